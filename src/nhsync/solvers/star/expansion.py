"""The motion from a given start, as a sum of exponentials.

The amplitudes are the residues of e^{−izt} (z − H)⁻¹ (A(0) + iηu/z). With energies from d:

    α_0(t) = Σ_k b_k e^{−i z_k t}
    α_j(t) = Σ_k b_k H_0j/(z_k − d_j) e^{−i z_k t} + rest_j e^{−i d_j t}

The poles z_k are the roots of the spectrum and, under a drive, −d. Two poles that nearly meet (at
an exceptional point, or where H is singular) have huge residues that cancel. They are then
*paired*: term 0 is p e^{−i z_0 t} and term 1 is q (e^{−i z_1 t} − e^{−i z_0 t})/(z_1 − z_0), where
p and q stay finite.
"""

import math
from typing import NamedTuple

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Flags, Integers, Reals
from nhsync.kernels.compiling import add, inline, kernel, sqrt
from nhsync.kernels.vector_maths import modulus, norm, reciprocal, rotation, scaled, size
from nhsync.solvers.star.arrowhead import Systems, written_out
from nhsync.solvers.star.spectrum import UNCOUPLED, Spectrum

_ROUNDING = 8 * EPSILON
"""A coefficient that cancels down to this fraction is zero: that mode is not excited."""

_PAIRED_BELOW = 0.03
"""Two poles are paired when this much closer to each other than to anything else."""

_CONTOUR_POINTS = 36


class Expansion(NamedTuple):
    """The terms of the sum. Each array has one row for each realisation."""

    terms: Integers
    paired: Flags
    anchors: Complexes
    offsets: Complexes
    """The pole z_k is anchor + offset. In a pair, z_0 lives longer."""
    residues: Complexes
    rest: Complexes
    defect: Reals
    """How far the sum may be from the start at t = 0; NaN if the spectrum was not found."""


class _Transform(NamedTuple):
    """The transform of α_0 is n(z)/f(z), with f as in ``secular`` and

    n(z) = start + Σ_g source_g/(z − level_g) + drive/(z − drive_pole).
    """

    corner: complex
    squared: complex
    levels: Complexes
    strengths: Reals
    start: complex
    sources: Complexes
    drive: complex
    drive_pole: complex


def expand(systems: Systems, spectrum: Spectrum, initial: Complexes) -> Expansion:
    """Return the sum of exponentials for the starts ``initial``, of shape (realisations, N + 1)."""
    count, width = len(initial), spectrum.anchors.shape[1] + 1
    expansion = Expansion(
        terms=np.zeros(count, np.int64),
        paired=np.zeros(count, bool),
        anchors=np.zeros((count, width), complex),
        offsets=np.zeros((count, width), complex),
        residues=np.zeros((count, width), complex),
        rest=np.empty((count, initial.shape[1] - 1), complex),
        defect=np.zeros(count),
    )
    _expand(written_out(systems), spectrum, np.ascontiguousarray(initial), expansion)
    return expansion


@inline
def response(anchor: complex, offset: complex, level: complex) -> complex:
    """Return 1/(z − level)."""
    return reciprocal((anchor - level) + offset)


@inline
def separation(anchors: Complexes, offsets: Complexes, k: int, other: int) -> complex:
    """Return z_k − z_other."""
    return (anchors[k] - anchors[other]) + (offsets[k] - offsets[other])


@inline
def group_coefficients(
    expansion: Expansion, r: int, k: int, levels: Complexes, coefficients: Complexes
) -> None:
    """Fill in term k's coefficient in α_j/H_0j, for a mode at each level."""
    anchors, offsets, residues = expansion.anchors[r], expansion.offsets[r], expansion.residues[r]
    anchor, offset, residue = anchors[k], offsets[k], residues[k]
    for g in range(len(levels)):
        coefficients[g] = residue * response(anchor, offset, levels[g])
    if k == 0 and expansion.paired[r]:
        for g in range(len(levels)):
            both = response(anchor, offset, levels[g]) * response(anchors[1], offsets[1], levels[g])
            coefficients[g] -= residues[1] * both


@kernel
def _expand(systems: Systems, spectrum: Spectrum, initial: Complexes, expansion: Expansion) -> None:
    scratch = np.empty((3, spectrum.levels.shape[1]), np.complex128)
    for r in range(len(initial)):
        row = r % len(systems.levels)
        count = spectrum.groups[row]
        levels, strengths = spectrum.levels[row][:count], spectrum.strengths[row][:count]
        sources, means = scratch[0][:count], scratch[1][:count]
        drive = _split(systems, spectrum, row, initial[r], sources, means, expansion.rest[r])
        coupling = systems.coupling[row]
        transform = _Transform(
            systems.corner[row],
            coupling * coupling,
            levels,
            strengths,
            initial[r, 0],
            sources,
            drive,
            -systems.origin[row],
        )

        terms = expansion.terms[r] = count + 1 + (drive != 0)
        anchors, offsets = expansion.anchors[r][:terms], expansion.offsets[r][:terms]
        for k in range(count + 1):
            anchors[k], offsets[k] = spectrum.anchors[row, k], spectrum.offsets[row, k]
        if drive != 0:
            anchors[count + 1] = transform.drive_pole
        expansion.paired[r] = _find_residues(
            transform, anchors, offsets, expansion.residues[r], systems.tie[row]
        )
        expansion.defect[r] = _defect(
            expansion, r, transform, coupling, spectrum.members[row], means, scratch[2]
        )


@inline
def _split(
    systems: Systems,
    spectrum: Spectrum,
    row: int,
    initial: Complexes,
    sources: Complexes,
    means: Complexes,
    rest: Complexes,
) -> complex:
    """Split the main modes into each group's mean and a dark rest. Return the drive's residue."""
    group, weights, coupling = spectrum.group[row], systems.weights, systems.coupling[row]
    for g in range(len(sources)):
        sources[g] = 0
    for j in range(len(rest)):
        if group[j] != UNCOUPLED:
            sources[group[j]] += scaled(initial[j + 1], weights[j])
    drive = complex(0, systems.eta[row])
    for g in range(len(sources)):
        sources[g] *= coupling
        if spectrum.levels[row, g] == -systems.origin[row]:
            sources[g] += drive
            drive = 0j
        means[g] = sources[g] * reciprocal(scaled(coupling, spectrum.strengths[row, g]))
    for j in range(len(rest)):
        left = initial[j + 1] - (scaled(means[group[j]], weights[j]) if weights[j] else 0j)
        rest[j] = left if size(left) > 4 * _ROUNDING * size(initial[j + 1]) else 0j
    return drive


@inline
def _evaluate(
    transform: _Transform, anchor: complex, offset: complex
) -> tuple[complex, complex, complex, bool]:
    """Return n, f, f′, and whether f′ is small enough for another root to be near."""
    levels, strengths, sources = transform.levels, transform.strengths, transform.sources
    numerator, first, second, bulk, steepness = transform.start, 0j, 0j, size(transform.start), 0.0
    for g in range(len(levels)):
        inverse = response(anchor, offset, levels[g])
        term, weighted = sources[g] * inverse, scaled(inverse, strengths[g])
        numerator, bulk = add(numerator, term), add(bulk, size(term))
        first, second = add(first, weighted), add(second, weighted * inverse)
        steepness = add(steepness, norm(inverse) * strengths[g])
    if transform.drive != 0:
        numerator += transform.drive * response(anchor, offset, transform.drive_pole)
    value = (anchor - transform.corner) + offset - transform.squared * first
    slope = 1 + transform.squared * second
    flat = size(slope) < 4 * _PAIRED_BELOW * (1 + size(transform.squared) * steepness)
    return 0j if size(numerator) <= _ROUNDING * bulk else numerator, value, slope, flat


@inline
def _find_residues(
    transform: _Transform, anchors: Complexes, offsets: Complexes, residues: Complexes, tie: float
) -> bool:
    """Fill in the residues. Return whether two poles were paired, and so moved to the front."""
    roots = len(transform.levels) + 1
    tightest, first, second, room = _PAIRED_BELOW, -1, -1, 0.0
    for k in range(len(anchors)):
        numerator, value, slope, flat = _evaluate(transform, anchors[k], offsets[k])
        if k < roots:
            residues[k] = numerator * reciprocal(slope)
        else:
            residues[k] = transform.drive * reciprocal(value)
        if flat or k == roots:
            partner, gap, clearance = _neighbours(transform.levels, anchors, offsets, k)
            if gap < tightest * clearance:
                tightest, first, second, room = gap / clearance, k, partner, clearance
    if first < 0:
        return False
    first, second = min(first, second), max(first, second)
    for slot, k in ((0, first), (1, second)):
        for values in (anchors, offsets, residues):
            values[slot], values[k] = values[k], values[slot]
    _pair(transform, anchors, offsets, residues, room, tie if second == roots else -1.0)
    return True


@inline
def _neighbours(
    levels: Complexes, anchors: Complexes, offsets: Complexes, k: int
) -> tuple[int, float, float]:
    """Return the pole nearest to pole k, its distance, and the distance to all else."""
    partner, nearest, clearance = -1, math.inf, 1.0
    for other in range(len(anchors)):
        gap = norm(separation(anchors, offsets, k, other))
        if other != k:
            clearance = min(clearance, max(gap, nearest))
            if gap < nearest:
                partner, nearest = other, gap
    for level in levels:
        clearance = min(clearance, norm((anchors[k] - level) + offsets[k]))
    return partner, sqrt(nearest), sqrt(clearance)


@inline
def _pair(
    transform: _Transform,
    anchors: Complexes,
    offsets: Complexes,
    residues: Complexes,
    room: float,
    drive_tie: float,
) -> None:
    """Find p and q by integrals around poles 0 and 1. A ``drive_tie`` ≥ 0 marks 1 as the drive."""
    anchor, centre = anchors[1], offsets[1]
    area, moment, trace, bulk = 0j, 0j, 0j, 0.0
    for point in range(_CONTOUR_POINTS):
        arm = scaled(rotation(point / _CONTOUR_POINTS), room / 3)
        numerator, value, slope, _ = _evaluate(transform, anchor, centre + arm)
        step = scaled(arm * reciprocal(value), 1 / _CONTOUR_POINTS)
        area, moment = area + numerator * step, moment + numerator * step * arm
        trace, bulk = trace + slope * step * arm, bulk + size(numerator * step)

    # From here on both poles are measured from the centre.
    other, own = separation(anchors, offsets, 0, 1), 0j
    if drive_tie >= 0:
        other = other if size(other) > drive_tie else 0j
    else:
        # Iteration finds each root of a close pair poorly; the integral gives their sum exactly.
        half = scaled(other, 0.5) if norm(other) > 4 * _ROUNDING * room * room else 0j
        if other != 0 or size(trace) > _ROUNDING * room:
            other, own = scaled(trace, 0.5) + half, scaled(trace, 0.5) - half
    if other.imag < own.imag:
        other, own = own, other
    anchors[0], offsets[0], offsets[1] = anchor, centre + other, centre + own
    moment -= other * area
    residues[0] = area if size(area) > _ROUNDING * bulk else 0j
    residues[1] = moment if size(moment) > _ROUNDING * bulk * room else 0j


@inline
def _defect(
    expansion: Expansion,
    r: int,
    transform: _Transform,
    coupling: complex,
    members: Integers,
    means: Complexes,
    scratch: Complexes,
) -> float:
    """Return how far the sum may be from the start at t = 0. This overwrites ``means``."""
    missed, largest = transform.start, 0.0
    for g in range(len(means)):
        means[g] *= reciprocal(coupling)
    for k in range(expansion.terms[r]):
        if k != 1 or not expansion.paired[r]:
            missed -= expansion.residues[r, k]
            largest = max(largest, size(expansion.residues[r, k]))
            group_coefficients(expansion, r, k, transform.levels, scratch)
            bulk = 0.0
            for g in range(len(means)):
                means[g] -= scratch[g]
                bulk = add(bulk, norm(scratch[g]) * transform.strengths[g])
            largest = max(largest, modulus(coupling) * sqrt(bulk))
    squares = norm(missed)
    for g in range(len(means)):
        squares += norm(means[g] * coupling) * transform.strengths[g] / members[g]
    return sqrt(squares) + EPSILON * largest
