"""`until` gives each cell the realisations that it needs, and the cell equals a plain one."""

import numpy as np
import pytest

import nhsync
from nhsync.config.sweep.spec import parse_sweep
from nhsync.measures.caveats import CODES
from nhsync.run.solver_jobs import CLUSTER
from nhsync.run.waves import PendingSearches, waves_of
from nhsync.sampling.trials import Trials
from nhsync.store.coverage import survey
from nhsync.store.files import Store

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_each_cell_stops_at_its_first_good_rung_and_equals_a_plain_one():
    keys = {"n_modes": 4, "g": 0.1}
    until = {"until": {"z": 0.002, "tau_sync": "2%"}}
    found = nhsync.sweep(**keys, sigma=[0, 0.05], realisations=until)
    assert found.realisations[0] < found.realisations[1]
    assert not found.realisations_caveat.any()
    for sigma in found.sigma.values:
        cell = found.sel(sigma=sigma)
        count = int(cell.realisations)
        plain, fewer = (
            nhsync.sweep(**keys, sigma=sigma, realisations=n) for n in (count, count // 2)
        )
        for name, values in plain.items():
            np.testing.assert_array_equal(cell[name], values, err_msg=name)
        reached = [d.z_sem <= 0.002 and d.tau_sync_sem <= 0.02 * d.tau_sync for d in (plain, fewer)]
        assert reached == [True, False]


def test_a_cell_that_reaches_the_limit_is_imprecise():
    until = {"until": {"z": 1e-5, "phase_mean": 1}, "at_most": 300}
    with pytest.warns(UserWarning, match="misses its target error in 1 cell"):
        found = nhsync.sweep(n_modes=3, sigma=[0, 0.5], measure="long_time", realisations=until)
    assert found.realisations.values.tolist() == [128, 300]
    for name in ("realisations", "z"):
        assert found[f"{name}_caveat"].values.tolist() == [0, CODES["imprecise"]]
    assert not found.phase_mean_caveat.any()
    assert found.z_caveat.flag_meanings.endswith("unresolved imprecise")
    assert found.phase_variance_caveat.flag_meanings.endswith("unresolved")


def test_neither_an_error_of_zero_nor_one_in_doubt_ends_a_random_cell():
    keys = {"n_modes": 1, "g": 0.002, "sigma": 0.1, "measure": "spectrum"}
    sure = nhsync.sweep(**keys, realisations={"until": {"stable_fraction": 0.1}, "at_most": 600})
    assert (sure.stable_fraction_sem, sure.realisations) == (0, 600)
    assert sure.realisations_caveat == CODES["imprecise"]
    assert nhsync.sweep(**keys, realisations=128).growth_rate_caveat
    rare = nhsync.sweep(**keys, realisations={"until": {"growth_rate": 1}})
    assert rare.realisations > 128
    assert not rare.growth_rate_caveat


def test_a_time_that_is_infinite_ends_at_once():
    until = {"until": {"tau_sync": "1%"}}
    found = nhsync.sweep(n_modes=2, theta=-1, measure="sync_time", realisations=until)
    assert (found.tau_sync, found.realisations, found.realisations_caveat) == (np.inf, 128, 0)


def test_a_tighter_target_goes_on_from_what_is_stored(tmp_path, monkeypatch):
    monkeypatch.setattr("nhsync.plugins.history._MOST_CALLS", 0)  # so that no call is repeated
    log = tmp_path / "log"

    def mine(model, initial):
        with log.open("a") as file:
            file.write(".")
        return initial[0].real

    for error, count in ((0.04, 512), (0.02, 2048)):
        until = {"until": {"mine": error}}
        found = nhsync.sweep(n_modes=1, measure=mine, realisations=until, results=tmp_path)
        assert found.realisations == len(log.read_text()) == count


def test_the_target_may_be_the_error_of_what_is_found():
    keys = {"n_modes": 5, "g": 0.05, "measure": "long_time"}
    keys |= {"sigma": {"find": "z = 0.7", "between": [0.01, 1], "spacing": "log", "scan": 4}}
    found = nhsync.sweep(**keys, realisations={"until": {"sigma": "2%"}})
    assert 0.01 < found.sigma_sem / found.sigma <= 0.02
    assert found.realisations > 128
    plain = nhsync.sweep(**keys, realisations=int(found.realisations))
    assert (plain.sigma, plain.sigma_sem, plain.z) == (found.sigma, found.sigma_sem, found.z)
    short = nhsync.sweep(**keys, realisations={"until": {"sigma": 1e-5}, "at_most": 200})
    assert short.sigma_caveat == CODES["imprecise"]


def test_a_high_rung_is_divided_among_cluster_jobs(tmp_path):
    until = {"until": {"z": 1e-5}, "at_most": 1e8}
    sweep = parse_sweep({"sigma": 0.1, "measure": "long_time", "realisations": until})
    waves = waves_of("a", PendingSearches.of(survey(sweep, Store(tmp_path))), tmp_path, CLUSTER, 50)
    assert len(next(waves)) == 1
    jobs = waves.send([Trials.of(sweep, ["long_time"], np.array([0]), realisations=[2**26])])
    spans = [job.portion[1:] for job in jobs if job.portion and job.portion.round_number == 0]
    assert len(spans) > 3
    assert sum(stop - first for first, stop in spans) == 2**26
