"""Revisions: which code computed a number, as far as that decides whether it can be reused."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from nhsync.revisions.correction import Correction
from nhsync.revisions.corrections import CORRECTIONS
from nhsync.revisions.first_release import FINGERPRINTS


@dataclass(frozen=True, order=True)
class Revision:
    corrections: tuple[str, ...] = ()
    """The names of the measure's corrections that the code had."""
    edit: str = ""
    """The fingerprint of the code, if it differed from every release."""
    own: bool = False
    """Whether that code gave other numbers than the release, or could not be compared with one."""

    @classmethod
    def read(cls, stored: Mapping[str, Any] | str) -> Self:
        """Read a revision from JSON. The first formats held only a fingerprint of the source."""
        if isinstance(stored, str):
            return cls() if stored in FINGERPRINTS else cls(edit=stored, own=True)
        return cls(tuple(map(str, stored["corrections"])), str(stored["edit"]), bool(stored["own"]))

    @property
    def number(self) -> int:
        return 1 + len(self.corrections)

    def continues(self, earlier: "Revision") -> bool:
        """Tell whether it can reuse the results of ``earlier``, except in corrected cells."""
        if self.own or earlier.own:
            return self == earlier
        return set(earlier.corrections) <= set(self.corrections)

    def corrections_since(self, earlier: "Revision", measure: str) -> list[Correction]:
        names = set(self.corrections) - set(earlier.corrections)
        return [correction for correction in corrections_of(measure) if correction.name in names]


def corrections_of(measure: str) -> list[Correction]:
    return [correction for correction in CORRECTIONS if measure in correction.variables]
