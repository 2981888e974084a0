"""The amplitudes without noise, by a sum of eigenmodes or by marching.

The cheaper method is tried first, and the other wherever the first is not accurate. So the number
of realisations decides only the cost. An amplitude that neither method resolves is NaN.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Reals
from nhsync.errors import SolverError
from nhsync.kernels.blas import one_thread
from nhsync.model.system import DENSE_MODE_LIMIT
from nhsync.solvers.network.expansion import Expansion, Terms, expand
from nhsync.solvers.network.marching import REACHES, March, generator_of
from nhsync.solvers.network.systems import Systems

_MOST_WORK = 4e9  # about five minutes for one realisation's march
_MUCH_WORK = 3e7  # about two seconds

_TOLERABLE = 1e-6
"""The largest error of a sum that is accepted, in place of a march that is long or fails."""

_AGREED = 1e-9
"""The two marches must agree to this fraction of the largest amplitude."""

_LOST = 1e-4
"""If they differ by more than this fraction of a mode's amplitude, rounding decides its phase."""

_UNDERFLOW = math.log(1e-300)
_KEPT_IN_MANTISSA = 200.0


class _Amplitudes(NamedTuple):
    """A = mantissa · e^{log + rate·t}, in the frame of the origin's frequency."""

    mantissas: Complexes
    logs: Reals
    rates: Reals
    errors: Reals
    """The largest relative error of any mode, (realisations, times); ∞ if the method has failed."""


def paths(
    systems: Systems, initial: Complexes, times: Reals, cuts: Sequence[slice], accuracy: float
) -> Iterator[tuple[Complexes, Reals]]:
    """Yield mantissas and rates for each cut, both (realisations, times, N + 1)."""
    initial, times = systems.with_drive(initial), times * systems.unit
    runs = [
        _one_system(systems, levels, initial[rows], times, cuts, accuracy)
        for levels, rows in systems.with_their_rows()
    ]
    if len(runs) > 1:
        # Each is run to its end, so that only one holds its matrices.
        runs = [iter(list(run)) for run in runs]
    for cut, parts in zip(cuts, zip(*runs, strict=True), strict=True):
        mantissas, logs, rates, _ = map(np.concatenate, zip(*parts, strict=True))
        t, kept = times[cut, None], np.clip(logs, -_KEPT_IN_MANTISSA, _KEPT_IN_MANTISSA)
        kept = np.where(t > 0, kept, logs)
        mantissas *= np.exp(kept) * np.exp(-1j * systems.origin.real * t)
        yield mantissas, (rates + (logs - kept) / np.where(t > 0, t, 1)) * systems.unit


def _one_system(
    systems: Systems,
    levels: Complexes,
    initial: Complexes,
    times: Reals,
    cuts: Sequence[slice],
    accuracy: float,
) -> Iterator[_Amplitudes]:
    marches, modes = _Marches(systems, levels, initial), systems.modes
    work = marches.generator.work
    marching = 70 * len(initial) * work(times.max(initial=0) + len(times) / marches.generator.speed)
    summing = 1e6 + 5 * modes**3 + len(initial) * modes**2 * (10 + len(times) / 2)
    expansion = cache(partial(expand, systems, levels, initial))

    def summed(t: Reals) -> _Amplitudes:
        shape = len(initial), len(t), modes
        errors = np.full(shape[:2], math.inf)
        result = _Amplitudes(np.zeros(shape, complex), np.zeros(shape), np.zeros(shape), errors)
        with one_thread(), np.errstate(all="ignore"):
            if modes <= DENSE_MODE_LIMIT + 1 and (terms := expansion()) is not None:
                _sum_terms(terms, t, result)
        errors[~(errors <= _TOLERABLE) | (t == 0)] = math.inf
        return result

    methods: list[Callable[[Reals], _Amplitudes]] = [summed, marches.to]
    if marching <= summing or modes > DENSE_MODE_LIMIT + 1:
        methods, accuracy = methods[::-1], max(accuracy, 10 * _AGREED)
    for cut in cuts:
        result = methods[0](t := times[cut])
        allowed = np.where(work(t) > _MUCH_WORK, _TOLERABLE, accuracy)
        if (doubtful := (result.errors > allowed).any(axis=0)).any():
            other = methods[1](t[doubtful])
            better = other.errors < result.errors[:, doubtful]
            rows, columns = np.nonzero(better)
            for whole, part in zip(result, other, strict=True):
                whole[rows, np.flatnonzero(doubtful)[columns]] = part[better]
        if (failed := np.isinf(result.errors).any(axis=0)).any():
            raise _failure(t[failed].min() / systems.unit, work(t[failed].min()) > _MOST_WORK)
        yield result


def _failure(t: float, too_long: bool) -> SolverError:
    if too_long:
        return SolverError(
            f"the amplitudes at t = {t:g} would take too many steps on this network, and no "
            "sum of eigenmodes is accurate there; ask for earlier times"
        )
    return SolverError(
        f"rounding errors grow faster than the amplitudes before t = {t:g}, as the network is far "
        "from normal or the start misses its growing mode; ask for earlier times"
    )


def _sum_terms(expansion: Expansion, times: Reals, result: _Amplitudes) -> None:
    """Fill ``result`` with the sum of the terms, and with its errors."""
    terms, worst = expansion.terms, result.errors
    worst[:] = 0
    if not len(terms.growth):
        return
    # Modes that the same terms reach are scaled alike.
    reached = (expansion.right_error > 0)[:, expansion.columns]
    reached = np.logical_or.reduceat(reached, expansion.bounds[:-1], axis=1)
    groups: dict[bytes, list[int]] = {}
    for mode, row in enumerate(reached):
        key = row if terms.power.any() else terms.growth[row.argmax()]
        groups.setdefault(key.tobytes(), []).append(mode)
    turns = terms.turn - terms.turn[0]
    waves = np.exp(1j * np.outer(times, turns)) * np.exp(1j * terms.turn[0] * times[:, None])
    # An error that all terms share changes no ratio.
    drift = np.r_[0, (terms.radius + terms.radius[0] + EPSILON * np.abs(turns))[1:]]
    # A blurred cluster has three or more eigenvalues, whose spread cancels up to the third order.
    drift = EPSILON + np.outer(times, drift) + np.outer(times, expansion.blur) ** 3

    for rows, values, errors in expansion.chunks():
        for modes in groups.values():
            if not (used := np.logical_or.reduce(reached[modes])).any():
                continue
            sizes, top, rate = _sizes(terms, used, times)
            own, slack = values[:, modes].mT, errors[:, modes].mT
            sums = (sizes * waves) @ own
            doubts = sizes @ slack + (sizes * drift) @ np.abs(own)
            moduli, moves = np.abs(sums), slack.any(axis=1, keepdims=True)
            relative = np.where(moves, np.where(moduli > 1e-280, doubts / moduli, math.inf), 0)
            worst[rows] = np.maximum(worst[rows], relative.max(axis=2))
            moduli[moduli == 0] = 1
            result.mantissas[rows, :, modes] = sums / moduli
            result.logs[rows, :, modes] = np.log(moduli) + top + expansion.scales[modes]
            result.rates[rows, :, modes] = rate


def _sizes(terms: Terms, used: np.ndarray, times: Reals) -> tuple[Reals, Reals, float]:
    """Return the terms' moduli, (times, terms), over e^{top + rate·t}, then top and the rate."""
    rate, t = terms.growth[used.argmax()], times[:, None]
    logs = terms.weight + terms.power * np.log(np.maximum(t, 1e-300)) + (terms.growth - rate) * t
    logs[:, ~used] = -math.inf
    top = logs.max(axis=1, keepdims=True)
    return np.exp(logs - top), top, rate


class _Marches:
    def __init__(self, systems: Systems, levels: Complexes, initial: Complexes) -> None:
        self._centre = complex(
            levels.real.min() + levels.real.max(), levels.imag.min() + levels.imag.max()
        ) / 2  # fmt: skip
        self.generator = generator_of(systems, levels, self._centre)
        self._systems, self._has_rest = systems, not initial.all()
        self._marches = [March(self.generator, initial, reach) for reach in REACHES]

    def to(self, times: Reals) -> _Amplitudes:
        """March twice to these times, in any order, and take the difference as the error."""
        # A time that is out of reach is given the start, and marked as failed.
        reachable, modes = self.generator.work(times) <= _MOST_WORK, slice(self._systems.modes)
        ordered, places = np.unique(times * reachable, return_inverse=True)
        (first, exponents), (second, others) = (
            (values[..., modes].take(places, axis=1), powers[..., modes].take(places, axis=1))
            for values, powers in (march.to(ordered) for march in self._marches)
        )
        with np.errstate(all="ignore"):
            moduli, logs = np.abs(first), math.log(2) * exponents
            sizes = np.log(moduli) + logs
            misses = np.log(np.abs(first - second * np.exp2(others - exponents))) + logs
            largest = sizes.max(axis=2, keepdims=True)
            agreed = (misses <= largest + math.log(_AGREED)).all(axis=2) & reachable
            # Far ahead of a front the series is cut short, but there the amplitudes underflow.
            floor = largest + _UNDERFLOW if self._has_rest else -math.inf
            errors = np.nan_to_num(np.exp(np.minimum(misses - np.maximum(sizes, floor), 0)))
            moduli[moduli == 0] = 1
            mantissas = first / moduli * np.exp(-1j * self._centre.real * times[:, None])
        mantissas[errors > _LOST] = math.nan
        rates = np.full(first.shape, self._centre.imag + self._systems.origin.imag)
        errors = np.where(agreed, errors.max(axis=2), math.inf)
        return _Amplitudes(mantissas, logs + np.log(moduli), rates, errors)
