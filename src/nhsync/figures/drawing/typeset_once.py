"""Typeset each formula once in a process, where matplotlib does so for every file of every figure.

Its vector renderers offer no public way to their parser, so this file knows one private name.
"""

from functools import lru_cache
from typing import Any

from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser


class _RememberingParser:
    def __init__(self) -> None:
        self._parse = lru_cache(maxsize=4096)(MathTextParser("path").parse)

    def parse(self, text: str, dpi: float, font: FontProperties, **options: Any) -> Any:
        return self._parse(text, dpi, font.copy(), **options)


_PARSER = _RememberingParser()


def share_parser(renderer: RendererBase) -> None:
    """Give a renderer the caching parser.

    Use it only inside the theme, on which the cache depends.
    """
    for owner in (renderer, getattr(renderer, "_text2path", None)):
        if hasattr(owner, "mathtext_parser"):
            owner.mathtext_parser = _PARSER  # type: ignore[union-attr]
