"""Every measure on random cells: against dense solutions, and under changes that change nothing."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.cells import realisations_of, solve, split, standard_error
from support.random_cells import dense_law, is_noisy, random_cell, sampled
from support.reference import TOLERANCE, brute_sync_times, dense_evolve, dense_hamiltonian

from nhsync.errors import SolverError
from nhsync.measures.caveats import has_no_centre
from nhsync.measures.measure import MEASURES
from nhsync.revisions.agreement import deviations

TIMES = (0.3, 2.0, 7.0)
NAMES = ("theory", "spectrum", "sync_time", "sync_quantiles", "long_time", "dynamics")
RATES = ("g", "sigma", "omega", "omega0", "gamma", "gamma0", "eta", "drive_frequency")
BATCH = 12
PAST_THE_LIMIT = "and floating point resolves"
CLEAR = 0.02
"""A dense solution is trusted for t → ∞ where one motion leads the rest by this rate."""


def phases_of(amplitudes):
    return np.angle(amplitudes[..., 1:] * amplitudes[..., :1].conj())


def rates_of(model):
    """The growth rates, the largest first; a drive's is 0."""
    rates = np.linalg.eigvals(dense_hamiltonian(model)).imag
    return -np.sort(-np.r_[rates, [0] * (model.eta != 0)])


def has_clear_end(model):
    coupled = model.g and (model.couplings is None or np.all(model.couplings))
    matrix, (first, second, *_) = dense_hamiltonian(model), rates_of(model)
    return coupled and first - max(second, matrix.diagonal()[1:].imag.max()) > CLEAR


def late_state(model, start):
    rates = rates_of(model)
    end = 30 / (rates[0] - rates[1])
    if not (model.eta and rates[0] == 0):
        values, vectors = np.linalg.eig(dense_hamiltonian(model))
        return vectors[:, values.imag.argmax()]
    return dense_evolve(model, start, [end])[0]


def check_spectrum(keys):
    keys = keys | {"realisations": 3}
    matrices = [dense_hamiltonian(model) for model, _ in realisations_of(**keys)]
    rates, values = -np.sort(-np.linalg.eigvals(matrices).imag), solve("spectrum", **keys)
    # At an exceptional point, a dense eigenvalue has half of the digits.
    assert_allclose(values["growth_rate"], rates[:, 0].mean(), atol=1e-7)
    assert_allclose(values["spectral_gap"], np.mean(rates[:, 0] - rates[:, 1]), atol=1e-7)
    if np.abs(rates[:, 0]).min() > 1e-6:
        assert values["stable_fraction"] == pytest.approx(np.mean(rates[:, 0] < 0))
        if not keys["sigma"]:
            theory = solve("theory", **keys)
            assert theory["stable"] == (rates[0, 0] < 0)
            assert_allclose(1 / theory["tau_dec"], max(-rates[0, 0], 0), atol=1e-7)


def check_settling(keys):
    keys = keys | {"realisations": 2}
    pairs = realisations_of(**keys)
    if not all(has_clear_end(model) for model, _ in pairs):
        return
    limits = np.array([phases_of(late_state(*pair)) for pair in pairs])
    ends = [24 / -np.diff(rates_of(model))[0] for model, _ in pairs]
    if np.abs(np.abs(limits) - TOLERANCE).min() < 0.01 or max(ends) > 300:
        return
    tau = np.array([brute_sync_times(*p, end, 2**15) for p, end in zip(pairs, ends, strict=True)])
    values, finite = solve("sync_time", **keys), tau[np.isfinite(tau)]
    assert values["sync_fraction"] == pytest.approx(finite.size / tau.size)
    if finite.size:
        assert_allclose(values["tau_sync"], finite.mean(), rtol=1e-6)
        assert_allclose(solve("sync_quantiles", **keys)["tau_sync_median"], np.median(finite), 1e-6)


def check_quiet_motion(keys):
    keys = keys | {"realisations": 3, "times": TIMES, "sample_paths": 3 * keys["n_modes"]}
    pairs = realisations_of(**keys)
    phases = phases_of(np.array([dense_evolve(*pair, TIMES) for pair in pairs]))
    found = solve("dynamics", **keys)["phase_path"]
    assert_allclose(np.exp(1j * found), np.exp(1j * np.concatenate(phases.mT)), atol=1e-8)
    if all(has_clear_end(model) for model, _ in pairs):
        units = np.exp(1j * np.array([phases_of(late_state(*pair)) for pair in pairs]))
        values = solve("long_time", **keys)
        assert values["locked_fraction"] == 1
        assert_allclose(values["z"], np.abs(units.mean(axis=1)).mean(), atol=1e-8)
        assert_allclose(
            np.exp(1j * values["phase_mean"]) * abs(units.mean()), units.mean(), 0, 1e-8
        )


def assert_same_mean(found, error, samples):
    margin = 5.5 * math.hypot(error, standard_error(samples)) + 1e-7
    assert abs(found - samples.mean()) <= margin


def check_noisy_motion(keys):
    count, n, rng = 120, keys["n_modes"], np.random.default_rng(keys["seed"])
    keys = keys | {"realisations": count, "times": TIMES, "sample_paths": count * n}
    pairs, values = realisations_of(**keys), solve("dynamics", **keys)
    laws = [dense_law(keys, *pair, TIMES[-1]) for pair in pairs]
    expected = np.exp(1j * phases_of(np.array([sampled(law, rng, 100) for law in laws])))
    found = np.exp(1j * values["phase_path"][:, -1].reshape(count, n))
    # Each path is held to the law of its own start and disorder.
    for harmonic in (np.real, np.imag, lambda unit: np.real(unit**2)):
        draws = harmonic(expected).mean(axis=2)
        error = math.sqrt(draws.var(axis=1).sum()) / count + 0.01 * np.ptp(draws, axis=1).max()
        # The furthest path is spared: where an amplitude passes near 0, the phase has a long tail.
        misses = sorted(harmonic(found).mean(axis=1) - draws.mean(axis=1), key=abs)[:-1]
        assert abs(np.mean(misses)) <= 5 * error + 1e-7

    rates = np.linalg.eigvals([dense_hamiltonian(model) for model, _ in pairs]).imag
    if rates.max() < -1e-3:
        laws = [dense_law(keys, *pair, math.inf) for pair in pairs]
        if (
            min(covariance.diagonal().reshape(2, -1).sum(axis=0).min() for _, covariance in laws)
            < 1e-30
        ):
            return
        phases = phases_of(np.array([sampled(law, rng, 200) for law in laws]))
        values = solve("long_time", **keys)
        coherence = np.abs(np.exp(1j * phases).mean(axis=2)).mean(axis=1)
        assert_same_mean(values["z"], values["z_sem"], coherence)
        squares = np.angle(np.exp(1j * (phases - values["phase_mean"]))) ** 2
        variance = values["phase_variance"], values["phase_variance_sem"]
        assert_same_mean(*variance, squares.mean(axis=(1, 2)))


def with_table(keys, change):
    if table := keys.get("modes"):
        table = replace(table, **change(table))
        return keys | {"modes": table} | table.parameters()
    return keys


def assert_alike(keys, changed, names=NAMES, unit=1.0, spared=()):
    """``changed`` counts its rates in ``unit``."""
    for name in names:
        before, after = solve(name, **keys), solve(name, **changed)
        if np.any(has_no_centre(before.get("z", before.get("z_t", 1)))):
            continue
        for variable in MEASURES[name].variables:
            power = {"rate": 1, "frequency": 1, "time": -1}.get(variable.dimension, 0)
            value = np.divide(after[variable.name], unit**power)
            if variable.name not in spared:
                worst = deviations(variable, split(keys)[0], before, value).max()
                assert worst < 1e-5, (name, variable.name, before[variable.name], value)


def check_invariances(keys):
    keys = keys | {"realisations": 3, "times": TIMES}
    rng = np.random.default_rng(keys["seed"])
    unit = 2.0 ** int(rng.integers(-80, 80))
    scaled = keys | {name: keys[name] * unit for name in (*RATES, "temperature")}
    scaled = with_table(
        scaled | {"times": tuple(t / unit for t in TIMES)},
        lambda table: {
            "frequency": tuple(unit * f for f in table.frequency),
            "gamma": table.gamma and tuple(unit * rate for rate in table.gamma),
        },
    )
    assert_alike(keys, scaled, unit=unit)

    if not keys["eta"]:
        turned = keys | {"drive_frequency": rng.uniform(-30, 30)}
        spared = ("eigenvalue_real", "auxiliary_phase_path", "paper_condition")
        # The same law gives other draws of circular noise in another frame.
        drawn_alike = keys["noise"] != "isotropic" or not is_noisy(keys)
        assert_alike(keys, turned, NAMES if drawn_alike else NAMES[:4], spared=spared)

    if not is_noisy(keys) and "modes" not in keys:
        common = 2.0 ** int(rng.integers(10, 40))
        raised = {name: keys[name] + common for name in ("omega", "omega0", "drive_frequency")}
        assert_alike(keys, keys | raised, spared=("paper_condition",))

    if not (keys["sigma"] or is_noisy(keys)) and "modes" in keys:
        reordered = with_table(
            keys, lambda table: {k: v and v[::-1] for k, v in vars(table).items()}
        )
        assert_alike(
            keys, reordered, ("theory", "spectrum", "long_time"), spared=("eigenvalue_real",)
        )


def search(seeds):
    faults = []
    for seed in seeds:
        keys = random_cell(seed)
        motion = check_noisy_motion if is_noisy(keys) else check_quiet_motion
        for check in (check_spectrum, check_settling, motion, check_invariances):
            try:
                check(keys)
            except Exception as error:
                if not (isinstance(error, SolverError) and PAST_THE_LIMIT in str(error)):
                    faults.append(f"{check.__name__} on seed {seed}: {error!r}\n{keys}")
    assert not faults, "\n\n".join(faults)


@pytest.mark.parametrize("batch", range(2))
def test_a_quick_search(batch):
    search(range(batch * BATCH, (batch + 1) * BATCH))


def test_the_cells_in_which_the_long_search_found_faults():
    search([310, 554, 1882])


@pytest.mark.slow
@pytest.mark.parametrize("batch", range(2, 170))
def test_a_long_search(batch):
    search(range(batch * BATCH, (batch + 1) * BATCH))
