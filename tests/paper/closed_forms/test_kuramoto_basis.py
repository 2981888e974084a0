from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag
from support.one_system import dense_evolution, random_model, random_start

from nhsync.errors import InputError
from nhsync.model.system import Model, hamiltonian
from nhsync.paper.closed_forms.kuramoto_basis import (
    integrate_kuramoto,
    integrate_sakaguchi,
    kuramoto_basis,
    steady_amplitude,
)


def dense_transform(model, sign):
    """U = V S T, entry by entry as Appendix B prints it."""
    n = model.n_modes
    half = (model.omega0 - model.omega - 1j * (model.gamma0 - model.gamma)) / 2
    arm = model.g * np.exp(1j * model.theta)
    mixing = arm / (half + sign * np.sqrt(half**2 + arm**2))
    index = np.arange(1, n + 1)
    t = block_diag(1, np.exp(2j * np.pi * np.outer(index, index) / n) / np.sqrt(n))
    s = np.eye(n + 1, dtype=complex)
    s[0, n], s[n, 0] = mixing, -mixing
    v = np.diag([1.0] + [-1.0] * n)
    v[1:, n] = v[n, 1:] = 1
    return v @ s @ t


@pytest.mark.parametrize("branch", [1, -1])
@pytest.mark.parametrize("seed", range(20))
def test_the_mapping_equals_the_dense_one(seed, branch):
    model = random_model(seed)
    basis, dense = kuramoto_basis(model, branch), dense_transform(model, branch)
    identity, inverse = np.eye(len(dense), dtype=complex), np.linalg.inv(dense)
    np.testing.assert_allclose(basis.forward(identity).T, dense, atol=1e-12)
    np.testing.assert_allclose(basis.matrix(), dense @ hamiltonian(model) @ inverse, atol=1e-12)
    np.testing.assert_allclose(model.eta * dense[1:, 0], basis.drive, atol=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_by_default_the_faster_decaying_mode_is_isolated(seed):
    model = random_model(seed)
    chosen = kuramoto_basis(model)
    assert chosen.isolated_level.imag < kuramoto_basis(model, -chosen.branch).isolated_level.imag


@pytest.mark.parametrize(("branch", "expected"), [(1, 1e-9j), (-1, 1e9j)])
def test_weak_coupling_loses_no_digits(branch, expected):
    basis = kuramoto_basis(Model(3, g=1e-9, omega0=2), branch)
    assert basis.mixing == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(6))
def test_the_all_to_all_equations_follow_the_transformed_solution(seed):
    model, times = random_model(seed), np.linspace(0, 4, 9)
    basis = kuramoto_basis(model)
    exact = basis.forward(dense_evolution(model, random_start(model, seed), times))[:, 1:]
    rho, psi = integrate_kuramoto(basis, exact[0], times)
    np.testing.assert_allclose(rho * np.exp(1j * psi), exact, rtol=1e-7)


DRIVEN = Model(5, theta=1.0, g=0.3, omega0=1.2, gamma=0.5, gamma0=0.4, eta=0.2, drive_frequency=1.2)


@pytest.mark.parametrize("model", [DRIVEN, replace(DRIVEN, eta=0)])
def test_the_sakaguchi_model_ends_as_the_exact_solution_does(model):
    basis, times = kuramoto_basis(model), np.array([0, 120.0, 121.0])
    exact = basis.forward(dense_evolution(model, random_start(model, 0), times))[:, 1:]
    turns = np.exp(1j * integrate_sakaguchi(basis, exact[0], times))
    np.testing.assert_allclose(exact[-1] / exact[-1, 0], 1, atol=1e-6)
    np.testing.assert_allclose(turns[-1] / turns[-1, 0], 1, atol=1e-6)
    np.testing.assert_allclose(
        np.angle(turns[2] / turns[1]), np.angle(exact[2] / exact[1]), atol=1e-6
    )
    if model.eta:
        np.testing.assert_allclose(steady_amplitude(basis) * turns[-1], exact[-1], rtol=1e-6)


def test_the_modes_do_not_lock_where_the_dark_modes_outlive():
    model = Model(4, theta=0, gamma0=0.5)
    late = kuramoto_basis(model).forward(dense_evolution(model, random_start(model, 0), [100]))[0]
    assert abs(late[1:].sum()) < 1e-6 * np.abs(late[1:]).max()


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (Model(3, omega0=3), "exceptional point"),
        (Model(3, g=0.1, omega0=1.2), "exceptional point"),
        (Model(3, theta=0, g=0.1, gamma0=0.3), "exceptional point"),
        (Model(3, g=0), "Uncoupled"),
        (Model(2, offsets=[0, 0.1]), "identical modes"),
    ],
)
def test_a_system_without_the_basis_is_refused(model, cause):
    with pytest.raises(InputError, match=cause):
        kuramoto_basis(model)


def test_a_resonant_drive_has_no_steady_amplitude():
    with pytest.raises(InputError, match="no steady amplitude"):
        steady_amplitude(kuramoto_basis(Model(3, g=0.1, eta=1, drive_frequency=1)))
