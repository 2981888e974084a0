"""How the motion that outlasts all others is spread over the modes of a star."""

import numpy as np

from nhsync.arrays import Flags
from nhsync.solvers.interface import Profiles
from nhsync.solvers.star.arrowhead import Systems
from nhsync.solvers.star.final_state import final_states


def final_profiles(systems: Systems) -> Profiles:
    """Return the profiles in which every mode has a share. Any other counts as no limit."""
    directions = final_states(systems).directions
    moduli = np.abs(directions)
    powers = np.square(moduli / moduli.max(axis=1, keepdims=True))
    with np.errstate(invalid="ignore"):
        phases = directions / moduli
    return Profiles(1.0 - np.isnan(moduli[:, 0]), powers / powers.sum(axis=1)[:, None], phases)


def may_leave_a_mode_at_rest(systems: Systems) -> Flags:
    """Mark the systems in which a mode may have no share in the one motion that lasts longest.

    That takes an uncoupled mode, a single dark one, or a lossless one in resonance with the drive.
    """
    levels = np.sort(systems.levels, axis=1)
    has_pair = (np.diff(levels) == 0).any(axis=1) & (not systems.identical or levels.shape[1] == 2)
    is_resonant = ((levels == -systems.origin).sum(axis=1) == 1) & (systems.eta != 0)
    return np.asarray(has_pair | is_resonant | (not systems.weights.all()))
