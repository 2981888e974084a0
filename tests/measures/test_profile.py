"""The measure profile, against closed forms, high precision and dense solutions."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.cells import realisations_of, solve, split, standard_error
from support.networks import chain, precise_eigenmodes
from support.random_cells import dense_law
from support.random_search import late_state
from support.reference import dense_hamiltonian, dense_network
from support.templates import ROUGH, SKIN, formula, rules, systems

import nhsync
from nhsync.measures.caveats import CAVEATS
from nhsync.measures.measure import MEASURES
from nhsync.model.given_network import as_network
from nhsync.model.settings import ModeTable, Shifts

PROFILE = MEASURES["profile"]
DRIVEN = {"g": 0.05, "theta": 0.7, "eta": 1, "drive_frequency": 1.02}


def shares_of(amplitudes):
    powers = np.abs(amplitudes) ** 2
    return powers / powers.sum(axis=-1, keepdims=True)


def assert_same_phases(found, directions):
    assert_allclose(np.exp(1j * found), np.exp(1j * np.angle(directions)), atol=1e-7)


def caveats_of(dataset, name):
    return [list(CAVEATS)[int(flag)] for flag in dataset[f"{name}_caveat"]]


@pytest.mark.parametrize(("size", "h"), [(10, 0.2), (200, 0.7)])
def test_a_growing_chain_piles_up_at_one_end(size, h):
    found = PROFILE.solve(*split({"n_modes": size - 1, "network": SKIN}), h=h)
    j = np.arange(size)
    expected = shares_of(np.exp(h * j) * np.sin(np.pi * (j + 1) / (size + 1)))
    assert_allclose(found["site_share"], expected, rtol=1e-8)
    assert_allclose(found["site_phase"], 0, atol=1e-9)
    assert np.isinf(found["site_power"]).all()
    assert (found["profile_fraction"], found["site_share_sem"].any()) == (1, False)


def test_the_response_against_the_skin_effect_in_fractions():
    keys = {"gamma": 1.125, "gamma0": 1.125, "eta": 1, "drive_frequency": 1, "driven": (59,)}
    found = solve("profile", n_modes=59, network=as_network(chain(60)), **keys)
    exact = [0, Fraction(1)]
    for _ in range(60):
        exact.append(4 * (Fraction(9, 8) * exact[-1] - exact[-2]))
    powers = np.array([float((4 * each / exact[-1]) ** 2) for each in exact[1:-1]])
    assert powers[0] < 1e-60
    assert_allclose(found["site_power"], powers, rtol=1e-10)
    assert_allclose(found["site_share"], powers / powers.sum(), rtol=1e-10)


def test_the_tail_of_a_localised_mode_in_high_precision():
    keys = {"n_modes": 11, "g": 0.01, "sigma": 1, "gamma0": 0, "realisations": 1}
    keys["network"] = as_network(chain(12, 1e-4, 1))
    values, right, _ = precise_eigenmodes(dense_hamiltonian(realisations_of(**keys)[0][0]), 140)
    leader, found = right[:, values.imag.argmax()], solve("profile", **keys)
    assert shares_of(leader).min() < 1e-100
    assert_allclose(found["site_share"], shares_of(leader), rtol=1e-7)
    assert_same_phases(found["site_phase"], leader / leader[0])


def test_an_edge_mode_that_outlives_the_rest_leaves_the_odd_sites_empty():
    keys = {"n_modes": 8, "theta": 0, "network": rules(("j", "j + 1", "1 + 0.5*cos(pi*j)"))}
    found = solve("profile", **keys, shifts=Shifts(gamma=formula("0.2*mod(j, 2)")))
    assert_allclose(found["site_share"][::2], shares_of(3.0 ** np.arange(5)))
    assert_same_phases(found["site_phase"][::2], (-1) ** np.arange(5))
    assert not found["site_share"][1::2].any()
    assert np.isnan(found["site_phase"][1::2]).all()


def test_a_one_way_chain_ends_on_its_last_mode_and_all_keep_a_phase():
    found = solve("profile", n_modes=4, theta=0, network=as_network(chain(5, 1, 0)))
    assert_array_equal(found["site_share"], [0, 0, 0, 0, 1])
    assert_same_phases(found["site_phase"], (-1j) ** np.arange(5))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"n_modes": 4}, [0.5, 0.125, 0.125, 0.125, 0.125]),
        ({"n_modes": 2, "g": 0, "eta": 1}, [1, 0, 0]),
        ({"n_modes": 1, "g": 0, "gamma0": 0.2}, [0, 1]),
        ({"n_modes": 2, "g": 0.1, "theta": 0, "gamma0": 0.2}, [0, 0.5, 0.5]),
        ({"n_modes": 1, "theta": 0, "gamma": 0, "eta": 1, "drive_frequency": 1}, [0, 1]),
        ({"n_modes": 3, "g": 0.1, "theta": 0, "gamma0": 0.2}, None),
        ({"n_modes": 3, "theta": 0}, None),
        ({"n_modes": 1, "g": 0}, None),
    ],
)
def test_a_star_has_the_profile_of_its_matrix(keys, expected):
    for network in ("star", as_network(dense_network(nhsync.Model(keys["n_modes"])))):
        found = solve("profile", **keys, network=network)
        assert found["profile_fraction"] == (expected is not None)
        assert_allclose(found["site_share"], expected or math.nan, rtol=1e-12)


@pytest.mark.parametrize("size", [3, 12])
def test_what_rounding_decides_is_left_undecided(size):
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(size, size)))[0]
    hidden = as_network(turn @ chain(size, 1, 0) @ turn.T)
    found = solve("profile", n_modes=size - 1, network=hidden)
    assert np.isnan([found["profile_fraction"], *found["site_share"], *found["site_phase"]]).all()


def assert_means_right(found, keys, pairs):
    laws = [dense_law(keys, *pair, math.inf) for pair in pairs]
    powers = [(mean**2 + spread.diagonal()).reshape(2, -1).sum(axis=0) for mean, spread in laws]
    states = np.array([late_state(model) for model, _ in pairs])
    for name, samples in (("site_power", powers), ("site_share", shares_of(states))):
        assert_allclose(found[name], np.mean(samples, axis=0), rtol=1e-9)
        assert_allclose(found[f"{name}_sem"], standard_error(samples), rtol=1e-6)
    units = np.exp(1j * np.angle(states / states[:, :1]))
    assert_same_phases(found["site_phase"], units.mean(axis=0))
    errors, is_clear = (
        standard_error((units / units.mean(axis=0)).imag),
        found["site_phase_sem"] > 0,
    )
    assert is_clear.any()
    assert_allclose(found["site_phase_sem"][is_clear], errors[is_clear], rtol=1e-6, atol=1e-15)


@pytest.mark.parametrize("noise", ["momentum", "isotropic", "bath"])
@pytest.mark.parametrize("network", ["star", "ring"])
def test_means_and_errors_under_disorder_and_noise(network, noise):
    keys = DRIVEN | {"network": network, "noise": noise, "occupation": "quantum", "sigma": 0.03}
    keys |= {"temperature": 3, "realisations": 7}
    keys |= {"n_modes": 3, "modes": ModeTable((0.99, 1, 1.01), (0.08, 0.1, 0.12), (1, -0.7, 1.2))}
    assert_means_right(solve("profile", **keys), keys, realisations_of(**keys))


def test_random_formulas():
    keys = {"temperature": 3, "noise": "bath", "occupation": "classical"}
    cell, settings = split(DRIVEN | keys | {"n_modes": 3})[0], replace(ROUGH, noise="bath")
    assert_means_right(PROFILE.solve(cell, settings, s=0.3), keys, systems(cell, settings, s=0.3))


def test_realisations_without_a_limit_are_left_out_and_flagged():
    keys = {"n_modes": 1, "g": 0.05, "sigma": 0.3, "realisations": 60}
    with pytest.warns(UserWarning, match="site_share, z rests on a minority"):
        dataset = nhsync.sweep(**keys, measure=["profile", "long_time"])
    assert 0 < dataset.profile_fraction == dataset.locked_fraction < 0.5
    assert_allclose(dataset.site_share, 0.5)
    assert_allclose(dataset.site_phase, [0, dataset.phase_mean], atol=1e-12)
    assert caveats_of(dataset, "site_share") == ["minority"] * 2


def test_far_sites_of_a_rough_chain_are_flagged():
    keys = DRIVEN | {"n_modes": 14, "network": "chain", "sigma": 0.3, "theta": 0}
    with pytest.warns(UserWarning, match="site_phase is barely defined in 1 cell"):
        dataset = nhsync.sweep(**keys, realisations=40, measure="profile")
    assert caveats_of(dataset, "site_phase")[::14] == ["none", "vague"]
    assert caveats_of(dataset, "site_power")[::14] == ["none", "heavy_tail"]


def test_an_error_that_would_underflow_is_not_given_as_zero():
    keys = DRIVEN | {"n_modes": 20, "network": "chain", "g": 1e-6, "sigma": 0.01}
    found = solve("profile", **keys, realisations=3)
    assert 0 < found["site_power"][-1] < 1e-190
    assert np.isnan(found["site_power_sem"][-1])
    assert 0 not in found["site_power_sem"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"n_modes": 100_001}, "profile, which takes at most 100,000 main modes"),
        ({"n_modes": 2001, "network": "ring"}, "limit of 2,000 for profile off the star"),
        ({"n_modes": 2001, "sigma": 1, "temperature": 1}, "2,000 for profile with both noise"),
    ],
)
def test_too_many_modes_are_refused(keys, message):
    with pytest.raises(nhsync.NhsyncError, match=message):
        nhsync.sweep(**keys, measure="profile")
