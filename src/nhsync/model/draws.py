"""Random numbers that are functions of (seed, purpose, realisation, step, mode) alone.

The generator is Philox4x32-10 (Salmon, Moraes, Dror and Shaw, SC11, 2011). It has no state, so
nothing depends on the order or the batches in which numbers are drawn.
"""

import hashlib
import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.kernels.compiling import inline, kernel, sqrt
from nhsync.kernels.vector_maths import log, rotation, scaled

_MULTIPLIERS = np.uint64(0xD2511F53), np.uint64(0xCD9E8D57)
_KEY_STEPS = np.uint64(0x9E3779B9), np.uint64(0xBB67AE85)
_WORD = np.uint64(0xFFFFFFFF)
_ONE_BITS = np.float64(1).view(np.uint64)


class Purpose(IntEnum):
    START = 0
    DISORDER = 1
    NOISE = 2
    BRIGHT_NOISE = 3


class Realisations(NamedTuple):
    """Realisations number ``first``, ``first + 1``, … of a seed."""

    seed: int
    first: int
    size: int


def initial_amplitudes(realisations: Realisations, n_modes: int) -> Complexes:
    """Unit amplitudes with uniform phases, (realisations, N + 1)."""
    return _draw(realisations, Purpose.START, slice(0, 1), n_modes + 1, normal=False)[:, 0]


def disorder(realisations: Realisations, n_modes: int, distribution: str) -> Reals:
    """x_j, (realisations, N): of unit variance, or of unit half width if Lorentzian."""
    normal = distribution == "gaussian"
    points = _draw(realisations, Purpose.DISORDER, slice(0, 1), n_modes, normal)[:, 0]
    if normal:
        return points.real
    if distribution == "lorentzian":
        return points.imag / points.real
    return np.angle(points) * (math.sqrt(3) / math.pi)


def normals(realisations: Realisations, purpose: Purpose, steps: slice, width: int) -> Complexes:
    """(realisations, steps, width); real and imaginary parts are independent standard normals."""
    return _draw(realisations, purpose, steps, width, normal=True)


def _draw(
    realisations: Realisations, purpose: Purpose, steps: slice, width: int, normal: bool
) -> Complexes:
    digest = hashlib.sha256(str(realisations.seed).encode()).digest()
    key = int.from_bytes(digest[:4]), int.from_bytes(digest[4:8])
    points = np.empty((realisations.size, steps.stop - steps.start, width), complex)
    _fill(points, *key, int(purpose), realisations.first, steps.start, normal)
    return points


@kernel
def _fill(
    points: Complexes, key0: int, key1: int, purpose: int, first: int, start: int, normal: bool
) -> None:
    # Counters wait in the output itself, so that one long loop serves rows of any width.
    words = points.view(np.uint64)
    for realisation in range(points.shape[0]):
        for step in range(points.shape[1]):
            for mode in range(points.shape[2]):
                words[realisation, step, 2 * mode] = (mode << 32) | (start + step)
                words[realisation, step, 2 * mode + 1] = ((first + realisation) << 32) | purpose
    bits = words.reshape(-1)
    for i in range(points.size):
        bits[2 * i], bits[2 * i + 1] = philox(bits[2 * i], bits[2 * i + 1], key0, key1)
    parts = bits.view(np.float64)
    for i in range(points.size):
        radius = sqrt(-2 * log(_uniform(parts[2 * i])))
        point = scaled(rotation(_uniform(parts[2 * i + 1])), radius if normal else 1.0)
        parts[2 * i], parts[2 * i + 1] = point.real, point.imag


@inline
def philox(front: np.uint64, back: np.uint64, key0: int, key1: int) -> tuple[np.uint64, np.uint64]:
    """Four 32-bit counter words in, four random words out, both packed in twos."""
    half = np.uint64(32)
    a, b, c, d = front >> half, front & _WORD, back >> half, back & _WORD
    left, right = np.uint64(key0), np.uint64(key1)
    for _ in range(10):
        p, q = _MULTIPLIERS[0] * (a & _WORD), _MULTIPLIERS[1] * (c & _WORD)
        a, b, c, d = (q >> half) ^ b ^ left, q, (p >> half) ^ d ^ right, p
        left, right = left + _KEY_STEPS[0], right + _KEY_STEPS[1]
    return (a << half) | (b & _WORD), (c << half) | (d & _WORD)


@inline
def _uniform(random_bits: float) -> float:
    """In the open interval (0, 1)."""
    mantissa = np.float64(random_bits).view(np.uint64) >> np.uint64(12)
    return np.uint64(mantissa | _ONE_BITS).view(np.float64) - (1 - 2.0**-53)
