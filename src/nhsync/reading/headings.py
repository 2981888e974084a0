"""Declare the columns of a kind of table, and match headings to them."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from nhsync.reading.spelling import standard_name

_UNIT = re.compile(
    r"\s*[(\[{]([^()\[\]]*)[)\]}]$"
    r"|(?:[\s_/]+|,\s)(?:in[ _])?((?i:[kmgt]?hz)|[kMG]?rad/s|1/[mµμun]?s|[mµμun]s|[mµμu]K|deg|rad)$"
    r"|(?:\s*/\s*|[ _]in[ _]|(?<=\d)_)([sK])$"
)
# In brackets these say what was measured, and are no unit.
_QUALIFIER = re.compile(r"(?i)\b(fwhm|hwhm|loaded|total|internal|external|full|half|energy)\b")
_OVER_TWO_PI = re.compile(r"(?i)\s*(/|_over_)\s*\(?2\s*\*?\s*(pi|π)\)?$")


class Heading(NamedTuple):
    name: str
    """The name in its standard spelling."""
    unit: str


@lru_cache(maxsize=4096)
def read_heading(cell: str) -> Heading:
    """Split a heading into name and unit, so that ``γ/2π [MHz]`` gives gamma in MHz."""
    name, unit = unicodedata.normalize("NFKC", cell[:200]).lstrip("# "), ""
    if match := _UNIT.search(name):
        name, unit = name[: match.start()], match[match.lastindex or 0]
    name = " ".join([name, *_QUALIFIER.findall(unit)])
    unit = _QUALIFIER.sub("", unit).strip(" ,;")
    if unit.lower().endswith("hz"):  # which counts cycles with or without it
        name = _OVER_TWO_PI.sub("", name)
    return Heading(standard_name(name), unit)


@dataclass(frozen=True)
class Column:
    """A quantity that a table may give. Patterns are matched to ``Heading.name``."""

    name: str
    required: bool = False
    forms: Mapping[str, str] = field(default_factory=dict)
    """The patterns of other headings that give it, by what they hold. Its own name is preferred,
    and then these in their order."""
    hint: str = ""
    """A pattern for headings that may mean it. They are refused, unless another column gives it."""
    remedy: str = ""
    """The remedy to suggest when such a heading is refused."""
    text: Literal["never", "allowed", "always"] = "never"
    """Whether a cell may be something other than a plain number, such as pi/2 or a word."""
    convert: Callable[[Any], Any] = lambda cell: cell
    """A function to apply to each cell, a float or its text. It may raise an ``InputError``."""

    def forms_of(self, heading: Heading) -> list[bool]:
        """Tell whether the heading matches the column's name, and then each of its forms."""
        others = (re.fullmatch(pattern, heading.name) for pattern in self.forms.values())
        return [heading.name == standard_name(self.name), *map(bool, others)]

    def resembles(self, heading: Heading) -> bool:
        if self.hint and re.search(self.hint, heading.name):
            return True
        is_alike = difflib.get_close_matches(heading.name, [self.name], 1, 0.75)
        return bool(is_alike) and not heading.name.startswith(f"{self.name}_")


@dataclass(frozen=True)
class TableKind:
    row: str
    """What one row is, such as "mode"."""
    example: str
    """An example of a header, for messages."""
    columns: tuple[Column, ...]

    def column_headed(self, cell: str) -> Column | None:
        heading = read_heading(cell)
        return next((column for column in self.columns if any(column.forms_of(heading))), None)
