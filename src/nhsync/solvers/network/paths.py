"""The amplitudes without noise: by the sum of terms where its error is small, else by marching."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Reals
from nhsync.errors import SolverError
from nhsync.kernels.blas import one_thread
from nhsync.model.system import DENSE_MODE_LIMIT
from nhsync.solvers.network.expansion import Expansion, Terms, expand
from nhsync.solvers.network.marching import REACHES, March, generator_of
from nhsync.solvers.network.systems import Systems

_MOST_WORK, _MUCH_WORK = 4e9, 3e7
"""Of one realisation's march: about five minutes, and two seconds."""

_TOLERABLE = 1e-6
"""An error bound that is accepted in place of a long march."""

_AGREED, _AGREED_OVERALL = 1e-7, 1e-9
_KEPT_IN_MANTISSA = 200.0


class _Amplitudes(NamedTuple):
    """A = mantissa · e^{log + rate·t}, in the frame of the origin's frequency."""

    mantissas: Complexes
    logs: Reals
    rates: Reals


def paths(
    systems: Systems, initial: Complexes, times: Reals, cuts: Sequence[slice], accuracy: float
) -> Iterator[tuple[Complexes, Reals]]:
    """For each cut: mantissas and rates, both (realisations, times, N + 1)."""
    initial, times = systems.with_drive(initial), times * systems.unit
    runs = [
        _one_system(systems, levels, initial[rows], times, cuts, accuracy)
        for levels, rows in systems.with_their_rows()
    ]
    if len(runs) > 1:
        # Each is run to its end, so that only one holds its matrices.
        runs = [iter(list(run)) for run in runs]
    for cut, parts in zip(cuts, zip(*runs, strict=True), strict=True):
        mantissas, logs, rates = map(np.concatenate, zip(*parts, strict=True))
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
    expansion = None
    if modes <= DENSE_MODE_LIMIT + 1 and summing < marching:
        with one_thread():
            expansion = expand(systems, levels, initial)
    for cut in cuts:
        t, shape = times[cut], (len(initial), len(times[cut]), modes)
        result = _Amplitudes(np.zeros(shape, complex), np.zeros(shape), np.zeros(shape))
        errors = np.full(len(t), math.inf)
        if expansion is not None:
            with one_thread(), np.errstate(all="ignore"):
                errors = _sum_terms(expansion, t, result)
        allowed = np.where(work(t) > _MUCH_WORK, max(_TOLERABLE, accuracy), accuracy)
        doubtful = np.flatnonzero(~(errors <= allowed) | (t == 0))
        if len(doubtful):
            doubtful = doubtful[np.argsort(t[doubtful], kind="stable")]
            for whole, part in zip(result, marches.to(t[doubtful]), strict=True):
                whole[:, doubtful] = part
        yield result


def _sum_terms(expansion: Expansion, times: Reals, result: _Amplitudes) -> Reals:
    """Fill ``result``, and return the largest relative error of any amplitude at each time."""
    terms, worst = expansion.terms, np.zeros(len(times))
    if not len(terms.growth):
        return worst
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

    for rows, values, errors in expansion.chunks():
        for modes in groups.values():
            if not (used := np.logical_or.reduce(reached[modes])).any():
                continue
            sizes, top, rate = _sizes(terms, used, times)
            own, slack = values[:, modes].mT, errors[:, modes].mT
            sums = (sizes * waves) @ own
            doubts = sizes @ slack + (sizes * (EPSILON + np.outer(times, drift))) @ np.abs(own)
            moduli, moves = np.abs(sums), slack.any(axis=1, keepdims=True)
            relative = np.where(moves, np.where(moduli > 1e-280, doubts / moduli, math.inf), 0)
            worst = np.maximum(worst, relative.max(axis=(0, 2)))
            moduli[moduli == 0] = 1
            result.mantissas[rows, :, modes] = sums / moduli
            result.logs[rows, :, modes] = np.log(moduli) + top + expansion.scales[modes]
            result.rates[rows, :, modes] = rate
    return worst


def _sizes(terms: Terms, used: np.ndarray, times: Reals) -> tuple[Reals, Reals, float]:
    """The terms' moduli, (times, terms), over e^{top + rate·t}; then top and the rate."""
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
        last, modes = times[-1] / self._systems.unit, slice(self._systems.modes)
        if self.generator.work(times[-1]) > _MOST_WORK:
            raise SolverError(
                f"the amplitudes at t = {last:g} would take too many steps on this network, and no "
                "sum of eigenmodes is accurate there; ask for earlier times"
            )
        (first, exponents), (second, others) = (march.to(times) for march in self._marches)
        with np.errstate(all="ignore"):
            first, second = first[..., modes], (second * np.exp2(others - exponents))[..., modes]
            moduli, logs = np.abs(first), math.log(2) * exponents[..., modes]
            if not self._agree(np.log(moduli) + logs, np.log(np.abs(first - second)) + logs):
                raise SolverError(
                    f"rounding errors grow faster than the amplitudes before t = {last:g}, as the "
                    "network is far from normal or the start misses its growing mode; "
                    "ask for earlier times"
                )
        moduli[moduli == 0] = 1
        turn = np.exp(-1j * self._centre.real * times[:, None])
        rate = np.array(self._centre.imag + self._systems.origin.imag)
        return _Amplitudes(first / moduli * turn, logs + np.log(moduli), rate)

    def _agree(self, sizes: Reals, misses: Reals) -> bool:
        """Both are logarithms. A mode that passes through 0 is judged by those that act on it."""
        if not (misses <= sizes.max(axis=2, keepdims=True) + math.log(_AGREED_OVERALL)).all():
            return False
        # Ahead of a front that moves into modes at rest, the series is cut short.
        if self._has_rest:
            return True
        bounds, sources = self.generator[:2]
        for r, i, j in np.argwhere(misses > sizes + math.log(_AGREED)):
            near = sources[bounds[j] : bounds[j + 1]]
            around = sizes[r, i, near[near < sizes.shape[2]]].max(initial=-math.inf)
            if misses[r, i, j] > around + math.log(_AGREED_OVERALL):
                return False
        return True
