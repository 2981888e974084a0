"""Find the settling times τ_j of many realisations."""

import cmath
import math

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.kernels.compiling import kernel
from nhsync.kernels.vector_maths import scaled
from nhsync.solvers.common.margins import SETTLES
from nhsync.solvers.star.arrowhead import Systems, written_out
from nhsync.solvers.star.expansion import Expansion, expand
from nhsync.solvers.star.settling.fate import fate, find_horizons, has_ties, load
from nhsync.solvers.star.settling.lanes import LAYOUT, WIDTH, Lanes
from nhsync.solvers.star.settling.panels import panel_radius, search_panels
from nhsync.solvers.star.settling.search import search
from nhsync.solvers.star.settling.terms import terms_of
from nhsync.solvers.star.spectrum import spectrum_of

_ACCURACY = 1e-8


def settling_times(systems: Systems, initial: Complexes, tolerance: float) -> Reals:
    """Return τ_j, with shape (realisations, N).

    It is 0 for a mode that is never outside, ∞ for one that never stays inside, and NaN if
    undecided.
    """
    systems, (count, n) = written_out(systems), systems.levels.shape
    expansion = expand(systems, spectrum_of(systems), initial)
    reach = np.abs(initial).max(axis=1).reshape(-1, count) + np.abs(systems.eta)
    expansion.terms[~(expansion.defect <= _ACCURACY * reach.ravel())] = 0
    tau = np.full(expansion.rest.shape, math.nan)
    _settle(systems, expansion, cmath.exp(1j * tolerance), np.zeros(1, LAYOUT), tau)
    return (tau.reshape(-1, count, n) / systems.unit[:, None]).reshape(-1, n)


@kernel
def _settle(
    systems: Systems, expansion: Expansion, edge: complex, workspace: Lanes, tau: Reals
) -> None:
    lanes = workspace[0]
    scratch = np.empty((3, expansion.anchors.shape[1]), np.complex128)
    for r in range(len(tau)):
        if expansion.terms[r] == 0:
            continue
        row = r % len(systems.levels)
        levels, rests, tie = systems.levels[row], expansion.rest[r], systems.tie[row]
        terms = terms_of(expansion, r, tie, scratch)
        if terms.leader < 0:
            continue
        leader = terms.anchors[terms.leader], terms.offsets[terms.leader]
        tied, count = has_ties(terms), 0
        for j in range(len(levels)):
            arm = scaled(systems.coupling[row], systems.weights[j])
            load(lanes, count, leader, levels[j], arm, rests[j] * terms.scale, edge, tie)
            tau[r, j] = fate(lanes, count, terms, tied, edge)
            if tau[r, j] == SETTLES:
                lanes.mode[count] = j
                count += 1
            if count == WIDTH or (count and j == len(levels) - 1):
                find_horizons(lanes, count, terms)
                radius = panel_radius(lanes, count, terms)
                if radius > 0:
                    search_panels(lanes, count, terms, edge, radius, tau[r])
                else:
                    search(lanes, count, terms, edge, tau[r])
                count = 0
