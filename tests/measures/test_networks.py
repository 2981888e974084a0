"""Every measure on every network, against dense matrices and against the star's own solver."""

import math
import warnings

import numpy as np
import pytest
from scipy.linalg import expm, solve_continuous_lyapunov
from scipy.optimize import brentq
from support.cells import realisations_of, solve
from support.networks import KINDS, random_network
from support.reference import dense_hamiltonian, dense_network, generator

from nhsync import Model
from nhsync.errors import SolverError
from nhsync.measures.measure import MEASURES
from nhsync.model.given_network import as_network
from nhsync.model.settings import ModeTable

FLUX = as_network([[0, 1, 0.5j, 0], [0.8, 0.1, 1, 0], [-0.5j, 0.6, 0, 0], [0, 0.3, 1, 0]])
TABLE = ModeTable((0.99, 1.0, 1.01), (0.08, 0.1, 0.12), (1, 0.7, 1.2))
DRIVEN = {"n_modes": 3, "g": 0.04, "theta": 1.2, "eta": 0.05, "drive_frequency": 1.02}
NOISES = ["momentum", "isotropic", "bath"]


def real_equations(model, noise, occupation):
    """dx = (M x + b) dt + noise with the covariance Q dt, for x = (Re A, Im A); ω0 = ω."""
    matrix, h = generator(model), dense_hamiltonian(model)
    if noise == "bath":
        rates, channels = np.linalg.eigh(0.5j * (h - h.conj().T))
        source = 2 * occupation * (channels * np.abs(rates)) @ channels.conj().T
    else:
        gammas = np.full(model.n_modes, model.gamma) if model.gammas is None else model.gammas
        source = 2 * occupation * np.diag(np.r_[model.gamma0, gammas])

    def real(z):
        return np.block([[z.real, -z.imag], [z.imag, z.real]])

    covariance = np.kron([[0, 0], [0, 1]], source) if noise == "momentum" else real(source) / 2
    return real(matrix[:-1, :-1]), np.r_[matrix[:-1, -1].real, matrix[:-1, -1].imag], covariance


def stationary(model, noise, occupation):
    matrix, push, source = real_equations(model, noise, occupation)
    return -np.linalg.solve(matrix, push), solve_continuous_lyapunov(matrix, -source)


def coherence_of(rng, mean, covariance, count):
    real, imag = np.split(rng.multivariate_normal(mean, covariance, count), 2, axis=1)
    return np.abs(np.exp(1j * np.angle(real + 1j * imag))[:, 1:].mean(axis=1))


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"sigma": 0.02},
        {"modes": TABLE},
        {"driven": (1, 3)},
        {"network": "ring", "driven": "all"},
        {"network": FLUX, "driven": (0, 2), "sigma": 0.02, "modes": TABLE},
        {"network": "chain", "eta": 0},
    ],
)
def test_power_solves_the_lyapunov_equation(keys, noise):
    keys = DRIVEN | {"temperature": 0.3, "noise": noise, "realisations": 3} | keys
    powers = []
    for model, _ in realisations_of(**keys):
        mean, covariance = stationary(model, noise, 0.3)
        power = (mean**2 + covariance.diagonal()).reshape(2, -1).sum(axis=0)
        powers.append([power[0], power[1:].mean()])
    found = solve("power", **keys)
    assert [found["power_auxiliary"], found["power_main"]] == pytest.approx(
        np.mean(powers, 0), 1e-9
    )
    assert found["power_main_sem"] == pytest.approx(
        np.std(powers, 0, ddof=1)[1] / 3**0.5, abs=1e-12
    )


@pytest.mark.parametrize("network", ["star", as_network(dense_network(Model(3)))])
def test_known_powers(network):
    keys = {"n_modes": 3, "g": 0.05, "eta": 1, "drive_frequency": 1.02, "network": network}
    found = solve("power", **keys)
    assert (found["power_auxiliary"], found["power_main"]) == pytest.approx((156.60292, 12.548311))
    assert solve("power", **keys | {"g": 0.2})["power_main"] == math.inf
    assert math.isnan(solve("power", **keys | {"g": 0.1})["power_main"])
    assert solve("power", **keys | {"eta": 0})["power_main"] == 0


def test_a_lossless_mode_on_resonance_takes_all_the_power():
    found = solve("power", n_modes=1, theta=0, g=0.5, gamma=0, eta=1, drive_frequency=1)
    assert (found["power_auxiliary"], found["power_main"]) == pytest.approx((0, 4))


@pytest.mark.parametrize("network", ["star", "ring", FLUX])
def test_a_passive_network_holds_the_occupation_of_its_bath(network):
    found = solve("power", n_modes=3, g=0.04, network=network, noise="bath", occupation="quantum")
    assert (found["power_auxiliary"], found["power_main"]) == pytest.approx((0.5, 0.5), 1e-10)


@pytest.mark.parametrize("network", ["star", as_network([[0, 1], [1, 0]])])
def test_the_dimer_that_carney_and_others_measured(network):
    """arXiv:2506.09141, at φ = π and Δκ = 0: Δf = 1.817(4) and 2.168(4)."""
    kappa = 0.84

    def dimer(measure, detuning, offset=0.0):
        keys = {"gamma": kappa / 2, "gamma0": kappa / 2, "omega": 1 - detuning, "eta": 1}
        drive = 1 - detuning / 2 + offset
        return solve(measure, n_modes=1, network=network, drive_frequency=drive, **keys)

    def dip(detuning):
        return dimer("power", detuning, 1e-3)["power_main"] - dimer("power", detuning)["power_main"]

    edge = brentq(lambda detuning: dimer("spectrum", detuning)["growth_rate"], 1, 3)
    merging = brentq(dip, 1.9, 3)
    assert (edge, merging) == pytest.approx(np.sqrt([4 - kappa**2, 4 + kappa**2]), 1e-6)
    assert (edge, merging) == pytest.approx((1.817, 2.168), abs=0.004)


@pytest.mark.parametrize("noise", NOISES)
def test_noisy_phases_follow_the_exact_law(noise):
    keys = DRIVEN | {"network": FLUX, "driven": (1,), "temperature": 0.05, "noise": noise}
    keys |= {"realisations": 4000, "times": (4.0, 8.0, 30.0)}
    rng, realisations = np.random.default_rng(0), realisations_of(**keys)
    mean, covariance = stationary(model := realisations[0][0], noise, 0.05)
    final = solve("long_time", **keys | {"realisations": 400})
    assert final["z"] == pytest.approx(
        coherence_of(rng, mean, covariance, 200_000).mean(), abs=3e-3
    )

    found, starts = solve("dynamics", **keys), np.array([start for _, start in realisations])
    for t, z in zip(keys["times"], found["z_t"], strict=True):
        step = expm(real_equations(model, noise, 0.05)[0] * t)
        centres = mean + (np.c_[starts.real, starts.imag] - mean) @ step.T
        spread = rng.multivariate_normal(
            0 * mean, covariance - step @ covariance @ step.T, (20, 4000)
        )
        real, imag = np.split(centres + spread, 2, axis=2)
        expected = np.abs(np.exp(1j * np.angle(real + 1j * imag))[..., 1:].mean(axis=2)).mean()
        assert z == pytest.approx(expected, abs=0.012)


@pytest.mark.parametrize("network", ["ring", "chain", FLUX])
def test_final_phases_are_those_of_the_leading_eigenvector(network):
    keys = {"n_modes": 3, "theta": 1.2, "sigma": 0.2, "network": network, "realisations": 5}
    expected, gaps = [], []
    for model, _ in realisations_of(**keys):
        values, vectors = np.linalg.eig(dense_hamiltonian(model))
        expected.append(abs(np.exp(1j * np.angle(vectors[1:, values.imag.argmax()])).mean()))
        gaps.append(np.diff(np.sort(values.imag))[-1])
    # Noise does not turn a mode that grows.
    for temperature in (0, 0.1):
        found = solve("long_time", **keys, temperature=temperature)
        assert found["z"] == pytest.approx(np.mean(expected), 1e-9)
    assert solve("spectrum", **keys)["spectral_gap"] == pytest.approx(np.mean(gaps), 1e-9)


@pytest.mark.parametrize("network", ["ring", "chain"])
@pytest.mark.parametrize("n", [7, 15, 31])
def test_the_gap_sets_the_time(network, n):
    second = np.linalg.eigvalsh(dense_network(Model(n, network=network)))[-2]
    assert solve("spectrum", n_modes=n, network=network)["spectral_gap"] == pytest.approx(
        1 - second
    )
    assert 1.5 < solve("sync_time", n_modes=n, network=network)["tau_sync"] * (1 - second) < 2.4


@pytest.mark.parametrize("name", [name for name in MEASURES if name != "theory"])
@pytest.mark.parametrize(
    "keys",
    [
        {"n_modes": 3},
        {"n_modes": 3, "sigma": 0.3, "theta": 1},
        DRIVEN,
        DRIVEN | {"modes": TABLE, "sigma": 0.01, "temperature": 0.02, "noise": "bath"},
    ],
)
def test_the_star_as_a_matrix_gives_the_stars_numbers(name, keys):
    keys = keys | {"realisations": 5, "times": (0.0, 20.0, 40.0)}
    matrix = as_network(dense_network(Model(3)))
    if name == "dynamics" and "temperature" in keys:  # the two spend their draws differently
        found, star = (
            solve(name, **keys | {"realisations": 1000}, network=k) for k in (matrix, "star")
        )
        assert (abs(found["z_t"] - star["z_t"]) < 5 * star["z_t_sem"]).all()
        return
    found = solve(name, **keys, network=matrix)
    for variable, expected in solve(name, **keys).items():
        np.testing.assert_allclose(found[variable], expected, 1e-6, 1e-7, err_msg=variable)


CHOICES = {
    "theta": [0, np.pi / 2, np.pi / 2, -1, 2.5],
    "g": [0, 1e-8, 0.05, 0.1, 1, -1, 100],
    "sigma": [0, 0, 1e-12, 0.1, 100],
    "temperature": [0, 0, 1e-12, 0.1, 1e4],
    "omega0": [1, 1, 3, 1.2],
    "gamma": [0, 0.1, 0.1, 1e-9, 50],
    "gamma0": [0, 0.1, 0.1, 2.1],
    "eta": [0, 0, 1, 1e6],
    "drive_frequency": [0, 1, 1, 2],
    "times": [(0.0,), (0.0, 0.5, 1.0), (1e-6, 3.0, 100.0)],
    "noise": NOISES,
    "driven": [(0,), (1,), "all"],
}


@pytest.mark.parametrize(
    "seeds", [range(60), pytest.param(range(60, 1500), marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("name", MEASURES)
def test_awkward_cells_give_numbers_or_a_refusal_and_no_warning(name, seeds, monkeypatch):
    monkeypatch.setattr("nhsync.measures.dynamics.FEWEST_NOISY_PATHS", 1)
    refused = 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        keys = {key: values[rng.integers(len(values))] for key, values in CHOICES.items()}
        keys |= {"n_modes": int(rng.choice([1, 2, 6])), "realisations": 2}
        network = as_network(random_network(rng, rng.choice(KINDS), keys["n_modes"] + 1))
        try:
            with warnings.catch_warnings(action="error"):
                values = solve(name, network=network, **keys)
        except SolverError:
            refused += 1
            continue
        assert values.keys() == {variable.name for variable in MEASURES[name].variables}
        for share in {"z", "z_t", "sync_fraction", "stable_fraction"} & values.keys():
            assert not np.any((values[share] < 0) | (values[share] > 1 + 1e-15)), seed
    assert refused <= 0.07 * len(seeds)


def test_modes_that_decay_alike_are_ranked_by_frequency():
    """At Θ = π/2 and strong disorder, most modes of the star decay at γ but for rounding."""
    keys = {"n_modes": 12, "theta": np.pi / 2, "g": 0.05, "sigma": 0.3, "realisations": 2}
    for seed in range(4):
        values = solve("spectrum", seed=seed, **keys)
        tied = np.abs(np.diff(values["eigenvalue_imag"])) < 1e-12
        assert tied.sum() > 3
        assert (np.diff(values["eigenvalue_real"])[tied] > 0).all()
