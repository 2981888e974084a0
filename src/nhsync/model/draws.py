"""Random numbers that are functions of (seed, purpose, realisation, step, mode) alone.

The generator is Philox4x32-10 (Salmon, Moraes, Dror and Shaw, SC11, 2011). It has no state, so
nothing depends on the order or the groups in which numbers are drawn.
"""

import hashlib
import math
from collections import Counter
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Reals
from nhsync.kernels.compiling import inline, kernel, sqrt
from nhsync.kernels.vector_maths import log, rotation, scaled

_MULTIPLIERS = np.uint64(0xD2511F53), np.uint64(0xCD9E8D57)
_KEY_STEPS = np.uint64(0x9E3779B9), np.uint64(0xBB67AE85)
_WORD, _HALF = np.uint64(0xFFFFFFFF), np.uint64(32)
_CHUNK = 960
_ONE_BITS = np.float64(1).view(np.uint64)

_Words: TypeAlias = tuple[np.uint64, np.uint64, np.uint64, np.uint64]


class Purpose(IntEnum):
    START = 0
    DISORDER = 1
    NOISE = 2
    BRIGHT_NOISE = 3
    LINKS = 4
    FREQUENCY = 5
    GAMMA = 6
    INITIAL = 7
    OWN_MEASURE = 8


class Realisations(NamedTuple):
    """The ``size`` realisations of a seed that start at number ``first``."""

    seed: int
    first: int
    size: int


def initial_amplitudes(realisations: Realisations, n_modes: int) -> Complexes:
    """Return amplitudes of modulus 1 with uniform phases, of shape (realisations, N + 1)."""
    return _draw(realisations, Purpose.START, slice(0, 1), n_modes + 1, normal=False)[:, 0]


def disorder(realisations: Realisations, n_modes: int, distribution: str) -> Reals:
    """Return the x_j, of shape (realisations, N).

    They have unit variance, or unit half width if Lorentzian.
    """
    normal = distribution == "gaussian"
    points = _draw(realisations, Purpose.DISORDER, slice(0, 1), n_modes, normal)[:, 0]
    if normal:
        return points.real
    if distribution == "lorentzian":
        return points.imag / points.real
    return np.angle(points) * (math.sqrt(3) / math.pi)


class RealisationDice:
    """The ``Dice`` of some realisations. The k-th call for a purpose always draws the same."""

    def __init__(self, realisations: Realisations) -> None:
        self.realisations, self._calls = realisations, Counter[str]()

    def __call__(self, purpose: str, count: int, function: str) -> Reals:
        """Return (realisations, count) numbers."""
        step, normal = self._calls[purpose], function == "normal"
        self._calls[purpose] += 1
        kind = Purpose[purpose.upper()]
        points = _draw(self.realisations, kind, slice(step, step + 1), count, normal)[:, 0]
        if function == "uniform":
            return np.clip(np.angle(points) / math.tau + 0.5, EPSILON / 2, 1 - EPSILON / 2)
        return points.real if normal else points.imag / points.real


def generator(seed: int, purpose: Purpose, realisation: int) -> np.random.Generator:
    """Return a new NumPy generator for a user's function. It is the same in every cell."""
    sequence = np.random.SeedSequence(seed, spawn_key=(int(purpose), realisation))
    return np.random.Generator(np.random.PCG64(sequence))


def normals(
    realisations: Realisations,
    purpose: Purpose,
    steps: slice,
    width: int,
    spent: Complexes | None = None,
) -> Complexes:
    """Return complex noise of shape (realisations, steps, width).

    Its real and imaginary parts are independent standard normals.

    A ``spent`` array of that shape is filled, in place of a new one.
    """
    return _draw(realisations, purpose, steps, width, True, spent)


def _draw(
    realisations: Realisations,
    purpose: Purpose,
    steps: slice,
    width: int,
    normal: bool,
    spent: Complexes | None = None,
) -> Complexes:
    shape = realisations.size, steps.stop - steps.start, width
    points = spent if spent is not None and spent.shape == shape else np.empty(shape, complex)
    _fill(points, *_key(realisations.seed), int(purpose), realisations.first, steps.start, normal)
    return points


@lru_cache(maxsize=16)
def _key(seed: int) -> tuple[int, int]:
    digest = hashlib.sha256(str(seed).encode()).digest()
    return int.from_bytes(digest[:4]), int.from_bytes(digest[4:8])


@kernel
def _fill(
    points: Complexes, key0: int, key1: int, purpose: int, first: int, start: int, normal: bool
) -> None:
    # Short loops over a chunk that stays in the nearest cache serve rows of any width.
    words = np.zeros(2 * _CHUNK, np.uint64)
    front, back = words[:_CHUNK], words[_CHUNK:]
    radii, turns = front.view(np.float64), back.view(np.float64)
    flat, (_, steps, width) = points.reshape(-1), points.shape
    realisation, step, mode = first, 0, 0
    for begin in range(0, len(flat), _CHUNK):
        chunk, filled = flat[begin : begin + _CHUNK], 0
        while filled < len(chunk):
            run = min(width - mode, len(chunk) - filled)
            fronts, backs = front[filled : filled + run], back[filled : filled + run]
            for i in range(run):
                fronts[i] = ((mode + i) << 32) | (start + step)
                backs[i] = (realisation << 32) | purpose
            filled, mode = filled + run, mode + run
            if mode == width:
                mode, step = 0, step + 1
                if step == steps:
                    step, realisation = 0, realisation + 1
        _scramble(front, back, filled, key0, key1)
        if normal:
            for i in range(filled):
                radii[i] = sqrt(-2 * log(_uniform(radii[i])))
        for i in range(filled):
            chunk[i] = scaled(rotation(_uniform(turns[i])), radii[i] if normal else 1.0)


@inline
def _scramble(front: np.ndarray, back: np.ndarray, count: int, key0: int, key1: int) -> None:
    """Turn counters into random bits, two rounds a pass: longer chains stall the processor.

    A counter is four 32-bit words, packed in twos. The upper half of an unpacked word is ignored.
    """
    left, right = np.uint64(key0), np.uint64(key1)
    for _ in range(5):
        next_left, next_right = left + _KEY_STEPS[0], right + _KEY_STEPS[1]
        for i in range(count):
            words = front[i] >> _HALF, front[i], back[i] >> _HALF, back[i]
            a, b, c, d = _round(_round(words, left, right), next_left, next_right)
            front[i], back[i] = _packed(a, b), _packed(c, d)
        left, right = next_left + _KEY_STEPS[0], next_right + _KEY_STEPS[1]


@inline
def _round(words: _Words, left: np.uint64, right: np.uint64) -> _Words:
    a, b, c, d = words
    p, q = _MULTIPLIERS[0] * (a & _WORD), _MULTIPLIERS[1] * (c & _WORD)
    return (q >> _HALF) ^ (b ^ left), q, (p >> _HALF) ^ (d ^ right), p


@inline
def _packed(high: np.uint64, low: np.uint64) -> np.uint64:
    return (high << _HALF) | (low & _WORD)


@inline
def _uniform(random_bits: float) -> float:
    """Turn random bits into a uniform number in the open interval (0, 1)."""
    mantissa = np.float64(random_bits).view(np.uint64) >> np.uint64(12)
    return np.uint64(mantissa | _ONE_BITS).view(np.float64) - (1 - 2.0**-53)
