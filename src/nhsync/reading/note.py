"""Notes that tell the user how their input was read."""

from typing import NamedTuple


class Note(NamedTuple):
    """A sentence that says how some input was understood."""

    text: str
    is_plain: bool = False
    """Whether all of it was taken just as it stands."""
    is_warning: bool = False
    """Whether it was probably meant in another way."""


def warning(text: str) -> Note:
    return Note(text, is_warning=True)
