"""A system's structure and the task select the solver, and what nobody declares is refused."""

import numpy as np
import pytest

from nhsync import Model, NhsyncError, eigenvalues, evolve
from nhsync.solvers import interface
from nhsync.solvers.interface import solver_for
from nhsync.solvers.network_solver import NetworkSolver
from nhsync.solvers.star_solver import StarSolver

RING = Model(3, network="ring")


def install(monkeypatch, *solvers):
    monkeypatch.setattr(interface, "SOLVERS", {solver.name: solver for solver in solvers})


@pytest.mark.parametrize("order", [(StarSolver, NetworkSolver), (NetworkSolver, StarSolver)])
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, StarSolver),
        ({"eta": 1, "gammas": [1, 2, 3]}, StarSolver),
        ({"driven": [1]}, StarSolver),
        ({"driven": [1], "eta": 1}, NetworkSolver),
        ({"network": "chain"}, NetworkSolver),
    ],
)
def test_the_most_specialised_solver_is_chosen_in_any_order(keys, expected, order, monkeypatch):
    install(monkeypatch, *order)
    assert solver_for(Model(3, **keys)) is expected


def test_a_trait_that_no_solver_declares_is_refused(monkeypatch):
    monkeypatch.setattr(interface, "traits_of", lambda model: {"any links", "saturation"})
    with pytest.raises(NhsyncError, match=r"no solver declares eigenvalues .* saturation"):
        eigenvalues(RING)


def test_a_solver_gets_only_the_tasks_that_it_declares(monkeypatch):
    spectral = type("Spectral", (NetworkSolver,), {"name": "z", "tasks": {"eigenvalues"}})
    install(monkeypatch, NetworkSolver, spectral)
    assert solver_for(RING, "eigenvalues") is spectral
    assert solver_for(RING, "paths") is solver_for(RING) is NetworkSolver
    install(monkeypatch, StarSolver, spectral)
    with pytest.raises(NhsyncError, match="no solver declares paths for a system with any links"):
        evolve(RING, np.ones(4), [1])


def test_a_tie_is_not_broken_by_name(monkeypatch):
    install(monkeypatch, StarSolver, type("Twin", (StarSolver,), {"name": "twin"}))
    with pytest.raises(NhsyncError, match="star and twin equally declare"):
        solver_for(Model(3))
