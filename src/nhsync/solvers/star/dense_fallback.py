"""Dense methods, for the rare systems that the fast ones cannot vouch for."""

import math

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.errors import SolverError
from nhsync.kernels.blas import one_thread
from nhsync.model.system import DENSE_MODE_LIMIT
from nhsync.solvers.star.arrowhead import Systems, written_out
from nhsync.solvers.star.spectrum import UNCOUPLED, Spectrum

_TAYLOR_TERMS = 20


def dense_roots(systems: Systems, spectrum: Spectrum, row: int) -> Complexes:
    with one_thread():
        return np.linalg.eigvals(_coupled_hamiltonian(systems, spectrum, row)).astype(complex)


def _coupled_hamiltonian(systems: Systems, spectrum: Spectrum, row: int) -> Complexes:
    """Return H − d on the auxiliary mode and each group's bright mode."""
    count = spectrum.groups[row]
    if count > DENSE_MODE_LIMIT:
        raise SolverError(
            "this system is too close to a multiple degeneracy for the fast solver, and the dense "
            f"one stops at {DENSE_MODE_LIMIT} distinct modes; move a parameter slightly"
        )
    full = written_out(systems)
    matrix = np.diag(np.r_[full.corner[row], spectrum.levels[row, :count]])
    matrix[0, 1:] = matrix[1:, 0] = full.coupling[row] * np.sqrt(spectrum.strengths[row, :count])
    return matrix


def dense_trajectory(
    systems: Systems, spectrum: Spectrum, realisation: int, initial: Complexes, times: Reals
) -> tuple[Complexes, Reals]:
    """Return one realisation's mantissas and rates, as in ``evolution``, in the systems' units."""
    row = realisation % len(systems.levels)
    hamiltonian = _coupled_hamiltonian(systems, spectrum, row)
    group, levels = spectrum.group[row], systems.levels[row]
    coupled = group != UNCOUPLED
    shares = np.zeros(len(group))
    shares[coupled] = systems.weights[coupled] / np.sqrt(spectrum.strengths[row, group[coupled]])

    # The drive is one more mode, which feeds mode 0 and stands still in the rotating frame.
    start = np.zeros(len(hamiltonian) + 1, complex)
    start[0], start[-1] = initial[0], systems.eta
    np.add.at(start, group + 1, shares * initial[1:])
    rest = initial[1:] - shares * start[group + 1]
    with one_thread():
        top = np.linalg.eigvals(hamiltonian).imag.max()
        generator = np.pad(-1j * hamiltonian, (0, 1))
        if systems.eta:
            top = max(top, -systems.origin.imag)
            generator[0, -1], generator[-1, -1] = 1, 1j * systems.origin
        generator -= top * np.eye(len(start))
        if not systems.eta:
            generator[-1, -1] = 0
        states = np.array([_exponential(generator * t) @ start for t in times]).reshape(
            -1, len(start)
        )

    rates = np.where(coupled, np.maximum(top, levels.imag), levels.imag)
    t = times[:, None]
    bright = shares * states[:, group + 1] * np.exp(np.minimum(top - rates, 0) * t)
    mantissas = np.c_[states[:, 0], bright + rest * np.exp((-1j * levels - rates) * t)]
    return mantissas * np.exp(-1j * systems.origin.real * t), np.r_[top, rates]


def _exponential(matrix: Complexes) -> Complexes:
    squarings = max(0, math.frexp(np.abs(matrix).sum(axis=0).max())[1])
    small, identity = matrix / 2.0**squarings, np.eye(len(matrix), dtype=complex)
    result = identity
    for k in range(_TAYLOR_TERMS, 0, -1):
        result = identity + small @ result / k
    for _ in range(squarings):
        result = result @ result
    return result
