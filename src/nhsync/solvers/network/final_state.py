"""The phases for t → ∞ without noise. A limit counts only if every start leads to it."""

import math
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Complexes
from nhsync.errors import SolverError
from nhsync.kernels.blas import one_thread
from nhsync.model.draws import Realisations, initial_amplitudes
from nhsync.solvers.network.expansion import expand
from nhsync.solvers.network.systems import Systems

_TRIAL_STARTS = Realisations(seed=0, first=0, size=4)
_TRUSTED = 1e-6


class Limit(NamedTuple):
    phases: Complexes
    """The factors e^{iΔφ}, with shape (N + 1,). They are NaN if there is no limit."""
    slowest: tuple[float, float] = (-math.inf, 0)
    """The growth rate and the power of t of the mode that grows least."""


def final_states(systems: Systems) -> Complexes:
    return np.array([limit_of(systems, levels).phases for levels in systems.levels])


def trial_starts(systems: Systems) -> Complexes:
    """Return a few random starts, with which to tell whether a limit depends on the start."""
    starts = systems.with_drive(initial_amplitudes(_TRIAL_STARTS, systems.modes - 1))
    # Otherwise a faint drive would be lost beside the start, and a strong one would hide it.
    starts[:, systems.modes :] = 1
    return starts


def limit_of(systems: Systems, levels: Complexes) -> Limit:
    none = Limit(np.full(systems.modes, complex(math.nan)))
    with one_thread():
        expansion = expand(systems, levels, trial_starts(systems))
    if expansion is None:
        raise _undecided()
    terms, (_, *parts) = expansion.terms, zip(*expansion.chunks(), strict=True)
    values, errors = map(np.concatenate, parts)

    first = (errors > 0).argmax(axis=2, keepdims=True)
    lasting = (terms.growth == terms.growth[first]) & (terms.power == terms.power[first])
    sure = lasting & (np.abs(values) > 2 * errors)
    leaders = (np.abs(values) * lasting).argmax(axis=2, keepdims=True)
    turns, radii = terms.turn[leaders], terms.radius[leaders]
    beats = np.abs(terms.turn - turns[:, :1]) > terms.tie + terms.radius + radii[:, :1]
    if (sure & beats).any() and sure[:, 0].any():
        return none

    leading = np.take_along_axis(values, leaders, axis=2)[..., 0]
    with np.errstate(all="ignore"):
        doubt = (errors * lasting).sum(axis=2) / np.abs(leading)
        phases = leading / np.abs(leading)
        phases, doubt = phases * phases[:, :1].conj(), doubt + doubt[:, :1]
    if (np.abs(phases - phases[0]) > 2 * (doubt + doubt[0]) + 1e-12).any():
        return none
    if not (doubt[0] <= _TRUSTED).all():
        raise _undecided()
    paces = zip(terms.growth[first[0, :, 0]], terms.power[first[0, :, 0]], strict=True)
    return Limit(phases[0], min(paces))


def _undecided() -> SolverError:
    return SolverError(
        "rounding leaves the long-time phases of this network undecided, as it is too far from "
        "normal or its longest-lived modes are too close; use fewer modes, or measure dynamics"
    )
