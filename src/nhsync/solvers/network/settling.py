"""Find τ_j for many realisations. The terms decide each mode's fate, and mostly its time too."""

import cmath
import math

import numpy as np

from nhsync.arrays import Complexes, Flags, Reals
from nhsync.kernels.blas import one_thread
from nhsync.kernels.compiling import kernel
from nhsync.solvers.common.margins import SETTLES
from nhsync.solvers.network.expansion import Terms, expand
from nhsync.solvers.network.fate import empty_pair, fate, horizon, leader_of, load
from nhsync.solvers.network.marching import REACHES, Generator, generator_of
from nhsync.solvers.network.one_leader import led_settling_times
from nhsync.solvers.network.search import search_march, search_terms
from nhsync.solvers.network.systems import Systems

_MOST_WORK = 2e7
"""The most work for one realisation's march, which takes a second or two."""

_MANY = 200
"""Fewer times than this are found more quickly one by one."""

_AGREED = 1e-7


def settling_times(systems: Systems, initial: Complexes, tolerance: float) -> Reals:
    """Return τ_j, with shape (realisations, N).

    It is 0 for a mode that is never outside, ∞ for one that never stays inside, and NaN if
    undecided.
    """
    edge, initial = cmath.exp(1j * tolerance), systems.with_drive(initial)
    tau = np.full((len(initial), systems.modes - 1), math.nan)
    with one_thread(), np.errstate(all="ignore"):
        for levels, rows in systems.with_their_rows():
            expansion = expand(systems, levels, initial[rows])
            if expansion is None or not len((terms := expansion.terms).growth):
                continue
            if tau[rows].size >= _MANY:
                tau[rows] = led_settling_times(expansion, edge)
            left = np.flatnonzero(np.isnan(tau[rows]).any(axis=1))
            own = tau[rows][left]
            coarse = np.zeros(own.shape, bool)
            for some, values, errors in expansion.of_starts(left).chunks():
                coarse[some] = settle(terms, values, errors, edge, own[some])
            if coarse.any():
                leader = complex(-terms.turn[0], terms.growth[0] - systems.origin.imag)
                generator, ends = generator_of(systems, levels, leader), np.where(coarse, own, 0)
                own[coarse] = _marched(generator, initial[rows][left], ends, edge)[coarse]
            tau[rows][left] = own
    return tau / systems.unit


def _marched(generator: Generator, initial: Complexes, ends: Reals, edge: complex) -> Reals:
    """Find τ by marching, for each mode that is known to be inside from its end on."""
    ends = np.where(generator.work(ends) <= _MOST_WORK, ends + 1e-9 * (ends > 0), 0)
    first, second = np.full((2, *ends.shape), math.nan)
    for reach, tau in zip(REACHES, (first, second), strict=True):
        search_march(generator, reach / generator.speed, initial.copy(), ends, edge, tau)
    agreed = np.abs(first - second) <= _AGREED * (first + 1e-3 / generator.speed)
    return np.where(agreed & (first <= ends), first, math.nan)


def settle(terms: Terms, values: Complexes, errors: Reals, edge: complex, tau: Reals) -> Flags:
    """Fill the NaNs of ``tau``, and return where it is only a time by which a mode is inside.

    The terms may have a row for each of S systems. Then row r of the rest belongs to r mod S.
    """
    rates, coarse = np.array(terms[:5]).reshape(5, -1, values.shape[2]), np.zeros(tau.shape, bool)
    _settle(rates, float(terms.tie), bool(terms.power.any()), values, errors, edge, tau, coarse)
    return coarse


@kernel
def _settle(
    rates: Reals,
    tie: float,
    has_powers: bool,
    values: Complexes,
    errors: Reals,
    edge: complex,
    tau: Reals,
    coarse: Flags,
) -> None:
    pair = empty_pair(rates.shape[2])
    for r in range(len(tau)):
        s = r % rates.shape[1]
        terms = Terms(rates[0, s], rates[1, s], rates[2, s], rates[3, s], rates[4, s], tie)
        first, guess = leader_of(terms, values[r, 0], errors[r, 0]), 1.0
        for j in range(tau.shape[1]):
            if not math.isnan(tau[r, j]):
                continue
            second = leader_of(terms, values[r, j + 1], errors[r, j + 1])
            if first < 0 or second < 0:
                continue
            count, second = load(pair, terms, values[r], errors[r], j + 1, first, second)
            tau[r, j], room = fate(pair, count, first, second, edge)
            if tau[r, j] != SETTLES:
                continue
            tau[r, j] = start = horizon(pair, count, room, guess, has_powers)
            if start > 0:
                guess, ordered = start, count == len(terms.growth)
                tau[r, j], found = search_terms(pair, count, ordered, has_powers, start, edge)
                coarse[r, j] = not found
