"""Noisy paths by dense matrices: O(N³) for each system and step size, then O(N²) a step."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.kernels.compiling import kernel
from nhsync.model.draws import Purpose, Realisations, normals
from nhsync.solvers.common.gaussians import KEPT_MATRIX_ENTRIES, coloured
from nhsync.solvers.common.steps import Steps
from nhsync.solvers.star.noise.laws import Laws, step_laws
from nhsync.solvers.star.noise.processes import Processes


class DensePaths:
    def __init__(self, processes: Processes, steps: Steps, growth: Reals) -> None:
        @lru_cache(max(1, KEPT_MATRIX_ENTRIES // (growth.size * len(processes.arms))))
        def law(run: int) -> Laws:
            return step_laws(processes, steps.durations[run : run + 1], growth)

        self._steps, self._growth, self._law = steps, growth, law

    def sample(
        self, realisations: Realisations, initial: Complexes, cuts: Sequence[slice]
    ) -> Iterator[Complexes]:
        state = initial.copy()
        for cut in cuts:
            paths = normals(realisations, Purpose.NOISE, cut, initial.shape[1])
            for run, part in self._steps.within(cut):
                if self._steps.durations[run] == 0:
                    paths[:, part] = state[:, None]
                    continue
                law = self._law(run)
                pushes = coloured(paths[:, part], law.shift, law.factor)
                if self._growth.any():
                    pushes *= np.exp(-self._growth[:, None] * self._steps.starts[cut][part, None])
                _step_dense(law.propagator, state, pushes)
                paths[:, part] = pushes
            yield paths


@kernel
def _step_dense(propagators: Complexes, states: Complexes, pushes: Complexes) -> None:
    """Turn ``pushes`` into the path. A propagator is symmetric, so its rows serve as columns."""
    modes = states.shape[1]
    turned = np.empty(2 * modes)
    for r in range(len(states)):
        matrix, state = propagators[r % len(propagators)].view(np.float64), states[r]
        for i in range(pushes.shape[1]):
            new = pushes[r, i]
            parts = new.view(np.float64)
            turned.fill(0)
            for k in range(modes):
                column, x, y = matrix[k], state[k].real, state[k].imag
                for j in range(2 * modes):
                    parts[j] += x * column[j]
                    turned[j] += y * column[j]
            for k in range(modes):
                new[k] += complex(-turned[2 * k + 1], turned[2 * k])
                state[k] = new[k]
