"""Where the Snakefile and the files around it are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent.resolve()  # a conda job reaches it through a link
_IN_WHEEL = _PACKAGE / "_bundle"

BUNDLE = _IN_WHEEL if _IN_WHEEL.is_dir() else _PACKAGE.parent.parent
"""The folder of Snakefile, config.yaml, workflow/, scripts/ and envs/ in a wheel or checkout."""

PAPER_CONFIG = BUNDLE / "config.yaml"
