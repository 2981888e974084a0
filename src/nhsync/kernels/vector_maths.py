"""Elementary functions for compiled loops.

The C library's take one number at a time. These have no calls and no branches, so a loop over them
runs on vector registers. Each is a Taylor series on a short range, good to a few rounding errors.
"""

import math

import numpy as np

from nhsync.kernels.compiling import inline, polynomial, sqrt

TURN = 2 * math.pi

_EXP = tuple(1 / math.factorial(k) for k in range(13))
_SIN = tuple((-1) ** k * TURN ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(8))
_COS = tuple((-1) ** k * TURN ** (2 * k) / math.factorial(2 * k) for k in range(9))
_ATAN = tuple((-1) ** k / (2 * k + 1) for k in range(11))
_ATANH = tuple(1 / (2 * k + 1) for k in range(10))
_SINHC = tuple(1 / (4**k * math.factorial(2 * k + 1)) for k in range(6))

_LN2 = math.log(2)
_LN2_HEAD = round(_LN2 * 2**32) / 2**32
_LN2_TAIL = -4.2009150726810846e-11  # ln 2 − _LN2_HEAD
_TAN_1, _TAN_2, _TAN_3 = (math.tan(k * math.pi / 16) for k in (1, 2, 3))
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_TWO_52_BITS = int(np.float64(2.0**52).view(np.int64))

_NEGLIGIBLE = -460.0
"""Below this the exponential is taken as 0, which keeps slow subnormal numbers out of products."""


@inline
def exp(x: float) -> float:
    """Return e^x, for x up to 700."""
    power = np.rint(x * (1 / _LN2))
    rest = x - power * _LN2_HEAD - power * _LN2_TAIL
    scale = np.int64(np.float64(power + (2.0**52 + 1023)).view(np.int64) << 52).view(np.float64)
    value = polynomial(_EXP, rest) * scale
    return value if x > _NEGLIGIBLE else 0.0


@inline
def log(x: float) -> float:
    """Return ln x, for a positive x that is not subnormal."""
    bits = np.float64(x).view(np.int64)
    biased = (bits - _SQRT_HALF_BITS + (1023 << 52)) >> 52
    mantissa = np.int64(bits - ((biased - 1023) << 52)).view(np.float64)
    power = np.int64(biased | _TWO_52_BITS).view(np.float64) - (2.0**52 + 1023)
    ratio = (mantissa - 1) / (mantissa + 1)
    return power * _LN2 + 2 * ratio * polynomial(_ATANH, ratio * ratio)


@inline
def rotation(turns: float) -> complex:
    """Return e^{2πi·turns}."""
    turns -= np.rint(turns)
    quarters = np.rint(4 * turns)
    rest = turns - 0.25 * quarters
    cos, sin = polynomial(_COS, rest * rest), rest * polynomial(_SIN, rest * rest)
    odd = abs(quarters) == 1
    sign = quarters if odd else 1 - abs(quarters)
    return complex(sign * (-sin if odd else cos), sign * (cos if odd else sin))


@inline
def exponential(rate: complex, t: float) -> complex:
    """Return e^{rate·t}."""
    return scaled(rotation(rate.imag * (1 / TURN) * t), exp(rate.real * t))


@inline
def angle(z: complex) -> float:
    """Return arg z in (−π, π], and 0 for 0."""
    x, y = abs(z.real), abs(z.imag)
    small, large = (x, y) if x < y else (y, x)
    low, high = small <= _TAN_1 * large, small > _TAN_3 * large
    tangent = 1.0 if high else (0.0 if low else _TAN_2)
    centre = math.pi / 4 if high else (0.0 if low else math.pi / 8)
    rest = (small - tangent * large) / (large + tangent * small if large != 0 else 1.0)
    result = centre + rest * polynomial(_ATAN, rest * rest)
    result = math.pi / 2 - result if x < y else result
    result = math.pi - result if z.real < 0 else result
    return -result if (z.imag < 0) & (result < math.pi) else result


@inline
def wrapped(phase: float) -> float:
    return phase - TURN * np.rint(phase * (1 / TURN))


@inline
def scaled(z: complex, factor: float) -> complex:
    return complex(z.real * factor, z.imag * factor)


@inline
def norm(z: complex) -> float:
    """Return |z|²."""
    return z.real * z.real + z.imag * z.imag


@inline
def modulus(z: complex) -> float:
    return sqrt(norm(z))


@inline
def size(z: complex) -> float:
    """Return a cheap estimate of |z|, which lies between |z| and √2 |z|."""
    return abs(z.real) + abs(z.imag)


@inline
def reciprocal(z: complex) -> complex:
    return scaled(z.conjugate(), 1 / norm(z))


@inline
def divided_exponential(gap: complex, t: float) -> complex:
    """Return (e^{gap·t} − 1)/gap, which is t at gap = 0."""
    x = scaled(gap, t)
    # Near 0 the difference cancels, and e^{x/2} sinh(x/2)/(x/2) takes over.
    square, sinhc = x * x, _SINHC[3] + x * x * (_SINHC[4] + x * x * _SINHC[5])
    sinhc = 1 + square * (_SINHC[1] + square * (_SINHC[2] + square * sinhc))
    half = exponential(gap, t / 2)
    direct = (half * half - 1) * reciprocal(gap)
    return scaled(half * sinhc, t) if norm(x) < 0.0625 else direct
