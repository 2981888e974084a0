"""The exact law of one step: a Taylor series over a short time, then repeated doubling.

No eigenvector is needed, so exceptional points and a singular H are ordinary cases.
"""

from typing import NamedTuple

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Reals
from nhsync.kernels.blas import one_thread
from nhsync.kernels.compiling import add, inline, kernel
from nhsync.kernels.vector_maths import scaled
from nhsync.solvers.common.gaussians import Kick, doubled, noise_factor
from nhsync.solvers.star.noise.processes import Processes, speeds


class Laws(NamedTuple):
    """A ↦ propagator·A + shift + noise, with one row for each law."""

    propagator: Complexes
    shift: Complexes
    factor: Reals
    """The factor that gives noise = normals @ factor, with real and imaginary parts interleaved."""


def step_laws(processes: Processes, durations: Reals, damping: Reals) -> Laws:
    """Return one law for each process or for each duration.

    ``damping`` (processes, modes) is a rate by which the result is scaled down, against overflow.
    """
    count = max(len(durations), len(processes.diagonal))
    modes = len(processes.arms)
    diagonal = np.broadcast_to(processes.diagonal, (count, modes)).copy()
    reach = speeds(processes) * durations
    doublings = np.maximum(np.frexp(reach)[1], 0)
    steps = np.ldexp(durations, -doublings)

    propagator, covariance, pseudo = np.zeros((3, count, modes, modes), complex)
    shift: Complexes = np.zeros((count, modes), complex)
    _, arms, eta, bath = processes
    source, squeezed = bath.covariance(), bath.squeezed
    short = np.ldexp(reach, -doublings)
    _taylor(diagonal, arms, source, squeezed, steps, short, propagator, shift, covariance, pseudo)
    fading = np.exp(-damping * steps[:, None])
    outer = fading[:, :, None] * fading[:, None]
    propagator *= fading[:, :, None]
    shift, covariance, pseudo = eta * shift * fading, covariance * outer, pseudo * outer

    with one_thread():
        for level in range(doublings.max()):
            rows = slice(None) if doublings.min() > level else doublings > level
            first, fading = propagator[rows], np.exp(-damping * np.ldexp(steps, level)[:, None])
            kick = Kick(shift[rows], covariance[rows], pseudo[rows])
            kick = doubled(kick, first, fading[rows], squeezed)
            shift[rows], covariance[rows], pseudo[rows] = kick
            propagator[rows] = first @ first
    return Laws(propagator, shift, noise_factor(covariance, pseudo))


@kernel
def _taylor(
    diagonal: Complexes,
    arms: Complexes,
    source: Complexes,
    squeezed: bool,
    steps: Reals,
    reach: Reals,
    propagator: Complexes,
    shift: Complexes,
    covariance: Complexes,
    pseudo: Complexes,
) -> None:
    """Sum e^{Gh}, ∫e^{Gt}u, ∫e^{Gt} Q e^{G†t} and −∫e^{Gt} Q e^{Gt}. ``reach`` bounds ‖G‖h."""
    modes = len(arms)
    term, spare = np.empty_like(propagator[0]), np.empty_like(propagator[0])
    right = np.empty((2, modes), np.complex128)
    for row in range(len(steps)):
        h, left = steps[row], diagonal[row]
        for kind in range(3 if squeezed else 2):
            total = (propagator, covariance, pseudo)[kind][row]
            for i in range(modes):
                for j in range(modes):
                    noise = scaled(source[i, j], h)
                    term[i, j] = total[i, j] = (complex(1.0 * (i == j)), noise, -noise)[kind]
                right[0, i] = (0j, left[i].conjugate(), left[i])[kind]
                right[1, i] = (0j, arms[i].conjugate(), arms[i])[kind]
            order, bound = 1, 1.0
            while bound > EPSILON / 4:
                if kind == 0:
                    for i in range(modes):
                        shift[row, i] += scaled(term[i, 0], h / order)
                factor = h / (order + (kind > 0))
                _next_term(left, arms, right[0], right[1], factor, term, spare, total)
                term, spare = spare, term
                bound *= (2 if kind else 1) * reach[row] / (order + (kind > 0))
                order += 1


@inline
def _next_term(
    left: Complexes,
    left_arms: Complexes,
    right: Complexes,
    right_arms: Complexes,
    factor: float,
    term: Complexes,
    result: Complexes,
    total: Complexes,
) -> None:
    """Set result = factor (L term + term R) for arrowhead L and R, and add it to ``total``."""
    modes = len(left)
    top, new_top = term[0], result[0]
    for i in range(modes):
        old, new, own, arm = term[i], result[i], left[i], left_arms[i]
        head, inward = old[0], 0j
        for j in range(modes):
            new[j] = scaled((own + right[j]) * old[j] + arm * top[j] + head * right_arms[j], factor)
        for j in range(modes):
            inward = add(inward, old[j] * right_arms[j])
        new[0] += scaled(inward, factor)
        arm = scaled(arm, factor)
        for j in range(modes):
            new_top[j] += arm * old[j]
    flat_total, flat_result = total.reshape(-1), result.reshape(-1)
    for i in range(modes * modes):
        flat_total[i] += flat_result[i]
