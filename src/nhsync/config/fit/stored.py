"""The fits of a config, and their results for the sweeps that draw points from them.

A sweep's cells must be known before its jobs are planned. So such a fit is made while the config
is read, unless a results folder holds it already.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path

from pydantic import ValidationError

from nhsync.config.fit.resolving import resolve_fit
from nhsync.config.fit.spec import FitSpec
from nhsync.config.fit.study import DIGEST, Fit
from nhsync.datasets.netcdf import attributes_of, open_dataset
from nhsync.deferred import xr
from nhsync.errors import InputError
from nhsync.reading.note import Note
from nhsync.reading.problems import Problem, problems_in
from nhsync.reading.spelling import suggestion
from nhsync.reading.table import TableFiles


class Fits:
    def __init__(
        self, specs: Mapping[str, FitSpec], files: TableFiles, results: Iterable[Path]
    ) -> None:
        """Check the config's fits. ``results`` lists the folders in which one may be stored."""
        self._names, self._results = list(specs), list(results)
        self._datasets: dict[str, xr.Dataset] = {}
        self.checked: dict[str, Fit] = {}
        self.fresh: dict[str, xr.Dataset] = {}
        """The fits that had to be made. A run stores them."""
        self.problems: list[Problem] = []
        self.notes: list[Note] = []
        for name, spec in specs.items():
            try:
                self.checked[name], _, notes = resolve_fit(spec, files)
                self.notes += notes
            except ValidationError as error:
                self.problems += problems_in(error, ("fits", name))

    def dataset(self, name: str) -> "xr.Dataset":
        """Return the result of the fit with this name."""
        if name not in self.checked:
            remedy = "mend it" if name in self._names else suggestion(name, self._names)
            raise InputError(f"needs the fit {name}, which is missing or faulty; {remedy}")
        if name not in self._datasets:
            if (dataset := self._stored(name)) is None:
                dataset = self.fresh[name] = self.checked[name].compute(0, {})
            self._datasets[name] = dataset
        return self._datasets[name]

    def _stored(self, name: str) -> "xr.Dataset | None":
        for path in (folder / "datasets" / f"{name}.nc" for folder in self._results):
            if attributes_of(path).get(DIGEST) == self.checked[name].digest():
                try:
                    with open_dataset(path) as dataset:
                        return dataset.load()
                except (InputError, OSError, RuntimeError):  # it is damaged
                    continue
        return None
