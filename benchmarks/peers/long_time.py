"""Compute z for each realisation from its longest-lived eigenvector."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigs

from peers.problem import Problem, velocity


def _coherence(vector: np.ndarray) -> float:
    return np.abs(np.mean(vector[1:] / np.abs(vector[1:])))


def with_eig(problem: Problem) -> np.ndarray:
    solutions = (np.linalg.eig(problem.matrix(row)) for row in range(len(problem.start)))
    return np.array([_coherence(vectors[:, rates.real.argmax()]) for rates, vectors in solutions])


def with_arpack(problem: Problem) -> np.ndarray:
    def one(diagonal):
        size = len(diagonal)
        operator = LinearOperator(
            (size, size), lambda state: velocity(diagonal, problem.arm, state), dtype=complex
        )
        return _coherence(eigs(operator, 1, which="LR", v0=np.ones(size), tol=1e-10)[1][:, 0])

    return np.array([one(diagonal) for diagonal in problem.diagonal])
