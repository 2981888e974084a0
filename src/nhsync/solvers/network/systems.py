"""Networks in the form that the methods take."""

import math
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from scipy.sparse import csr_array

from nhsync.arrays import Complexes, Reals
from nhsync.errors import SolverError
from nhsync.model.system import (
    DENSE_MODE_LIMIT,
    Model,
    coupling,
    detuning,
    drive_pattern,
    link_entries,
    main_level,
    per_mode,
)
from nhsync.solvers.network.structure import Structure, structure_of

_Result = TypeVar("_Result")


class Systems:
    """dA/dt = −i(diag(levels) + links + origin) A, with one row of ``levels`` for each system.

    A drive is one more mode, the last, which stands still and feeds the driven ones. Energies are
    measured from ``origin``, d = ω − Ω − iγ, so that a common frequency costs no digits. Their
    ``unit`` is a power of two that makes them of order one.
    """

    def __init__(self, model: Model, disorder: Reals | None = None) -> None:
        n, origin = model.n_modes, main_level(model)
        self.model, self.disorder, self.modes = model, disorder, n + 1
        offsets = per_mode(model.offsets, 0.0, n) + (0.0 if disorder is None else disorder)
        main = np.atleast_2d(offsets + 1j * (model.gamma - per_mode(model.gammas, model.gamma, n)))
        levels = np.insert(main, 0, detuning(model), axis=1)

        target, source, weight = link_entries(model)
        weight, own = weight * coupling(model), target == source
        levels[:, target[own]] += weight[own]
        kept = ~own & (weight != 0)
        target, source, weight = target[kept], source[kept], weight[kept]

        # The unit must not depend on which realisations share a block.
        scale = np.bincount(target, np.abs(weight), 1).max() + abs(detuning(model))
        scale += np.abs(per_mode(model.offsets, 0.0, 1)).max() + abs(origin) * (model.eta != 0)
        self.unit = 2.0 ** math.frexp(scale or np.abs(levels).max() or abs(origin))[1]
        if model.eta:
            driven = np.flatnonzero(drive_pattern(model))
            target, source = np.r_[target, driven], np.r_[source, np.full(len(driven), n + 1)]
            weight = np.r_[weight, np.full(len(driven), 1j * self.unit)]
            levels = np.insert(levels, n + 1, -origin, axis=1)
        self.origin = origin / self.unit
        self.levels: Complexes = levels / self.unit
        self.links = csr_array((weight / self.unit, (target, source)), 2 * levels.shape[1:])
        self._kept: dict[Hashable, Any] = {}

    def once(self, key: Hashable, compute: Callable[[], _Result]) -> _Result:
        """Return ``compute()``. A system that serves all realisations keeps it for later blocks."""
        if len(self.levels) > 1:
            return compute()
        if key not in self._kept:
            self._kept[key] = compute()
        return self._kept[key]

    @cached_property
    def structure(self) -> Structure:
        """Return the blocks and balanced links from which the dense methods start."""
        self.require_dense()
        return structure_of(self.links)

    def require_dense(self) -> None:
        if self.modes > DENSE_MODE_LIMIT + 1:
            raise SolverError(
                f"off the star, only amplitudes without noise are solved beyond {DENSE_MODE_LIMIT} "
                f"main modes, and this network has {self.modes - 1}; use fewer modes"
            )

    def with_drive(self, initial: Complexes) -> Complexes:
        """Return the starts, with the amplitude of the mode that stands for the drive."""
        if not self.model.eta:
            return initial
        return np.insert(initial, self.modes, self.model.eta / self.unit, axis=1)

    def with_their_rows(self) -> Iterator[tuple[Complexes, slice]]:
        """Yield each system's levels, and the realisations that it serves."""
        shared = len(self.levels) == 1
        for row, levels in enumerate(self.levels):
            yield levels, slice(None) if shared else slice(row, row + 1)
