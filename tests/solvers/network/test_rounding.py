"""Faint amplitudes are right in relative terms, and what rounding would decide is undecided."""

import math
from fractions import Fraction
from itertools import product

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import hadamard
from scipy.special import jv
from support.cells import realisations_of, solve
from support.networks import chain
from support.reference import generator

from nhsync import Model, eigenvalues, evolve
from nhsync.errors import SolverError
from nhsync.model.given_network import as_network
from nhsync.solvers.network_solver import NetworkSolver

START = np.exp(1j * np.array([0, 1, 2.5, -2]))
NODE = {"n_modes": 3, "theta": 0, "g": 0.3, "gamma0": 0.5, "network": "ring"}
"""The longest-lived eigenmode of this ring leaves mode 0 at rest."""


def phases_of(amplitudes):
    return np.angle(amplitudes[..., 1:] / amplitudes[..., :1])


def precise_phases(model, start, t):
    with mpmath.workdps(120):
        state = mpmath.expm(mpmath.matrix(generator(model).tolist()) * t) * mpmath.matrix(
            [*start, 1]
        )
        return [float(mpmath.arg(state[j] / state[0])) for j in range(1, len(start))]


def exact_response(matrix, gamma, driven):
    """Solve (γ − K) A = u in fractions. That is the steady state at Θ = π/2, on resonance."""
    size = len(matrix)
    rows = np.c_[gamma * np.eye(size) - matrix, np.eye(size)[driven]]
    rows = [{k: Fraction(x) for k, x in enumerate(row) if x} for row in rows.tolist()]
    for i, j in product(range(size), repeat=2):
        if j != i and rows[j].get(i):
            factor = rows[j][i] / rows[i][i]
            rows[j] |= {k: rows[j].get(k, 0) - factor * x for k, x in rows[i].items() if x}
    return np.array([float(row.get(size, 0) / row[i]) for i, row in enumerate(rows)])


def driven_network(matrix, gamma, driven):
    keys = {"gamma": gamma, "gamma0": gamma, "eta": 1, "drive_frequency": 1, "driven": (driven,)}
    return keys | {"n_modes": len(matrix) - 1, "network": as_network(matrix)}


def test_the_isolation_of_a_long_chain():
    power = solve("power", **driven_network(chain(60), 1.1, 59))["power_auxiliary"]
    assert_allclose(power, exact_response(chain(60), 1.1, 59)[0] ** 2, 1e-11)
    assert_allclose(power, 3.2e-59, 0.02)


@pytest.mark.parametrize("seed", range(24))
def test_every_response_is_right_however_faint(seed):
    rng = np.random.default_rng(seed)
    size, back = int(rng.integers(20, 50)), rng.choice([0, 2**-10, 1 / 16, 0.25])
    matrix, order = chain(size, 1, back), rng.permutation(size) if seed % 2 else np.arange(size)
    matrix += seed % 3 / 64 * np.eye(size, k=2)
    matrix = matrix[np.ix_(order, order)]
    gamma = math.ceil(8 * eigenvalues(Model(network=matrix))[0].imag + 1.8) / 8
    keys = driven_network(matrix, gamma, int(order.argmax()) if seed % 4 else size // 2)
    powers = NetworkSolver(Model(**keys)).mean_powers(None)[0]
    assert_allclose(powers, exact_response(matrix, gamma, *keys["driven"]) ** 2, 1e-10)


def test_faint_noise_leaves_the_phases_of_a_faint_response():
    """Off resonance each mode of the chain has a tenth of the amplitude of the one before."""
    keys = {"n_modes": 25, "network": "chain", "theta": 0, "g": 0.2, "eta": 1, "realisations": 2}
    quiet, noisy = (solve("long_time", **keys, temperature=t) for t in (0, 1e-90))
    assert_allclose([noisy["z"], noisy["phase_mean"]], [quiet["z"], quiet["phase_mean"]], 1e-9)


@pytest.mark.parametrize("network", ["ring", "all_to_all"])
@pytest.mark.parametrize("t", [300, 1000])
def test_a_mode_far_below_its_neighbours_keeps_its_phase(network, t):
    model = Model(**NODE | {"network": network})
    found = phases_of(evolve(model, START, [t], rescale=True))[0]
    assert_allclose(found, precise_phases(model, START, t), atol=1e-8)


@pytest.mark.parametrize("step", [0.5, 1, 5, 20])
def test_a_path_does_not_depend_on_the_times_before_it(step):
    """Where each gap took one step, the two marches were the same, and agreed on a wrong phase."""
    model, times = Model(**NODE), np.arange(step, 1000.1, step)
    found = phases_of(evolve(model, START, times, rescale=True))[-1]
    assert_allclose(found, precise_phases(model, START, 1000), atol=1e-8)


@pytest.mark.parametrize("realisations", [1, 2, 300])
def test_a_path_does_not_depend_on_the_number_of_realisations(realisations):
    keys = NODE | {"realisations": realisations, "times": (1000.0,), "sample_paths": 3}
    expected = precise_phases(*realisations_of(**keys)[0], 1000)
    assert_allclose(solve("dynamics", **keys)["phase_path"][:, 0], expected, atol=1e-8)


@pytest.mark.parametrize("sigma", [1e-3, 1e-5, 1e-6, 1e-8, 1e-11, 1e-14])
@pytest.mark.parametrize("realisations", [1, 30])
def test_a_phase_near_a_node_is_right_or_undecided(sigma, realisations):
    keys = NODE | {"sigma": sigma, "omega": 0, "omega0": 0, "times": (10.0, 1000.0)}
    keys |= {"realisations": realisations, "sample_paths": 3}
    model, start = realisations_of(**keys)[0]
    early, late = solve("dynamics", **keys)["phase_path"].T
    assert_allclose(early, precise_phases(model, start, 10), atol=1e-8)
    if sigma > 1e-4 or not np.isnan(late).all():
        assert_allclose(late, precise_phases(model, start, 1000), atol=1e-3)


@pytest.mark.parametrize("times", [(20.0, 600.0), tuple(np.arange(20.0, 601, 20))])
def test_with_noise_a_phase_at_a_node_is_undecided(times):
    """The eigenmode with the node grows, and leaves the noise of mode 0 far behind."""
    keys = NODE | {"gamma": -0.1, "gamma0": 0.6, "g": 1, "temperature": 0.1, "noise": "bath"}
    paths = solve("dynamics", **keys, times=times, realisations=3)["phase_path"]
    assert np.isfinite(paths[:, 0]).all()
    assert np.isnan(paths[:, -1]).all()


def test_an_amplitude_that_passes_through_zero_is_no_fault():
    """A chain of three hands its excitation from one end to the other."""
    model = Model(network=chain(3, 1, 1), theta=0, gamma=0, gamma0=0, omega=0, omega0=0)
    assert_allclose(evolve(model, [1, 0, 0], [math.pi / 2**0.5]), [[0, 0, -1]], atol=1e-14)


@pytest.mark.parametrize("t", [0.5, 3, 40])
def test_the_amplitudes_ahead_of_a_front_are_right(t):
    model = Model(network=chain(500, 1, 1), theta=0, gamma=0, gamma0=0, omega=0, omega0=0)
    j = np.arange(400)
    expected = (-1j) ** j * (j + 1) * jv(j + 1, 2 * t) / t
    assert_allclose(evolve(model, np.eye(500)[0], [t])[0, :400], expected, 1e-9, 1e-280)


def nearly_jordan(exponent, gamma):
    """Return a model whose four eigenvalues lie 2^(−exponent/4) from their mean."""
    form, turn = np.eye(4, k=1), hadamard(4) / 2
    form[3, 0] = 2.0**-exponent
    return Model(network=turn @ form @ turn, gamma=gamma, gamma0=gamma)


def keys_of(model):
    return {name: getattr(model, name) for name in ("n_modes", "network", "gamma", "gamma0")}


@pytest.mark.parametrize("exponent", range(20, 53, 2))
def test_a_cluster_of_eigenvalues_is_not_replaced_by_its_mean(exponent):
    growth = eigenvalues(nearly_jordan(exponent, 1e-4))[0].imag
    assert not abs(growth - (2 ** (-exponent / 4) - 1e-4)) > 1e-7
    assert exponent > 30 or np.isfinite(growth)


def test_no_measure_calls_such_a_cluster_stable():
    keys = keys_of(nearly_jordan(50, 1e-4)) | {"eta": 1, "realisations": 2}
    assert math.isnan(solve("spectrum", **keys)["stable_fraction"])
    assert math.isnan(solve("theory", **keys)["stable"])
    assert math.isnan(solve("power", **keys)["power_main"])
    for frequency in (0, 1):
        assert solve("sync_time", **keys, drive_frequency=frequency)["undecided_fraction"] == 1
        with pytest.raises(SolverError, match="undecided"):
            solve("long_time", **keys, drive_frequency=frequency)


@pytest.mark.parametrize(("gamma", "grows"), [(0.1, False), (-0.1, True)])
def test_a_cluster_far_from_the_edge_still_has_its_power(gamma, grows):
    power = solve("power", **keys_of(nearly_jordan(50, gamma)), eta=1)["power_main"]
    assert power > 0
    assert math.isinf(power) == grows


def test_the_motion_of_a_cluster_is_refused_once_its_width_matters():
    model = nearly_jordan(50, 0)
    assert_allclose(
        phases_of(evolve(model, START, [30]))[0], precise_phases(model, START, 30), 1e-8
    )
    with pytest.raises(SolverError, match="rounding errors grow"):
        evolve(model, START, [1e5], rescale=True)
