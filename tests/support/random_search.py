"""A search for wrong numbers, which holds every measure on random cells to dense solutions.

Each check says which cells it can judge, and a seed draws cells until it finds one. So every check
compares numbers on every seed, unless the solver itself declines, and that is counted and capped.
"""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import count
from unittest.mock import patch

import numpy as np
from numpy.testing import assert_allclose
from support.cells import is_disordered, realisations_of, solve, split, standard_error
from support.networks import stepped
from support.random_cells import dense_law, dense_laws, is_noisy, random_cell, sampled
from support.reference import TOLERANCE, brute_sync_times, dense_hamiltonian

from nhsync.errors import SolverError
from nhsync.measures.caveats import has_no_centre
from nhsync.measures.measure import MEASURES
from nhsync.revisions.agreement import deviations

TIMES = (0.3, 2.0, 7.0)
NAMES = ("theory", "spectrum", "power", "sync_time", "sync_quantiles", "long_time", "dynamics")
NAMES += ("profile", "eigenmodes")
RATES = ("g", "sigma", "omega", "omega0", "gamma", "gamma0", "eta", "drive_frequency")
CLEAR = 0.02
"""A dense solution is trusted for t → ∞ where one motion leads the rest by this rate."""
MOST_EXCUSED = 0.1
"""The share of a check's seeds on which a solver may refuse, or leave the answer undecided."""

CHECKS = {}


@dataclass
class Findings:
    compared: Counter = field(default_factory=Counter)
    """The number of cells in which each check found the right numbers."""
    excused: list = field(default_factory=list)
    faults: list = field(default_factory=list)


def search(seeds, names=CHECKS):
    findings = Findings()
    # Only tau_noise needs so many paths, and no dense solution is compared with it here.
    with patch("nhsync.measures.dynamics.FEWEST_NOISY_PATHS", 1):
        for seed in seeds:
            for name in names:
                suits, compare = CHECKS[name]
                cells = (random_cell(seed, attempt) | {"realisations": 3} for attempt in count())
                keys = next(filter(suits, cells))
                try:
                    compare(keys)
                    findings.compared[name] += 1
                except Exception as error:
                    kept = findings.excused if isinstance(error, SolverError) else findings.faults
                    kept.append(f"{name} on seed {seed}: {error!r}\n{keys}")
    return findings


def assert_nothing_found(seeds, names=CHECKS):
    findings = search(seeds, names)
    assert not findings.faults, "\n\n".join(findings.faults)
    fewest = math.ceil((1 - MOST_EXCUSED) * len(seeds))
    scarce = [name for name in names if findings.compared[name] < fewest]
    assert not scarce, "\n\n".join([f"{scarce} compared too few cells", *findings.excused])


def check(suits):
    """Register a check, which is given only the cells for which ``suits`` is true."""
    return lambda compare: CHECKS.setdefault(compare.__name__, (suits, compare))


def require_decided(*values):
    if np.isnan(values).any():
        raise SolverError("undecided")


def phases_of(amplitudes):
    return np.angle(amplitudes[..., 1:] * amplitudes[..., :1].conj())


def rates_of(keys, nudge=0.0):
    """Return each realisation's growth rates, the largest first, after moving H by ``nudge``."""
    matrices = np.array([dense_hamiltonian(model) for model, _ in realisations_of(**keys)])
    matrices += nudge * np.exp(1j * np.arange(matrices.size) ** 2).reshape(matrices.shape)
    return -np.sort(-np.linalg.eigvals(matrices).imag)


def dense_error(keys):
    """Estimate the error of the dense rates, which is large at an exceptional point."""
    return 1e-9 + 10 * np.abs(rates_of(keys, 1e-14) - rates_of(keys)).max()


def leads_of(keys):
    """Return the rate by which each realisation's leading motion, or its drive, leads the rest."""
    rates = np.sort(np.pad(rates_of(keys), [(0, 0), (0, int(keys["eta"] != 0))]))
    return rates[:, -1] - rates[:, -2]


def late_state(model):
    matrix = dense_hamiltonian(model)
    values, vectors = np.linalg.eig(matrix)
    if model.eta and values.imag.max() < 0:
        push = np.zeros(len(matrix))
        push[slice(None) if model.driven == "all" else list(model.driven)] = model.eta
        return np.linalg.solve(1j * matrix, push)
    return vectors[:, values.imag.argmax()]


def late_states(keys):
    return np.array([late_state(model) for model, _ in realisations_of(**keys)])


def has_clear_end(keys, lead=CLEAR):
    """Tell whether one motion outlasts the others, and moves every mode."""
    if leads_of(keys).min() < lead + dense_error(keys):
        return False
    sizes = np.abs(late_states(keys))
    return (sizes.min(axis=1) > 1e-5 * sizes.max(axis=1)).all()


def decays(keys):
    return rates_of(keys).max() < -1e-3 - dense_error(keys)


@check(lambda keys: dense_error(keys) < 1e-3)
def spectrum(keys):
    rates, error, values = rates_of(keys), dense_error(keys), solve("spectrum", **keys)
    require_decided(values["growth_rate"], values["spectral_gap"])
    assert_allclose(values["growth_rate"], rates[:, 0].mean(), atol=error)
    assert_allclose(values["spectral_gap"], np.mean(rates[:, 0] - rates[:, 1]), atol=2 * error)
    if np.abs(rates[:, 0]).min() > error:
        assert_allclose(values["stable_fraction"], np.mean(rates[:, 0] < 0))
        assert np.isinf(solve("power", **keys)["power_main"]) == (rates.max() > 0)
        if not is_disordered(keys):
            theory = solve("theory", **keys)
            assert theory["stable"] == (rates[0, 0] < 0)
            assert_allclose(1 / theory["tau_dec"], max(-rates[0, 0], 0), atol=error)


@check(lambda keys: (keys["eta"] or is_noisy(keys)) and decays(keys))
def power(keys):
    laws = [dense_law(keys, *pair, math.inf) for pair in realisations_of(**keys)]
    squares = np.mean([mean**2 + covariance.diagonal() for mean, covariance in laws], axis=0)
    powers, values = squares.reshape(2, -1).sum(axis=0), solve("power", **keys)
    found = values["power_auxiliary"], values["power_main"]
    assert_allclose(found, (powers[0], powers[1:].mean()), 1e-7, 1e-12 * powers.max() + 1e-270)


def settles_in_sight(keys):
    if not has_clear_end(keys, lead=0.1):
        return False
    limits = np.abs(phases_of(late_states(keys)))
    return np.abs(limits - TOLERANCE).min() > 0.01 and limits.min() < TOLERANCE


@check(settles_in_sight)
def settling(keys):
    pairs, ends = realisations_of(**keys), 48 / leads_of(keys)
    tau = np.array([brute_sync_times(*p, end, 2**15) for p, end in zip(pairs, ends, strict=True)])
    values, finite = solve("sync_time", **keys), tau[np.isfinite(tau)]
    if values["undecided_fraction"]:
        raise SolverError("undecided")
    assert_allclose(values["sync_fraction"], finite.size / tau.size)
    assert_allclose(values["tau_sync"], finite.mean(), rtol=1e-6)
    assert_allclose(solve("sync_quantiles", **keys)["tau_sync_median"], np.median(finite), 1e-6)


@check(lambda keys: not is_noisy(keys))
def quiet_paths(keys):
    keys = keys | {"times": TIMES, "sample_paths": 3 * keys["n_modes"]}
    # SciPy's exponential loses digits on a triangular matrix with nearly equal levels.
    states = np.array(
        [[stepped(*pair, t, 1)[1] for t in TIMES] for pair in realisations_of(**keys)]
    )
    found = solve("dynamics", **keys)["phase_path"]
    expected = np.concatenate(phases_of(states[..., : keys["n_modes"] + 1]).mT)
    assert_allclose(np.exp(1j * found), np.exp(1j * expected), atol=1e-7)


@check(lambda keys: not is_noisy(keys) and has_clear_end(keys))
def quiet_end(keys):
    units, values = np.exp(1j * phases_of(late_states(keys))), solve("long_time", **keys)
    assert values["locked_fraction"] == 1
    assert_allclose(values["z"], np.abs(units.mean(axis=1)).mean(), atol=1e-8)
    assert_allclose(np.exp(1j * values["phase_mean"]) * abs(units.mean()), units.mean(), 0, 1e-8)


@check(has_clear_end)
def profile(keys):
    states, values = late_states(keys), solve("profile", **keys)
    require_decided(values["site_share"])
    powers, units = np.abs(states) ** 2, np.exp(1j * phases_of(states)).mean(axis=0)
    assert values["profile_fraction"] == 1
    assert_allclose(values["site_share"], (powers.T / powers.sum(axis=1)).mean(axis=1), rtol=1e-6)
    assert_allclose(np.exp(1j * values["site_phase"][1:]) * np.abs(units), units, atol=1e-7)
    whole, each = solve("power", **keys), values["site_power"]
    assert_allclose([each[0], each[1:].mean()], [whole["power_auxiliary"], whole["power_main"]])


def has_distinct_eigenvalues(keys):
    values = np.linalg.eigvals(dense_hamiltonian(realisations_of(**keys)[0][0]))
    return np.sort(np.abs(values[:, None] - values))[:, 1].min() > 1e-3 and dense_error(keys) < 1e-8


@check(has_distinct_eigenvalues)
def eigenmodes(keys):
    matrix, values = dense_hamiltonian(realisations_of(**keys)[0][0]), solve("eigenmodes", **keys)
    require_decided(values["petermann"])
    dense, right = np.linalg.eig(matrix)
    found = values["eigenmode_real"] + 1j * values["eigenmode_imag"]
    order = np.abs(found[:, None] - dense).argmin(axis=1)
    assert_allclose(found, dense[order], atol=1e-8)
    assert_allclose(found.imag, rates_of(keys)[0], atol=1e-8)
    shares, left = np.abs(right[:, order]) ** 2, np.linalg.inv(right)[order]
    assert_allclose(values["petermann"], np.linalg.norm(left, axis=1) ** 2, rtol=1e-5)
    assert_allclose(values["participation"], 1 / np.square(shares).sum(axis=0), rtol=1e-6)
    assert_allclose(values["centre"], np.arange(len(order)) @ shares, atol=1e-6)
    least = np.sort(np.abs(dense[:, None] - dense))[:, 1].min()
    assert_allclose(values["eigenvalue_distance"], least, atol=1e-8)


@check(is_noisy)
def noisy_paths(keys):
    """Rank each path among draws from its own law. Right paths rank in the middle on average."""
    paths, n, rng = 250, keys["n_modes"], np.random.default_rng(keys["seed"])
    keys = keys | {"realisations": paths, "times": TIMES, "sample_paths": paths * n}
    pairs, values = realisations_of(**keys), solve("dynamics", **keys)
    for index in (0, -1):
        laws = dense_laws(keys, pairs, TIMES[index])
        # A rare draw of the links may grow so fast that the dense covariance overflows.
        held = [row for row, (_, covariance) in enumerate(laws) if np.isfinite(covariance).all()]
        assert len(held) > 0.95 * paths
        laws = [laws[row] for row in held]
        centres = np.array([phases_of(np.dot([1, 1j], mean.reshape(2, -1))) for mean, _ in laws])
        draws = phases_of(np.array([sampled(law, rng, 30) for law in laws]))
        found = values["phase_path"][:, index].reshape(paths, 1, n)[held]
        found, draws = (np.angle(np.exp(1j * (x - centres[:, None]))) for x in (found, draws))
        for excess in (found - draws, np.abs(found) - np.abs(draws)):
            ranks = (np.sign(excess) * (np.abs(excess) > 1e-6)).mean(axis=(1, 2))
            assert abs(ranks.mean()) <= 5 * standard_error(ranks) + 0.01


def shakes_every_mode(keys):
    if not (is_noisy(keys) and decays(keys)):
        return False
    mean, covariance = dense_law(keys, *realisations_of(**keys)[0], math.inf)
    variances = covariance.diagonal().reshape(2, -1).sum(axis=0)
    # The phases tell the temperature only beside a drive, so most seeds ask for a strong one.
    visible = keys["seed"] % 5 == 0 or mean @ mean > variances.sum()
    shaken = variances.min() > 1e-30 + 1e-10 * variances.max()
    return visible and shaken and decays(keys | {"realisations": 40})


@check(shakes_every_mode)
def noisy_end(keys):
    """Compare with plain draws. Both sides share the disorder, so only the noise scatters them."""
    keys, rng = keys | {"realisations": 40}, np.random.default_rng(keys["seed"])
    laws = dense_laws(keys, realisations_of(**keys), math.inf)
    samples = 512 // keys["n_modes"]
    phases = phases_of(np.array([sampled(law, rng, samples) for law in laws]))
    values = solve("long_time", **keys)
    expected = {
        "z": np.abs(np.exp(1j * phases).mean(axis=2)),
        "phase_variance": np.mean(np.angle(np.exp(1j * (phases - values["phase_mean"]))) ** 2, 2),
    }
    for name, draws in expected.items():
        error = math.sqrt(2 * draws.var(axis=1).mean() / draws.size)
        # A rare slip of a narrow phase is in one sample only, and there it raises the stated error.
        error = max(error, values[f"{name}_sem"] * (keys["sigma"] < 1e-6))
        assert abs(values[name] - draws.mean()) <= 6 * error + 1e-9, name


def with_table(keys, change):
    if table := keys.get("modes"):
        table = replace(table, **change(table))
        return keys | {"modes": table} | table.parameters()
    return keys


def assert_alike(keys, changed, names=NAMES, unit=1.0, spared=()):
    """Compare the measures of two cells, of which ``changed`` counts its rates in ``unit``."""
    for name in names:
        before, after = solve(name, **keys), solve(name, **changed)
        # Phases that cancel exactly have no mean, and so no variance about it.
        centred = not np.any(has_no_centre(before.get("z", before.get("z_t", 1))))
        for variable in MEASURES[name].variables:
            if not centred and variable.name.startswith(("phase_mean", "phase_var", "unwrapped")):
                continue
            power = {"rate": 1, "frequency": 1, "time": -1}.get(variable.dimension, 0)
            value = np.divide(after[variable.name], unit**power)
            if variable.name not in spared:
                worst = deviations(variable, split(keys)[0], before, value).max()
                assert worst < 1e-5, (name, variable.name, before[variable.name], value)


@check(lambda keys: True)
def invariances(keys):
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
        spared = ("eigenvalue_real", "eigenmode_real", "auxiliary_phase_path", "paper_condition")
        # The same law gives other draws of circular noise in another frame.
        drawn_alike = keys["noise"] != "isotropic" or not is_noisy(keys)
        assert_alike(keys, turned, NAMES if drawn_alike else NAMES[:5], spared=spared)

    if not is_noisy(keys) and keys.keys().isdisjoint({"modes", "shifts"}):
        common = 2.0 ** int(rng.integers(10, 40))
        raised = {name: keys[name] + common for name in ("omega", "omega0", "drive_frequency")}
        assert_alike(keys, keys | raised, spared=("paper_condition",))

    if not (keys["sigma"] or is_noisy(keys)) and keys.keys() & {"modes", "network", "shifts"} == {
        "modes"
    }:
        reordered = with_table(
            keys, lambda table: {k: v and v[::-1] for k, v in vars(table).items()}
        )
        assert_alike(
            keys,
            reordered,
            ("theory", "spectrum", "long_time", "power"),
            spared=("eigenvalue_real",),
        )
