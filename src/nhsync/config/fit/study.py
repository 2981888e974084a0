"""A checked fit. It holds its traces, so it needs no file, and it is made as a study is."""

import base64
import json
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Literal, Self

import numpy as np

from nhsync import fitting
from nhsync.config.sweep.spec import parse_sweep
from nhsync.datasets.contents import coordinates_of
from nhsync.deferred import xr
from nhsync.kernels.blas import one_thread
from nhsync.reading.section import Section
from nhsync.reading.traces import Trace
from nhsync.sampling.grid import Sweep
from nhsync.sampling.listed import POINT
from nhsync.store.parts import digest_of
from nhsync.studies.study import Study

REVISION = 1
"""The version of the fitting code.

Raise it when a change corrects fits, so that stored ones are made again.
"""
DIGEST = "fit_digest"
"""This attribute of a fit's dataset identifies its traces, its keys and the ``REVISION``."""


class PackedTrace(Section):
    """A trace as JSON can hold it, with every digit."""

    name: str
    numbers: str
    is_complex: bool
    ports: tuple[int, int] = (0, 0)
    """The port that the signal leaves, and the one that is fed."""

    @classmethod
    def of(cls, trace: Trace, ports: tuple[int, int]) -> Self:
        rows = np.array([trace.frequency, trace.s.real, trace.s.imag], "<f8")
        numbers, is_complex = base64.b64encode(rows.tobytes()).decode(), np.iscomplexobj(trace.s)
        return cls(name=trace.name, numbers=numbers, is_complex=is_complex, ports=ports)

    def unpacked(self) -> Trace:
        hertz, real, imag = np.frombuffer(base64.b64decode(self.numbers), "<f8").reshape(3, -1)
        return Trace(hertz, real + 1j * imag if self.is_complex else real, self.name)


class Fit(Study):
    kind: Literal["fit"] = "fit"
    traces: tuple[PackedTrace, ...]
    geometry: Literal["transmission", "notch", "reflection"] = "transmission"
    system: dict[str, Any] | None = None
    """The keys of a sweep, with a stand-in for each unknown. Without them, it is one mode."""
    unknowns: tuple[tuple[str, float | None, float | None], ...] = ()
    """The name and the bounds of each unknown."""
    rates: dict[str, str] = {}  # noqa: RUF012
    """The port of each unknown that is a port's rate."""
    fixed: tuple[str, ...] = ()
    """The keys of the system that were given a value or a formula."""
    is_random: ClassVar[bool] = False

    def code(self) -> str:
        return f"revision {REVISION}"

    def title(self) -> str:
        count = len(self.traces)
        what = "a system" if self.system else "one mode"
        return f"nhsync fit of {what} to {count} measured trace{'s' * (count != 1)}"

    def described(self) -> dict[str, Any]:
        keys = self.model_dump(mode="json")
        for trace in keys["traces"]:
            trace["numbers"] = digest_of(trace["numbers"].encode())
        return keys

    def digest(self) -> str:
        return digest_of([self.described(), self.code()])

    def compute(self, seed: int, datasets: Mapping[str, "xr.Dataset"]) -> "xr.Dataset":
        return self.fitted(parse_sweep(self.system) if self.system else None)

    def fitted(self, sweep: Sweep | None) -> "xr.Dataset":
        """Make the fit, given the sweep that ``system`` describes."""
        traces = [trace.unpacked() for trace in self.traces]
        carrier = float(np.mean([trace.frequency[[0, -1]] for trace in traces]))
        curves, own = [fitting.Curve.of(trace, carrier) for trace in traces], {}
        with one_thread():
            if sweep is None:
                outcome = fitting.fit_one_mode(curves, carrier, self.geometry)
            else:
                entries = [trace.ports for trace in self.traces]
                outcome = fitting.fit_system(curves, carrier, sweep, self._unknowns(sweep), entries)
                listed = coordinates_of(sweep).items()
                own = {v: x for name, (v, dims, x) in listed if dims == (POINT,) and name != POINT}
        dataset = fitting.fit_dataset(outcome, traces, own)
        for unknown in self._unknowns(sweep) if sweep else ():
            dataset.variables[unknown.variable.name].attrs["bounds_given"] = [*unknown[1:3]]
        dataset.attrs |= {DIGEST: self.digest(), "config": json.dumps(self.described())}
        return dataset

    def _unknowns(self, sweep: Sweep) -> list["fitting.Unknown"]:
        coordinates, unknowns = coordinates_of(sweep), []
        for name, low, high in self.unknowns:
            variable = coordinates[name].variable
            if port := self.rates.get(name):
                symbol = rf"\kappa_\mathrm{{{port}}}".replace("_", r"\ ").replace(r"\ ", "_", 1)
                said = f"rate of the port {port}"
                variable = replace(variable, long_name=said, symbol=symbol, dimension="rate")
            ends = -math.inf if low is None else low, math.inf if high is None else high
            unknowns.append(fitting.Unknown(variable, *ends, is_port=name in self.rates))
        return unknowns
