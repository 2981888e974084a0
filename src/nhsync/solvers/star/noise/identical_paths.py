"""Noisy paths of identical modes in O(N) a step, as a bright pair and independent dark rests."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from nhsync.arrays import Complexes, Integers, Reals
from nhsync.kernels.compiling import add, kernel
from nhsync.kernels.vector_maths import scaled
from nhsync.model.bath import Bath
from nhsync.model.draws import Purpose, Realisations, normals
from nhsync.solvers.common.steps import Steps
from nhsync.solvers.interface import KEPT_AMPLITUDES
from nhsync.solvers.star.arrowhead import Systems
from nhsync.solvers.star.noise.laws import Laws, step_laws
from nhsync.solvers.star.noise.processes import bright_part, dark_part


class IdenticalPaths:
    def __init__(self, systems: Systems, bath: Bath, steps: Steps, growth: Reals) -> None:
        """Prepare the steps.

        ``growth`` scales the bright pair down, and dark modes use their own.
        """
        self._steps, bright = steps, growth[0, 0]
        dark = max(systems.origin.imag * systems.unit, 0.0)
        self._bright = step_laws(bright_part(systems, bath), steps.durations, growth[:, :2])
        self._dark = step_laws(
            dark_part(systems, bath),
            steps.durations,
            np.full((1, 1), dark),
        )
        # The fading of each part's new noise, and of each part within a main mode.
        top = max(bright, dark) if len(systems.weights) > 1 else bright
        exponents = [bright * steps.starts, dark * steps.starts]
        exponents += [(top - bright) * steps.ends, max(top - dark, 0) * steps.ends]
        self._fading = np.exp(-np.stack(exponents, axis=1))

    def sample(
        self, realisations: Realisations, initial: Complexes, cuts: Sequence[slice]
    ) -> Iterator[Complexes]:
        dark, bright = initial[:, 1:].copy(), initial[:, :2].copy()
        bright[:, 1] = dark.sum(axis=1) / math.sqrt(dark.shape[1])
        spent = None
        for cut in cuts:
            if dark.shape[1] > 1:
                paths = normals(realisations, Purpose.NOISE, cut, initial.shape[1], spent)
            else:  # a single mode has no dark motion
                paths = np.zeros((len(dark), cut.stop - cut.start, 2), complex)
            kicks = normals(realisations, Purpose.BRIGHT_NOISE, cut, 2).view(float)
            laws, fading = self._steps.run_of[cut], self._fading[cut]
            _step_identical(self._bright, self._dark, laws, fading, kicks, bright, dark, paths)
            yield paths
            spent = paths if paths.size > KEPT_AMPLITUDES else None


@kernel
def _step_identical(
    bright_laws: Laws,
    dark_laws: Laws,
    laws: Integers,
    fading: Reals,
    kicks: Reals,
    bright: Complexes,
    dark: Complexes,
    paths: Complexes,
) -> None:
    """Turn the normals in ``paths`` into paths.

    ``bright`` and ``dark`` are carried on to the next call.
    """
    n = dark.shape[1]
    for r in range(len(paths)):
        pair, free = bright[r], dark[r]
        for i, law in enumerate(laws):
            matrix, factor, before = bright_laws.propagator[law], bright_laws.factor[law], pair[0]
            for mode in range(2):
                push = bright_laws.shift[law, mode]
                for k in range(4):
                    push += kicks[r, i, k] * complex(factor[k, 2 * mode], factor[k, 2 * mode + 1])
                pair[mode] = (
                    matrix[mode, 0] * before + matrix[mode, 1] * pair[1] + fading[i, 0] * push
                )

            decay, factor = dark_laws.propagator[law, 0, 0], dark_laws.factor[law]
            new = fading[i, 1]
            xx, xy, yy = new * factor[0, 0], new * factor[0, 1], new * factor[1, 1]
            row, total = paths[r, i][1:], 0j
            for j in range(n):
                x, y = row[j].real, row[j].imag
                free[j] = decay * free[j] + complex(xx * x, xy * x + yy * y)
                total = add(total, free[j])
            mean, weight = scaled(total, 1 / n), fading[i, 3]
            common = scaled(pair[1], n**-0.5 * fading[i, 2])
            for j in range(n):
                row[j] = scaled(free[j] - mean, weight) + common
            paths[r, i, 0] = pair[0]
