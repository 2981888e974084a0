"""The base class of all studies, and their registry."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import AfterValidator

from nhsync.errors import InputError
from nhsync.fingerprint import source_fingerprint
from nhsync.reading.section import Section
from nhsync.registry import Registry
from nhsync.sampling.grid import Sweep

if TYPE_CHECKING:
    import xarray as xr


def between(fewest: int, most: int) -> AfterValidator:
    """Return a validator that limits the number of values on an axis."""

    def check(values: tuple[float, ...]) -> tuple[float, ...]:
        if not fewest <= len(values) <= most:
            fault = "few" if len(values) < fewest else "many"
            raise InputError(f"has too {fault} values; give from {fewest} to {most:,}")
        return values

    return AfterValidator(check)


class Study(Section):
    """A small computation that is not a grid of cells, and gives one dataset.

    Loading a config imports every kind, so heavy libraries come from ``nhsync.deferred``.
    """

    kind: str
    is_random: ClassVar[bool] = True
    """Whether the config's seed can change it."""

    def code(self) -> str:
        """Identify the code that makes it. Its dataset is made again when this changes."""
        return source_fingerprint(type(self).__module__)

    def title(self) -> str:
        return f"nhsync study of the kind {self.kind}"

    def described(self) -> dict[str, Any]:
        """Return the keys that its dataset records."""
        return self.model_dump(mode="json")

    def datasets(self) -> tuple[str, ...]:
        """Return the names of the sweeps that it reads."""
        return ()

    def problems(self, sweeps: Mapping[str, Sweep]) -> list[tuple[str, str]]:
        """Return the key and the message for each reason why it cannot run."""
        return []

    @abstractmethod
    def compute(self, seed: int, datasets: Mapping[str, "xr.Dataset"]) -> "xr.Dataset":
        """Return the dataset, with ``long_name``, ``units`` and ``symbol`` on every variable."""


STUDIES: Registry[type[Study]] = Registry(
    "nhsync.studies", lambda kind: kind.model_fields["kind"].default
)
