"""The state for t → ∞ with noise."""

import math

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.model.bath import Bath
from nhsync.model.draws import Purpose, Realisations, normals
from nhsync.model.system import DENSE_MODE_LIMIT
from nhsync.solvers.common.gaussians import coloured, noise_factor
from nhsync.solvers.common.resolution import require_resolved
from nhsync.solvers.star.arrowhead import Systems, select
from nhsync.solvers.star.final_state import final_states
from nhsync.solvers.star.noise.laws import step_laws
from nhsync.solvers.star.noise.lyapunov import stationary_moments
from nhsync.solvers.star.noise.processes import (
    Processes,
    bright_part,
    dark_part,
    speeds,
    whole_system,
)

_DECAY_TIMES = 50
"""After this many decay times, nothing of the start is left."""


class StationaryStates:
    """Samples a stable system's stationary Gaussian, or else gives the direction that grows."""

    def __init__(self, systems: Systems, bath: Bath) -> None:
        self._outcome = outcome = final_states(systems, noisy=True)
        alike = not (systems.weights.any() or systems.levels.any())
        self._identical = systems.identical or (alike and len(systems.weights) > DENSE_MODE_LIMIT)
        if not outcome.stable.any():
            return
        rates = -outcome.growth[outcome.stable] * systems.unit
        if self._identical:
            parts = [bright_part(systems, bath)] + [dark_part(systems, bath)] * (
                len(bath.power) > 2
            )
        else:
            parts = [whole_system(select(systems, np.flatnonzero(outcome.stable).tolist()), bath)]
        self._laws = [_stationary_law(part, rates) for part in parts]

    def sample(self, realisations: Realisations, samples: int) -> Complexes:
        """Return states of shape (realisations, samples, N + 1), NaN where there is no limit."""
        directions, stable, *_ = self._outcome
        modes = directions.shape[1]
        if not stable.any():
            return np.broadcast_to(directions[:, None], (realisations.size, samples, modes)).copy()
        if self._identical:
            return self._identical_states(realisations, samples, modes)
        states = normals(realisations, Purpose.NOISE, slice(0, samples), modes)
        if stable.all():
            return coloured(states, *self._laws[0])
        states[stable] = coloured(states[stable], *self._laws[0])
        states[~stable] = directions[~stable, None]
        return states

    def _identical_states(self, realisations: Realisations, samples: int, modes: int) -> Complexes:
        pair = normals(realisations, Purpose.BRIGHT_NOISE, slice(0, samples), 2)
        pair = coloured(pair, *self._laws[0])
        if modes == 2:  # a single main mode has no dark motion
            return pair
        states = normals(realisations, Purpose.NOISE, slice(0, samples), modes)
        free = coloured(states.reshape(1, -1, 1), *self._laws[1]).reshape(states.shape)[..., 1:]
        dark = free - free.mean(axis=2, keepdims=True)
        states[..., :1], states[..., 1:] = (
            pair[..., :1],
            pair[..., 1:] / math.sqrt(modes - 1) + dark,
        )
        return states

    def variances(self) -> Reals:
        """Return ⟨|α − ⟨α⟩|²⟩, with shape (S, N + 1). It is NaN unless the system is stable."""
        directions, stable, *_ = self._outcome
        result, n = np.full(directions.shape, math.nan), directions.shape[1] - 1
        if stable.any():
            own, *dark = ((np.abs(f.view(complex)) ** 2).sum(axis=1) for _, f in self._laws)
            if self._identical:
                main = (own[:, 1:] + (n - 1) * sum(dark)) / n
                own = np.c_[own[:, 0], main.repeat(n, axis=1)]
            result[stable] = own
        return result


def _stationary_law(processes: Processes, rates: Reals) -> tuple[Complexes, Reals]:
    """Return the mean and the noise factor. ``rates`` are at most the slowest decay rates."""
    if (moments := stationary_moments(processes)) is not None:
        return moments[0], noise_factor(*moments[1:])
    require_resolved(np.max(speeds(processes) / rates))
    laws = step_laws(processes, _DECAY_TIMES / rates, np.zeros((1, 1)))
    return laws.shift, laws.factor
