"""The measure eigenmodes, on lattices whose modes are known in closed form."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.cells import realisations_of, solve, split
from support.networks import chain, precise_eigenmodes
from support.reference import dense_hamiltonian
from support.templates import ROUGH, SKIN, formula, rules, systems

import nhsync
from nhsync.measures.measure import MEASURES
from nhsync.model.given_network import as_network
from nhsync.model.settings import Shifts

BARE = {"theta": 0, "g": 1, "omega": 0, "omega0": 0, "gamma": 0, "gamma0": 0}
"""These make H equal to K."""
SHAPES = ("petermann", "participation", "centre")


def modes(named=None, **keys):
    found = MEASURES["eigenmodes"].solve(*split(BARE | keys), **named or {})
    return found | {"values": found["eigenmode_real"] + 1j * found["eigenmode_imag"]}


def assert_same_set(found, expected, atol=1e-12):
    distances = np.abs(found[:, None] - expected)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < atol


def assert_shapes_right(found, matrix, digits=60):
    values, right, left = precise_eigenmodes(matrix, digits)
    order = np.abs(found["values"][:, None] - values).argmin(axis=1)
    assert_allclose(found["values"], values[order], atol=1e-12)
    with np.errstate(under="ignore"):
        shares = np.abs(right[:, order]) ** 2
    overlaps = np.abs((left.conj() * right).sum(axis=0))[order]
    assert_allclose(found["petermann"], overlaps**-2, rtol=1e-8)
    assert_allclose(found["participation"], 1 / (shares**2).sum(axis=0), rtol=1e-8)
    assert_allclose(found["centre"], np.arange(len(values)) @ shares, atol=1e-8)


def test_the_first_mode_of_an_open_chain_with_the_skin_effect():
    found = modes({"h": 0.2}, n_modes=9, network=SKIN, theta=np.pi / 2)
    assert_allclose(found["values"], 2j * np.cos(np.arange(1, 11) * np.pi / 11), atol=1e-14)
    assert found["centre"][0] == pytest.approx(5.989411, abs=5e-7)
    assert found["participation"][0] == pytest.approx(6.457629, abs=5e-7)


def test_a_long_chain_with_the_skin_effect():
    found = modes({"h": 0.7}, n_modes=199, network=SKIN, theta=np.pi / 2)
    j, k = np.arange(200)[:, None], np.arange(1, 201)
    waves = np.sin(np.pi * (j + 1) * k / 201) ** 2
    right, left = (waves * np.exp(1.4 * sign * j) for sign in (1, -1))
    petermann = right.sum(axis=0) * left.sum(axis=0) / waves.sum(axis=0) ** 2
    assert petermann.min() > 1e100
    assert_allclose(found["petermann"], petermann, rtol=1e-8)
    assert_allclose(found["centre"], (j * right).sum(axis=0) / right.sum(axis=0), rtol=1e-10)
    gap = 2 * np.cos(np.pi / 201) - 2 * np.cos(2 * np.pi / 201)
    assert found["eigenvalue_distance"] == pytest.approx(gap, rel=1e-9)


def test_rings():
    turns = 2 * np.pi * np.arange(10) / 10
    skin = modes({"h": 0.2}, n_modes=9, network=SKIN, boundary="periodic")
    assert_same_set(skin["values"], 2 * np.cos(turns - 0.2j))
    assert (np.diff(skin["eigenmode_imag"]) <= 0).all()
    flux = rules(("j", "j + 1", "1", "phi"))
    flux = modes({"phi": 0.3}, n_modes=9, network=flux, boundary="periodic")
    assert_allclose(flux["values"], np.sort(2 * np.cos(turns + 0.3)), atol=1e-14)
    for found in (skin, flux):
        assert_allclose([found[name] for name in SHAPES], np.outer([1, 10, 4.5], np.ones(10)))


def test_the_zero_mode_of_a_chain_with_alternating_links():
    found = modes(n_modes=8, network=rules(("j", "j + 1", "1 + 0.5*cos(pi*j)")))
    shares = 9.0 ** np.arange(5) / np.sum(9.0 ** np.arange(5))
    assert abs(found["values"][4]) < 1e-14
    assert found["centre"][4] == pytest.approx(2 * np.arange(5) @ shares)
    assert found["participation"][4] == pytest.approx(1 / np.sum(shares**2))


@pytest.mark.parametrize("detuning", [0, 0.3, 0.499, 0.4999999, 0.5, 0.501, 3])
def test_a_dimer_near_its_exceptional_point(detuning):
    found = modes(n_modes=1, theta=np.pi / 2, g=0.25, omega0=detuning, gamma=0.1, gamma0=0.1)
    excess = abs(detuning**2 - 0.25)
    expected = max(detuning**2, 0.25) / excess if excess else math.inf
    assert_allclose(found["petermann"], [expected] * 2, rtol=1e-7)
    assert found["eigenvalue_distance"] == pytest.approx(math.sqrt(excess), rel=1e-7)
    if detuning <= 0.5:
        assert_allclose([found["participation"], found["centre"]], [[2, 2], [0.5, 0.5]])


def test_the_modes_of_aubry_and_andre_localise_above_twice_the_hopping():
    shifts = Shifts(frequency=formula("v*cos(2*pi*0.618*j)"))
    keys = {"n_modes": 143, "network": rules(("j", "j + 1")), "shifts": shifts}
    below, above = (modes({"v": v}, **keys)["participation"] for v in (1.6, 2.4))
    assert np.median(below) > 40
    assert np.median(above) < 6


def test_disorder_against_the_skin_effect():
    """The skin effect magnifies tails that a dense solver loses in rounding."""
    keys = {"n_modes": 13, "g": 0.1, "theta": 0.3, "sigma": 1, "realisations": 1}
    keys["network"] = as_network(chain(14, 1, 1e-6))
    matrix = dense_hamiltonian(realisations_of(**BARE | keys)[0][0])
    assert_shapes_right(modes(**keys), matrix, digits=100)


def test_random_formulas_give_the_first_realisation():
    cell, _ = split({"n_modes": 3, "theta": 0.2, "g": 0.05, "sigma": 0.01, "eta": 1})
    found = MEASURES["eigenmodes"].solve(cell, ROUGH, s=0.3)
    other = MEASURES["eigenmodes"].solve(cell, replace(ROUGH, seed=1), s=0.3)
    assert found["eigenvalue_distance"] != other["eigenvalue_distance"]
    found["values"] = found["eigenmode_real"] + 1j * found["eigenmode_imag"]
    assert_shapes_right(found, dense_hamiltonian(systems(cell, ROUGH, s=0.3)[0][0]))


def test_a_degenerate_eigenvalue_has_no_shape():
    star = modes(n_modes=4, theta=np.pi / 2)
    assert_allclose(star["values"], [1j, 0, 0, 0, -1j], atol=1e-15)
    assert star["eigenvalue_distance"] == 0
    expected = np.outer([1, 3.2, 1.25], [1, np.nan, np.nan, np.nan, 1])
    assert_allclose([star[name] for name in SHAPES], expected)


def test_a_one_way_chain_is_one_exceptional_point():
    found = modes(n_modes=49, network=as_network(chain(50, 1, 0)))
    assert_array_equal([found[name] for name in SHAPES], np.outer([np.inf, 1, 49], np.ones(50)))


def test_what_rounding_decides_is_left_undecided():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6)))[0]
    found = modes(n_modes=5, network=as_network(turn @ chain(6, 1, 0) @ turn.T))
    assert all(np.isnan(values).all() for values in found.values())


def test_a_common_frequency_costs_the_distance_no_digits():
    found = solve("eigenmodes", n_modes=1, theta=0, g=1e-3, omega=1e15, omega0=1e15)
    assert found["eigenvalue_distance"] == pytest.approx(2e-3, rel=1e-14)


def test_too_many_modes_are_refused():
    message = "eigenmodes, which takes at most 2,000 main modes, but there are 2,001 at n_modes"
    with pytest.raises(nhsync.NhsyncError, match=message):
        nhsync.sweep(n_modes=[3, 2001], measure="eigenmodes")
