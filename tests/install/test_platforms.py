"""What the package index offers for the pins, on platforms that no test can run on."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging import tags
from packaging.utils import parse_wheel_filename
from packaging.version import Version
from support.pins import PLATFORMS, PROJECT, PYTHONS, ROOT, applying, pins

pytestmark = pytest.mark.install

FILES = ("requirements.txt", "requirements-test.txt", "requirements-install.txt")
PURE_PYTHON = {"bagit", "connection-pool"}
"""They come as source, which needs no compiler."""
OLDEST_SYSTEMS = {
    "Linux x86-64": [f"manylinux_2_{glibc}_x86_64" for glibc in range(5, 29)],
    "Linux aarch64": [f"manylinux_2_{glibc}_aarch64" for glibc in range(17, 29)],
    "macOS Apple": list(tags.mac_platforms((14, 0), "arm64")),
    "macOS Intel": list(tags.mac_platforms((13, 0), "x86_64")),
}


def resolved(*options):
    """The packages of a lock file."""
    command = [Path(sys.executable).with_name("uv"), "pip", "compile", "--format=pylock.toml"]
    command += ["--python-version", PYTHONS[0], *options]
    return tomllib.loads(subprocess.check_output(command, cwd=ROOT, text=True))["packages"]


@pytest.fixture(scope="module")
def offered():
    """The tags of the wheels of each pin."""
    packages = resolved("--universal", "--no-deps", *(f"envs/{name}" for name in FILES))
    return {
        (package["name"], package["version"]): {
            tag
            for wheel in package.get("wheels", [])
            for tag in parse_wheel_filename(wheel.get("name") or Path(wheel["url"]).name)[3]
        }
        for package in packages
    }


@pytest.mark.parametrize("python", PYTHONS)
@pytest.mark.parametrize("platform", PLATFORMS)
def test_every_pin_has_a_wheel_but_those_that_the_docs_name(offered, platform, python):
    version, systems = Version(python).release, OLDEST_SYSTEMS[platform]
    name = f"cp{python.replace('.', '')}"
    usable = {
        *tags.cpython_tags(version, [name], systems),
        *tags.compatible_tags(version, name, systems),
    }
    lacking = {
        pin[0] for pin in pins(python, platform, *FILES).items() if not offered[pin] & usable
    }
    named = {"immutables", *["numba", "llvmlite"] * (platform == "macOS Intel")}
    assert lacking - PURE_PYTHON == (named if version >= (3, 14) else set())


def test_each_lower_bound_is_the_version_that_make_test_oldest_runs(tmp_path):
    (tmp_path / "left-out.txt").write_text("snakemake-executor-plugin-slurm")
    options = ("--resolution=lowest-direct", f"--excludes={tmp_path}/left-out.txt")
    lowest = pins(PYTHONS[0], "Linux x86-64", "requirements.txt")
    lowest |= {each["name"]: each["version"] for each in resolved(*options, "pyproject.toml")}
    bounds = {
        wanted.name: Version(limit.version)
        for wanted in applying(PROJECT["dependencies"], PYTHONS[0], "Linux x86-64")
        for limit in wanted.specifier
        if limit.operator == ">="
    }
    assert {name: Version(lowest[name]) for name in bounds} == bounds
