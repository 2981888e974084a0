"""How the motion that outlasts all others is spread over the modes."""

import math
from contextlib import suppress

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.errors import SolverError
from nhsync.kernels.blas import one_thread
from nhsync.solvers.interface import Profiles
from nhsync.solvers.network.expansion import expand
from nhsync.solvers.network.final_state import limit_of, trial_starts
from nhsync.solvers.network.systems import Systems
from nhsync.solvers.network.vectors import ACCURACY, Vectors


def final_profiles(systems: Systems) -> Profiles:
    with one_thread(), np.errstate(all="ignore"):
        rows = [_profile_of(systems, levels) for levels in systems.levels]
    return Profiles(*map(np.array, zip(*rows, strict=True)))


def _profile_of(systems: Systems, levels: Complexes) -> tuple[float, Reals, Complexes]:
    """Return one row of each field of ``Profiles``."""
    nothing = np.full(systems.modes, math.nan), np.full(systems.modes, complex(math.nan))
    if (expansion := expand(systems, levels, trial_starts(systems))) is None:
        return math.nan, *nothing
    terms, (_, *parts) = expansion.terms, zip(*expansion.chunks(), strict=True)
    values, errors = map(np.concatenate, parts)

    is_present = errors.any(axis=(0, 1))
    first = is_present.argmax()
    lasts = is_present & (terms.growth == terms.growth[first]) & (terms.power == terms.power[first])
    if (np.abs(values[..., lasts]) > 2 * errors[..., lasts]).any(axis=(0, 1)).sum() > 1:
        return 0.0, *nothing
    balanced = Vectors(values[..., first].T, errors[..., first].T)
    ends = balanced.unbalanced(expansion.scales)[0]
    # Rounding splits an exceptional point of three or more modes, and its vector with it.
    if lasts.sum() != 1 or expansion.blur[first] or not ends.is_accurate().all():
        return math.nan, *nothing
    if _depends_on_the_start(ends):
        return 0.0, *nothing

    end, error = (each[:, 0] for each in balanced)
    phases = np.where(error < ACCURACY * np.abs(end), end / np.abs(end), math.nan)
    phases = phases * phases[0].conj()
    if np.isnan(phases).any():
        # A mode with no share in this motion takes its phase from one that fades sooner.
        with suppress(SolverError):
            phases = np.where(np.isnan(phases), limit_of(systems, levels).phases, phases)
    return 1.0, np.abs(ends.decided()[:, 0]) ** 2, phases


def _depends_on_the_start(ends: Vectors) -> bool:
    """Tell whether these unit vectors differ by more than a phase factor and their errors."""
    entries, errors = ends
    entries = entries * np.exp(-1j * np.angle(entries[:, 0].conj() @ entries))
    errors = errors + np.abs(entries) * (np.linalg.norm(errors, axis=0) + 1e-12)
    return bool((np.abs(entries - entries[:, :1]) > 4 * (errors + errors[:, :1])).any())
