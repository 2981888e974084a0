"""What the user is told of a file that was read."""

from typing import NamedTuple


class Note(NamedTuple):
    """How a file was understood."""

    text: str
    is_plain: bool = False
    """Whether all of it was taken just as it stands."""
