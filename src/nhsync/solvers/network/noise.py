"""Thermal noise on any network: each step's exact law, by a Taylor series and repeated doubling.

No eigenvector is needed, and products of matrices round alike whatever the scale of each mode.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Reals
from nhsync.errors import SolverError
from nhsync.kernels.blas import one_thread
from nhsync.model.batch import batch_of
from nhsync.model.bath import Bath
from nhsync.model.draws import Purpose, Realisations, normals
from nhsync.model.stack import ModelStack
from nhsync.model.system import drive_pattern
from nhsync.solvers import batched
from nhsync.solvers.batched.sizes import MOST_MODES
from nhsync.solvers.common.gaussians import (
    KEPT_MATRIX_ENTRIES,
    Kick,
    coloured,
    doubled,
    noise_factor,
)
from nhsync.solvers.common.steps import Steps
from nhsync.solvers.network.final_state import limit_of
from nhsync.solvers.network.response import steady_states
from nhsync.solvers.network.spectrum import spectrum_of
from nhsync.solvers.network.systems import Systems

_SHORT, _ORDERS = 0.25, 14
"""A step of this length times ‖G‖ is summed to rounding error by this many orders."""

_MOST_DOUBLINGS = 200
_ENTRIES_AT_ONCE = 2**13
_FORGOTTEN = 1e-100
_AGREED = 1e-6
_CANCELLED = 1e-12


class _Equations:
    """dA = ((G − i·turn) A + push) dt + noise. The common frequency stays out of all products."""

    def __init__(
        self, free: Systems, eta: float, bath: Bath | None, rows: np.ndarray | slice
    ) -> None:
        free.require_dense()
        levels = free.levels[rows] + 1j * free.origin.imag
        self.matrix = -1j * (free.links.toarray() + levels[:, None] * np.eye(free.modes))
        self.turn, self.push = free.origin.real, eta / free.unit * drive_pattern(free.model)
        self.turning = self.matrix - 1j * self.turn * np.eye(free.modes)
        self.noise = np.zeros((free.modes,) * 2) if bath is None else bath.covariance() / free.unit
        self.squeezed = bath is not None and bath.squeezed
        sizes = np.abs(self.matrix)
        self.own_speed = math.sqrt(sizes.sum(axis=1).max() * sizes.sum(axis=2).max()) or 1.0
        self.speed = self.own_speed + abs(self.turn) * (self.squeezed or eta != 0)

    def doublings(self, h: float, damping: Reals) -> Iterator[tuple[Complexes, Kick]]:
        """Yield the propagator and the kick over h, 2h, 4h, and so on.

        Each has mode i scaled down by e^{−damping_i·duration}.
        """
        fading = np.exp(-damping * h)
        outer = fading[:, :, None] * fading[:, None]
        shift = fading * _series(self.turning, self.push[:, None] * h, h, 1)[..., 0]
        covariance = outer * _series(self.matrix, self.noise * h, h, 1, np.conj)
        pseudo = np.zeros_like(covariance)
        if self.squeezed:
            pseudo = outer * _series(self.turning, -self.noise * h, h, 1, np.asarray)
        kick, propagator, twin = Kick(shift, covariance, pseudo), self.matrix, self.matrix
        short = True
        while True:
            if short:
                # Squaring what is still close to 1 would lose the digits that matter.
                propagator, twin = (self._exponential(h, parts, damping) for parts in (1, 3))
            _require_agreement(propagator, twin)
            turn = np.exp(-1j * self.turn * h)
            yield turn * propagator, kick
            lag = _lag(damping, h)
            later = propagator * lag
            kick = doubled(kick, turn * later, np.exp(-damping * h), self.squeezed)
            h *= 2
            if not (short := self.own_speed * h <= _SHORT):
                propagator, twin = later @ propagator, (twin * lag) @ twin

    def _exponential(self, h: float, parts: int, damping: Reals) -> Complexes:
        orders = _ORDERS if self.own_speed * h > 1e-4 else 4
        part = _series(self.matrix, np.eye(len(self.push)), h / parts, 0, orders=orders)
        return np.exp(-damping * h)[:, :, None] * np.linalg.matrix_power(part, parts)

    def over(self, duration: float, damping: Reals) -> tuple[Complexes, Kick]:
        count = max(math.frexp(self.speed * duration / _SHORT)[1], 0)
        steps = self.doublings(math.ldexp(duration, -count), damping)
        with one_thread(), np.errstate(all="ignore"):
            propagator, kick = next(islice(steps, count, None))
        return propagator, _in_range(kick)

    def responses(self) -> Complexes:
        """Return each system's mean for t → ∞. Doubling would lose a faint one by cancellation."""
        return steady_states(self.turning, self.push)

    def for_ever(self) -> Kick:
        steps = self.doublings(_SHORT / self.speed, np.zeros((1, len(self.push))))
        with one_thread(), np.errstate(all="ignore"):
            for propagator, kick in islice(steps, _MOST_DOUBLINGS):
                if np.abs(propagator).max() < _FORGOTTEN:
                    return _in_range(kick)
        raise _unresolved()


def _series(
    matrix: Complexes,
    first: np.ndarray,
    h: float,
    integrals: int,
    mirror: object = None,
    orders: int = _ORDERS,
) -> Complexes:
    """Return Σ_k (hL)^k first/(k + integrals)!. L X is G X, plus its transpose under ``mirror``."""
    term = total = first + 0j
    for order in range(1, orders + 1):
        term = matrix @ term * (h / (order + integrals))
        if callable(mirror):
            term = term + mirror(term).mT
        total = total + term
    return total


def _lag(damping: Reals, t: float) -> Reals:
    """Return e^{(damping_j − damping_i) t}. No mode is damped less than one that acts on it."""
    return np.exp(np.minimum(damping[:, None] - damping[:, :, None], 0) * t)


def _require_agreement(propagator: Complexes, twin: Complexes) -> None:
    """Refuse propagators that disagree.

    Decayed rows are judged against 1, the size of their noise.
    """
    allowed = _AGREED * np.maximum(np.abs(propagator).max(axis=2), 1)
    if not (np.abs(propagator - twin).max(axis=2) <= allowed).all():
        raise _unresolved()


def _in_range(kick: Kick) -> Kick:
    if not (np.abs(kick.covariance).max() < 1e280 and np.abs(kick.mean).max() < 1e140):
        raise _unresolved()
    return kick


def _unresolved() -> SolverError:
    return SolverError(
        "the noise cannot be resolved in floating point, because the network amplifies too "
        "strongly or its rates and times span too many orders of magnitude; use fewer modes, "
        "more loss or shorter times"
    )


def _growths(free: Systems) -> tuple[Reals, Reals]:
    """Return bounds on each mode's growth rate, (S, N + 1), and each system's, NaN if undecided.

    A bound below 0 is as good as the rate, for all that is asked here is whether it is stable.
    """
    top = _quick_growths(free)
    growths = np.repeat(top[:, None], free.modes, axis=1)
    if len(rows := np.flatnonzero(np.isnan(top))):
        growths[rows], top[rows] = _careful_growths(free, free.levels[rows])
    return growths, top


def _quick_growths(free: Systems) -> Reals:
    """Return what ``_growths`` does where all modes have one bound, and otherwise NaN."""
    unknown = np.full(len(free.levels), math.nan)
    if free.disorder is None or free.modes > MOST_MODES:
        return unknown
    clean = batched.matrices_of(batch_of(ModelStack.of_one(free.model)))
    if batched.surely_decays(clean)[0]:
        return np.full(len(unknown), -EPSILON)
    top = batched.spectra_of(clean.with_disorder(free.disorder)).values[:, 0].imag / free.unit
    return np.where((top < 0) | (len(free.structure.blocks) == 1), top, unknown)


def _careful_growths(free: Systems, rows: Complexes) -> tuple[Reals, Reals]:
    structure = free.structure
    with one_thread():
        _, growths, least = map(
            np.array, zip(*(spectrum_of(free, levels) for levels in rows), strict=True)
        )
    top, surely = growths.max(axis=1), least.max(axis=1)
    for block in reversed(structure.blocks):
        acting = structure.links[block].any(axis=0)
        acting[block] = True
        growths[:, block] = growths[:, acting].max(axis=1, keepdims=True)
    decided = (top < 0) | (surely > 0) | (surely == top)
    return growths[:, np.argsort(structure.order)], np.where(decided, top, math.nan)


class NoisyPaths:
    """Samples noisy paths: O(N³) for each system and step size, then O(N²) for each step."""

    def __init__(self, free: Systems, eta: float, bath: Bath, times: Reals) -> None:
        equations = _Equations(free, eta, bath, slice(None))
        self._steps = steps = Steps(times * free.unit)
        # A growing mode is scaled down as it goes, to stay in range.
        self._damping = damping = np.maximum(_growths(free)[0], 0)

        @lru_cache(max(1, KEPT_MATRIX_ENTRIES // equations.matrix.size))
        def law_and_factor(run: int) -> tuple[Complexes, Complexes, Reals]:
            propagator, kick = equations.over(steps.durations[run], damping)
            return propagator, kick.mean, noise_factor(kick.covariance, kick.pseudo)

        self._law = law_and_factor
        self._links, self._speed = abs(free.links), equations.own_speed

    def sample(
        self, realisations: Realisations, initial: Complexes, cuts: Sequence[slice]
    ) -> Iterator[Complexes]:
        damping, modes = self._damping, initial.shape[1]
        state, unlike = initial.reshape(len(damping), -1, modes), np.ptp(damping, axis=1).any()
        for cut in cuts:
            paths, starts = (
                normals(realisations, Purpose.NOISE, cut, modes),
                self._steps.starts[cut],
            )
            for run, part in self._steps.within(cut):
                propagator, shift, factor = self._law(run)
                pushes = coloured(paths[:, part], shift, factor)
                with one_thread(), np.errstate(all="ignore"):
                    pushes *= np.exp(-damping[:, None] * starts[part, None])
                    for i, t in enumerate(starts[part].tolist()):
                        matrix = propagator * _lag(damping, t) if unlike else propagator
                        state = state @ matrix.mT + pushes[:, i].reshape(state.shape)
                        paths[:, part.start + i] = state.reshape(-1, modes)
            moduli = np.abs(paths)
            if not (moduli < 1e300).all():
                raise _unresolved()
            # A mode at a node of the leading motion sinks into the rounding of its neighbours.
            inflow = (self._links @ moduli.reshape(-1, modes).T).T.reshape(moduli.shape)
            paths /= np.where(moduli > 0, moduli, 1)
            paths[moduli < _CANCELLED / self._speed * inflow] = math.nan
            yield paths


class StationaryStates:
    """Samples a stable system's stationary Gaussian, or else gives the direction that grows."""

    def __init__(self, systems: Systems, free: Systems, bath: Bath) -> None:
        growth = _growths(free)[1]
        if np.isnan(growth).any():
            raise SolverError(
                "rounding leaves it undecided whether this network is stable, as it is too far "
                "from normal; use fewer modes or more loss, or measure dynamics"
            )
        self._stable = stable = growth < 0
        self._directions = np.full((len(stable), free.modes), complex(math.nan))
        for row in np.flatnonzero(~stable):
            # Noise makes a mode at the edge of stability grow as √t, and keeps a stable one astir.
            limit = limit_of(systems, systems.levels[row])
            if limit.slowest <= (0, 0) and systems is not free:
                limit = limit_of(free, free.levels[row])
            if limit.slowest >= (0, 0):
                self._directions[row] = limit.phases
        if stable.any():
            equations = _Equations(free, systems.model.eta, bath, stable)
            kick = equations.for_ever()
            self._law = equations.responses(), noise_factor(kick.covariance, kick.pseudo)

    def sample(self, realisations: Realisations, samples: int) -> Complexes:
        """Return states of shape (realisations, samples, N + 1), NaN where there is no limit."""
        stable = np.broadcast_to(self._stable, realisations.size)
        states = normals(realisations, Purpose.NOISE, slice(0, samples), self._directions.shape[1])
        if stable.any():
            states[stable] = coloured(states[stable], *self._law)
        return np.where(stable[:, None, None], states, self._directions[:, None])


def mean_powers(free: Systems, eta: float, bath: Bath | None) -> Reals:
    """Return ⟨|α|²⟩ for t → ∞, with shape (S, N + 1).

    It is ∞ if a mode grows, and NaN if one neither grows nor decays.
    """
    growth = _growths(free)[1]
    powers = np.where(growth[:, None] > 0, math.inf, np.full(free.modes, math.nan))
    stable, size = np.flatnonzero(growth < 0), max(1, _ENTRIES_AT_ONCE // free.modes**2)
    for rows in (stable[first : first + size] for first in range(0, len(stable), size)):
        equations = _Equations(free, eta, bath, rows)
        with np.errstate(over="ignore"):
            powers[rows] = np.abs(equations.responses()) ** 2
        if bath is not None:
            powers[rows] += equations.for_ever().covariance.diagonal(axis1=1, axis2=2).real
        if not np.isfinite(powers[rows]).all():
            raise SolverError("the network's power outgrows floating point; use fewer modes")
    return powers


def covariances(free: Systems, bath: Bath | None) -> Reals:
    """Return the covariance of (Re A, Im A) for t → ∞, (S, 2N + 2, 2N + 2); NaN unless stable."""
    stable = _growths(free)[1] < 0
    result = np.full((len(stable), 2 * free.modes, 2 * free.modes), math.nan)
    if stable.any():
        _, plain, pseudo = _Equations(free, 0.0, bath, stable).for_ever()
        plus, minus = (plain + pseudo) / 2, (plain - pseudo) / 2
        result[stable] = np.block([[plus.real, -minus.imag], [plus.imag, minus.real]])
    return (result + result.mT) / 2
