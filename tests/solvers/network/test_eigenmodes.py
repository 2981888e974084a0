"""Eigenvectors and the covariance, against closed forms and high precision."""

import math
from dataclasses import replace

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.networks import KINDS, chain, precise_eigenmodes, random_network_model
from support.random_cells import dense_law
from support.reference import dense_hamiltonian

from nhsync import Model, NhsyncError, covariance, eigenmodes, eigenvalues


def assert_entries_right(model, digits=60):
    """Hold every decided entry of each simple eigenvalue's vectors. Return the share decided."""
    values, right, left = eigenmodes(model)
    exact, *vectors = precise_eigenmodes(dense_hamiltonian(model), digits)
    decided = []
    for k in np.flatnonzero(~np.isnan(values)):
        nearest, second = np.argsort(np.abs(exact - values[k]))[:2]
        assert abs(exact[nearest] - values[k]) < 1e-6
        if abs(exact[second] - values[k]) < 1e-6:
            continue
        for found, expected in zip((right, left), vectors, strict=True):
            found, expected = found[:, k], expected[:, nearest]
            decided.append(known := ~np.isnan(found))
            peak = np.nan_to_num(np.abs(found)).argmax()
            expected = expected * np.exp(1j * np.angle(found[peak] * expected[peak].conj()))
            assert_allclose(found[known & (found != 0)], expected[known & (found != 0)], 2e-6)
            assert (np.abs(expected[found == 0]) < 1e-13).all()
    return np.mean(decided or [1])


@pytest.mark.parametrize("kind", KINDS)
def test_random_networks_against_high_precision(kind):
    models = (random_network_model(np.random.default_rng([seed, 5]), kind, 5) for seed in range(5))
    assert np.mean([assert_entries_right(model) for model in models]) > 0.9


@pytest.mark.parametrize("spread", [1e-13, 1e-6, 0.3, 1e4])
@pytest.mark.parametrize("theta", [0, 1, math.pi / 2])
def test_a_star_resolves_modes_that_are_nearly_dark(spread, theta):
    offsets, couplings = np.random.default_rng(3).normal(size=(2, 4))
    frame = {"omega": 0, "omega0": 0.2, "gamma": 0, "gamma0": 0.1}
    model = Model(4, theta, offsets=spread * offsets, couplings=couplings, **frame)
    values, *found = eigenmodes(model)
    exact, *expected = precise_eigenmodes(dense_hamiltonian(model))
    order = np.abs(values.real[:, None] - exact.real).argmin(axis=1)
    assert_allclose(values, exact[order], atol=1e-13 * (1 + spread))
    for vectors, precise in zip(found, expected, strict=True):
        assert_allclose(vectors / vectors[0], (precise / precise[0])[:, order], rtol=1e-8)
    assert_allclose(np.angle((found[1].conj() * found[0]).sum(axis=0)), 0, atol=1e-9)


def test_the_tails_of_localised_modes_under_the_skin_effect():
    offsets = np.random.default_rng(1).normal(size=13)
    model = Model(network=chain(14, 1, 1e-6), g=0.1, theta=0.3, offsets=offsets)
    assert assert_entries_right(model, digits=140) == 1
    assert 0 < np.abs(eigenmodes(model)[1]).min() < 1e-80


@pytest.mark.parametrize(("size", "h"), [(10, 0.2), (201, 0.7)])
def test_the_skin_effect_in_closed_form(size, h):
    model = Model(network=chain(size, math.exp(h), math.exp(-h)), omega=0, omega0=0)
    values, right, left = eigenmodes(model)
    j, k = np.arange(size)[:, None], np.arange(1, size + 1)
    assert_allclose(values, 2j * np.cos(k * np.pi / (size + 1)) - 0.1j, atol=1e-12)
    assert_array_equal(values, eigenvalues(model))
    waves = np.abs(np.sin(np.pi * (j + 1) * k / (size + 1))) * ((j + 1) * k % (size + 1) != 0)
    for found, sign in ((right, 1), (left, -1)):
        expected = np.exp(sign * h * j) * waves
        assert_allclose(np.abs(found), expected / np.linalg.norm(expected, axis=0), rtol=1e-8)
    assert_allclose(np.angle((left.conj() * right).sum(axis=0)), 0, atol=1e-9)


def test_long_tails_obey_the_recurrence_from_the_end_of_the_chain():
    """Followed from an end towards the peak, the recurrence is stable."""
    offsets = 3 * np.random.default_rng(0).normal(size=119)
    model = Model(network=chain(120, 1, 1), g=0.3, theta=0, offsets=offsets)
    (values, right, _), levels = eigenmodes(model), model.matrix().diagonal()
    assert 0 < np.abs(right).min() < 1e-80
    for value, vector in zip(values, right.T, strict=True):
        tail = [0, vector[0]]
        for j in range(np.abs(vector).argmax()):
            tail.append((value - levels[j]) * tail[-1] / 0.3 - tail[-2])
        assert_allclose(vector[: len(tail) - 1], tail[1:], rtol=1e-6)


def test_the_edge_mode_has_exact_nodes():
    weights = np.diag(1 + 0.5 * (-1) ** np.arange(80), 1)
    values, right, _ = eigenmodes(Model(network=weights + weights.T))
    assert values[40] == pytest.approx(1 - 0.1j)
    assert not right[1::2, 40].any()
    assert_allclose(right[2::2, 40] / right[:-2:2, 40], -3, rtol=1e-9)


def test_the_branches_of_an_exceptional_point_share_one_vector():
    _, right, left = eigenmodes(Model(1, g=0.25, omega0=1.5))
    assert_allclose(right, np.array([[1, 1], [1j, 1j]]) / math.sqrt(2), atol=1e-13)
    assert_allclose(left.conj().T @ right, 0, atol=1e-13)
    _, right, left = eigenmodes(Model(network=chain(30, 1, 0)))
    assert_array_equal(np.abs([right, left]), np.eye(30)[[-1, 0], :, None] * np.ones(30))


def test_dark_modes_get_a_basis():
    model = Model(6, g=0.3, theta=1, omega0=1.2)
    values, right, left = eigenmodes(model)
    assert_allclose(model.matrix() @ right, right * values, atol=1e-14)
    overlaps = left.conj().T @ right
    assert_allclose(overlaps / overlaps.diagonal(), np.eye(7), atol=1e-13)


def test_a_hidden_jordan_block_is_undecided():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6)))[0]
    values, right, left = eigenmodes(Model(network=turn @ chain(6, 1, 0) @ turn.T))
    assert np.isnan([values, *right, *left]).all()


def test_the_matrix_is_a_new_copy_of_h():
    model = Model(network=[[0, 2j], [0.25, 1]], offsets=[0.3], drive_frequency=0.5, theta=1)
    model.matrix()[:] = 0
    assert_allclose(model.matrix(), dense_hamiltonian(model))
    with pytest.raises(NhsyncError, match="would take 16,000 GB; take at most 20,000 modes"):
        Model(10**6).matrix()


@pytest.mark.parametrize("noise", ["bath", "isotropic", "momentum"])
@pytest.mark.parametrize("occupation", ["bose", "classical", "quantum"])
@pytest.mark.parametrize("eta", [0, 1])
@pytest.mark.parametrize("network", ["star", [[0, 1, 0.5j], [0.8, 0.1, 1], [0, 0.6, 0]]])
def test_the_covariance_solves_the_lyapunov_equation(noise, occupation, eta, network):
    model = Model(2, 0.7, 0.05, omega0=1.1, gammas=[0.1, 0.2], eta=eta, network=network)
    model = replace(model, drive_frequency=0.95)
    keys = {"temperature": 0.6, "noise": noise, "occupation": occupation}
    assert_allclose(covariance(model, **keys), dense_law(keys, model, None, math.inf)[1], 0, 1e-12)


def test_a_faint_variance_is_right_beside_a_huge_one():
    """Along a one-way amplifier, mode j holds Σ_k C(2k, k) (g/2γ)^{2k} quanta, for k up to j."""
    model = Model(network=chain(25, 1, 0), g=1, theta=0)
    found = covariance(model, 1, "isotropic", "classical").diagonal()
    quanta = np.cumsum([float(mpmath.binomial(2 * k, k) * 25**k) for k in range(25)])
    assert quanta[-1] > 1e45
    assert_allclose(found, np.tile(quanta / 2, 2), rtol=1e-9)


def test_a_covariance_needs_noise_and_decay():
    assert not covariance(Model(2, g=0.05), 0).any()
    assert np.isnan(covariance(Model(2, g=1), 1)).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: eigenmodes(Model(2001)), "above the limit of 2,000 for eigenmodes"),
        (lambda: eigenmodes(np.eye(2)), "give an nhsync.Model"),
        (lambda: covariance(Model(2001), 1), "above the limit of 2,000 for covariance"),
        (lambda: covariance(Model(1), -1), "give one number, 0 or more"),
        (lambda: covariance(Model(1), [1, 2]), "give one number, 0 or more"),
        (lambda: covariance(Model(1), 1, "pink"), "choose from momentum, isotropic, bath"),
        (lambda: covariance(Model(1), 1, occupation="fermi"), "choose from classical"),
        (lambda: covariance(Model(1, omega=0), 1), "has no thermal occupation"),
        (lambda: covariance(Model(1, gamma=-0.01), 1, "isotropic"), 'pass noise="bath"'),
    ],
)
def test_refusals(call, message):
    with pytest.raises(NhsyncError, match=message):
        call()
