"""Install exactly what is named into a virtual environment, which need not have pip.

    python3 envs/install.py .venv --requirement envs/requirements.txt --editable .

uv is several times faster than pip, so pip fetches it first. Where either step fails, pip does the
work. This runs before anything is installed, so it uses the standard library alone.
"""

import ast
import os
import subprocess
import sys
from pathlib import Path

_INSTALLERS = Path(__file__).with_name("requirements-install.txt")
_INSTALL = ("install", "--quiet", "--no-deps")
_PIP_INSTALL = (*_INSTALL, "--disable-pip-version-check")


def install(venv: Path, wanted: list[str]) -> int:
    python = str(venv / "bin" / "python")
    if _with_uv(python, wanted):
        return 0
    print("installing with pip, which takes longer than uv", file=sys.stderr)
    if _own_pip(python) and not subprocess.call([python, "-m", "pip", *_PIP_INSTALL, *wanted]):
        return 0
    print("error: installing failed; docs/install.md has the remedies", file=sys.stderr)
    return 1


def _with_uv(python: str, wanted: list[str]) -> bool:
    uv = Path(python).with_name("uv")
    if not (uv.exists() or _fetch_installers(python)):
        return False
    # uv does not read pip's settings, with which a site names its mirror or forbids any index.
    settings = _pip_settings(python)
    if settings.get("no-index", "no").lower() not in ("0", "no", "false", "off"):
        return False
    mirror = {"UV_DEFAULT_INDEX": settings["index-url"]} if "index-url" in settings else {}
    command = [str(uv), "pip", *_INSTALL, "--python", python, *wanted]
    return not subprocess.call(command, env={**mirror, **os.environ})


def _fetch_installers(python: str) -> bool:
    """With the pip of this Python if it can, since making a new one takes seconds."""
    words = [*_PIP_INSTALL, "--no-compile", "--only-binary=:all:", "-r", str(_INSTALLERS)]
    return _succeeds(sys.executable, "-m", "pip", "--python", python, *words) or (
        _own_pip(python) and _succeeds(python, "-m", "pip", *words)
    )


def _own_pip(python: str) -> bool:
    return _succeeds(python, "-c", "import pip") or not subprocess.call(
        [python, "-m", "ensurepip", "--default-pip"], stdout=subprocess.DEVNULL
    )


def _pip_settings(python: str) -> dict[str, str]:
    listing = subprocess.run(
        [python, "-m", "pip", "config", "list"], capture_output=True, text=True, errors="replace"
    )
    lines = [line.partition("=") for line in listing.stdout.splitlines()]
    return {
        key.removeprefix(section): ast.literal_eval(value)
        for section in ("global.", "install.", ":env:.")  # each overrides those before it
        for key, _, value in lines
        if key.startswith(section)
    }


def _succeeds(*command: str) -> bool:
    return not subprocess.run(command, capture_output=True).returncode


if __name__ == "__main__":
    sys.exit(install(Path(sys.argv[1]), sys.argv[2:]))
