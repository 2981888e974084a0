"""Where the Snakefile and the files around it are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent.resolve()  # a conda job reaches it through a link
_IN_WHEEL = _PACKAGE / "_bundle"

BUNDLE = _IN_WHEEL if _IN_WHEEL.is_dir() else _PACKAGE.parent.parent
"""Holds Snakefile, config.yaml, workflow/, scripts/ and envs/: a wheel's copy, or the checkout."""

PAPER_CONFIG = BUNDLE / "config.yaml"
