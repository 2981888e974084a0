"""A template's S-matrix as a function of its unknowns. All rates are in Hz here."""

import math
from collections.abc import Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.errors import InputError
from nhsync.fitting.projection import Curve
from nhsync.model.lab_units import IN_MODEL
from nhsync.model.parameters import PARAMETERS, cell_of
from nhsync.model.ports import Taps
from nhsync.model.system import hamiltonian
from nhsync.model.template import cell_model
from nhsync.reading.formulas import parse_formula
from nhsync.sampling.derived import IN_FORMULAS
from nhsync.sampling.grid import Sweep
from nhsync.sampling.listed import POINT
from nhsync.solvers import scattering


class Device(NamedTuple):
    """The system that gave one trace."""

    matrix: Complexes
    """The matrix H minus the carrier."""
    taps: Taps
    """The port that the signal leaves, and the one that is fed."""

    @property
    def coupling(self) -> float:
        return math.sqrt(self.taps.rates.prod())


class System:
    """The ``Shapes`` of a template, whose sweep has a point for each curve, or no axis at all."""

    def __init__(
        self,
        sweep: Sweep,
        names: Sequence[str],
        entries: Sequence[tuple[int, int]],
        carrier: float,
        steps: Reals,
    ) -> None:
        """Set up the template.

        ``entries`` has each curve's ports (out, in), and ``steps`` serve for derivatives.
        """
        self._sweep, self._names, self._entries = sweep, names, entries
        self._carrier, self._steps = carrier, steps
        listed = {k: each for k, each in sweep.listed.items() if not sweep.is_setting(k)}
        self._known = [
            {
                name: values[curve if along == POINT else 0]
                for name, (values, along) in listed.items()
            }
            for curve in range(len(entries))
        ]
        formulas = {name: parse_formula(str(r.formula), str) for name, r in sweep.derived.items()}
        order = TopologicalSorter({name: f.names for name, f in formulas.items()}).static_order()
        self._formulas = [(name, formulas[name]) for name in order if name in formulas]
        self._latest: tuple[bytes, list[Device | None]] = (b"", [])

    def devices(self, values: Reals) -> list[Device | None]:
        """Return the system of each curve. It is None where a formula makes no sense."""
        if values.tobytes() != self._latest[0]:
            self._latest = values.tobytes(), self._devices(values)
        return self._latest[1]

    def _devices(self, values: Reals) -> list[Device | None]:
        unknown = dict(zip(self._names, values.tolist(), strict=True))
        built: dict[tuple[float, ...], Device | None] = {}
        devices = []
        for known, entry in zip(self._known, map(list, self._entries), strict=True):
            if (key := tuple(known.values())) not in built:
                built[key] = self._whole(known | unknown)
            whole = built[key]
            devices.append(
                whole
                and Device(whole.matrix, Taps(whole.taps.modes[entry], whole.taps.rates[entry]))
            )
        return devices

    def _whole(self, given: dict[str, float]) -> Device | None:
        units, settings = self._sweep.units, self._sweep.settings
        for name, formula in self._formulas:
            inputs = {key: given[key] * IN_FORMULAS[units.get(key, "")] for key in formula.names}
            given[name] = float(formula.evaluate(inputs)) / IN_FORMULAS[units.get(name, "")]
        given["drive_frequency"] = self._carrier
        named = {name: value * IN_MODEL[units.get(name, "")] for name, value in given.items()}
        assert settings.ports
        try:
            model = cell_model(cell_of([named[name] for name in PARAMETERS]), settings, named)
            modes, rates = settings.ports.taps(named, model.n_modes)
        except InputError:
            return None
        return Device(hamiltonian(model) / math.tau, Taps(modes, rates / math.tau))

    def is_stable(self, values: Reals) -> bool:
        """Tell whether every system is stable, as one that was measured must have been."""
        devices = self.devices(values)
        return all(d is not None and np.linalg.eigvals(d.matrix).imag.max() <= 0 for d in devices)

    def at(self, values: Reals, curves: Sequence[Curve]) -> list[np.ndarray]:
        shapes = []
        for device, (out, fed), curve in zip(
            self.devices(values), self._entries, curves, strict=True
        ):
            s = np.zeros(len(curve.x), complex)
            if device:
                source = np.eye(len(device.matrix))[:, device.taps.modes[1:]]
                green = scattering.green(device.matrix, device.taps.modes[:1], source, curve.probe)
                s += (out == fed) - 2j * device.coupling * green[:, 0, 0]
            shapes.append(s if curve.is_complex else np.abs(s))
        return shapes

    def slopes(self, values: Reals, curves: Sequence[Curve]) -> list[np.ndarray]:
        """Return the derivatives.

        With dG = G dH G, only the template is differentiated numerically.
        """
        moved = values + np.diag(self._steps)
        steps, others = moved.diagonal() - values, [self._devices(each) for each in moved]
        slopes = []
        for i, (device, curve) in enumerate(zip(self.devices(values), curves, strict=True)):
            if device is None:
                slopes.append(np.zeros((len(curve.x), len(values)), curve.y.dtype))
                continue
            matrix, modes, whole = device.matrix, device.taps.modes, np.eye(len(device.matrix))
            row = scattering.green(matrix, modes[:1], whole, curve.probe)[:, 0]
            column = scattering.green(matrix.T, modes[1:], whole, curve.probe)[:, 0]
            near = [each[i] or device for each in others]
            inner = row @ np.array([each.matrix - matrix for each in near]) * column
            outer = np.outer(row[:, modes[1]], [each.coupling - device.coupling for each in near])
            change = -2j * (device.coupling * inner.sum(axis=2).T + outer) / steps
            if not curve.is_complex:
                out, fed = self._entries[i]
                s = (out == fed) - 2j * device.coupling * row[:, modes[1]]
                change = (change * (np.abs(s) / s)[:, None]).real
            slopes.append(change)
        return slopes
