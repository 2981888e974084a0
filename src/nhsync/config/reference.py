"""The table of parameters in docs/config.md. Running this module on that page rewrites it."""

import math
import re
import sys
from fractions import Fraction
from pathlib import Path

from nhsync.model.parameters import PARAMETERS, Parameter

_HEADER = "| key | also | default | meaning |"


def current(page: str) -> str:
    """The page, with the table that the declarations give in place of its own."""
    table = [_HEADER, "|---|---|---|---|", *map(_row, PARAMETERS.values())]
    before, after = re.split(rf"{re.escape(_HEADER)}(?:\n\|.*)*", page)
    return before + "\n".join(table) + after


def _row(parameter: Parameter) -> str:
    symbol = "".join(f"`{spelling}`" for spelling in parameter.spellings[:1])
    meaning = parameter.long_name + ", in radians" * (parameter.dimension == "angle")
    meaning += "; 0 or more" * (not parameter.signed) + "; may be `matched`" * parameter.matchable
    return f"| `{parameter.name}` | {symbol} | {_default(parameter)} | {meaning} |"


def _default(parameter: Parameter) -> str:
    if parameter.dimension != "angle":
        return f"{parameter.default:g}"
    turns = Fraction(parameter.default / math.pi).limit_denominator(360)
    return f"{turns.numerator} pi/{turns.denominator}".removeprefix("1 ").removesuffix("/1")


if __name__ == "__main__":
    path = Path(sys.argv[1])
    path.write_text(current(path.read_text("utf-8")), "utf-8")
