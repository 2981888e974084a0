"""The platforms and Pythons that the project declares, and which pins each of them gets."""

import re
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PYTHONS = re.findall(r"Python :: (3\.\d+)", " ".join(PROJECT["classifiers"]))
PLATFORMS = {
    "Linux x86-64": ("linux", "x86_64"),
    "Linux aarch64": ("linux", "aarch64"),
    "macOS Apple": ("darwin", "arm64"),
    "macOS Intel": ("darwin", "x86_64"),
}


def applying(lines, python, platform):
    system, machine = PLATFORMS[platform]
    environment = {"sys_platform": system, "platform_machine": machine}
    environment |= {"python_version": python, "python_full_version": f"{python}.0"}
    return [r for r in map(Requirement, lines) if not r.marker or r.marker.evaluate(environment)]


def pins(python, platform, *files):
    lines = [line for name in files for line in (ROOT / "envs" / name).read_text().splitlines()]
    pinned = applying(lines, python, platform)
    versions = {r.name: re.fullmatch(r"==([\w.]+)", str(r.specifier))[1] for r in pinned}
    assert len(versions) == len(pinned)
    return versions
