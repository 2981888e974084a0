"""A value whose error does not hold carries a caveat, and an exact value carries none."""

import numpy as np
import pytest
from support.cells import split

from nhsync.measures.caveats import CAVEATS
from nhsync.measures.measure import MEASURES
from nhsync.model.formula import Formula
from nhsync.model.settings import ModeTable, Start

TWO_PEAKS = {"n_modes": 5, "network": "chain", "theta": 0, "g": 0.1, "sigma": 0.3}
TWO_PEAKS |= {"gamma": 0.005, "gamma0": 0.005, "eta": 1, "drive_frequency": 1, "realisations": 40}
ONE_LOSS = {"n_modes": 40, "sigma": 1, "theta": 0, "gamma": 0, "gamma0": 0.5, "realisations": 10}


def over_seeds(name, seeds, **keys):
    """Return each variable with the seeds along its first dimension, and the caveats by name."""
    measure, (cell, settings) = MEASURES[name], split(keys)
    runs = [measure.solve(*split(keys | {"seed": seed})) for seed in range(seeds)]
    cells = {key: np.array([run[key] for run in runs]) for key in runs[0]}
    cells |= {key: np.full(seeds, value) for key, value in vars(cell).items()}
    flags = measure.flags_of(cells, settings)
    return cells | {key: np.array(list(CAVEATS))[each.astype(int)] for key, each in flags.items()}


@pytest.mark.parametrize(("name", "end"), [("long_time", ""), ("dynamics", "_t")])
def test_the_variance_about_an_undefined_centre_is_vague(name, end):
    found = over_seeds(name, 10, **TWO_PEAKS, times=(500.0,))
    vague = found[f"phase_mean{end}_caveat"] == "vague"
    assert vague.sum() >= 7
    assert (found[f"phase_variance{end}_caveat"][vague] == "vague").mean() > 0.8


@pytest.mark.parametrize("n_modes", [1, 3, 50])
def test_the_variance_of_uniform_phases_is_not(n_modes):
    found = over_seeds("dynamics", 40, n_modes=n_modes, times=(0.0,))
    assert (found["phase_mean_t_caveat"] == "vague").mean() > 0.9
    assert (found["phase_variance_t_caveat"] == "none").all()


@pytest.mark.parametrize("name", ["growth_rate", "spectral_gap"])
@pytest.mark.parametrize("keys", [{}, {"gamma0": 0.101}, {"n_modes": 3, "g": 0.001}, {"g": 0.01}])
def test_a_rate_that_rare_draws_set_seldom_misses_without_a_caveat(name, keys):
    found = over_seeds("spectrum", 100, **{"n_modes": 1, "g": 0.002, "sigma": 0.1} | keys)
    missed = np.abs(found[name] - found[name].mean()) > 3 * found[f"{name}_sem"]
    assert (missed & (found[f"{name}_caveat"] == "none")).sum() <= 2
    assert keys or missed.sum() > 5


@pytest.mark.parametrize(
    "keys",
    [
        {"n_modes": 1, "g": 0.002, "sigma": 0.1, "realisations": 3000},
        {"n_modes": 5, "g": 0.05, "sigma": 0.1},
        {"n_modes": 5, "g": 0.002, "sigma": 0.1, "theta": 0},
        {"n_modes": 5, "theta": 0, "sigma": 0.1, "gamma": 0, "gamma0": 0},
        ONE_LOSS | {"n_modes": 3},
    ],
)
def test_a_spectrum_that_is_well_sampled_has_no_caveat(keys):
    found = over_seeds("spectrum", 1, **keys)
    assert {found[key][0] for key in found if key.endswith("_caveat")} == {"none"}


@pytest.mark.parametrize(
    "keys",
    [
        {"network": "chain"},
        {"g": 1e-7},
        {"network": "chain", "gamma": 1e-20},
        {"g": 1e-9, "n_modes": 2, "gamma": 0.1, "modes": ModeTable((0.5, 1.5), (0.0, 0.2))},
    ],
)
def test_a_decay_below_rounding_leaves_the_stable_share_undecided(keys):
    """Every mode leaks into a lossy one, so the true share is 1."""
    found = over_seeds("spectrum", 1, **ONE_LOSS | keys)
    assert found["stable_fraction"] < 1
    assert found["stable_fraction_caveat"] == "undecided"


@pytest.mark.parametrize("realisations", [1, 2, 5])
@pytest.mark.parametrize("keys", [{}, {"network": "ring"}, {"eta": 1, "g": 0.05, "theta": 1}])
@pytest.mark.parametrize("name", ["long_time", "spectrum", "power"])
def test_a_value_with_no_randomness_does_not_rest_on_few_samples(name, keys, realisations):
    def caveats(sigma):
        found = over_seeds(name, 1, n_modes=3, realisations=realisations, sigma=sigma, **keys)
        return {flag for key in found if key.endswith("_caveat") for flag in found[key].ravel()}

    assert caveats(0) == {"none"}
    assert "few_samples" in caveats(0.01) or (name == "power" and "eta" not in keys)


@pytest.mark.parametrize("realisations", [1, 5])
def test_one_mode_is_coherent_with_itself_in_any_number_of_samples(realisations):
    found = over_seeds("dynamics", 1, n_modes=1, realisations=realisations, times=(0.0, 1.0))
    assert (found["z_t_caveat"] == "none").all()
    assert (found["unwrapped_variance_t_caveat"] == "few_samples").all()


@pytest.mark.parametrize("name", ["sync_time", "sync_quantiles", "dynamics"])
def test_a_fixed_start_leaves_no_randomness_in_time(name):
    def caveats(phase):
        start = Start(Formula.number(1), phase)
        found = over_seeds(name, 1, n_modes=3, realisations=1, times=(0.1, 0.2), initial=start)
        return {flag for key in found if key.endswith("_caveat") for flag in found[key].ravel()}

    assert caveats(Formula("name", text="j")) == {"none"}
    assert "few_samples" in caveats(Formula("normal"))
