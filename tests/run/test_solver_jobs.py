"""Every lacking result is in exactly one job, and jobs have the size that was asked for."""

from collections import Counter

import numpy as np
import pytest

from nhsync.config.sweep.spec import parse_sweep
from nhsync.run.requests import solver_megabytes, solver_minutes
from nhsync.run.solver_jobs import CLUSTER, LOCAL, jobs_of
from nhsync.run.workload import workloads_of
from nhsync.store.coverage import survey
from nhsync.store.files import Store
from nhsync.store.parts import parts_of


def workloads(folder, **sweeps):
    store = Store(folder)
    return workloads_of({n: survey(parse_sweep(keys), store) for n, keys in sweeps.items()}, store)


def results(part, positions):
    return [(part.recipe.name, *row) for row in part.parameters(positions).tolist()]


@pytest.mark.parametrize("seed", range(10))
def test_overlapping_sweeps_solve_each_result_once(tmp_path, seed):
    random = np.random.default_rng(seed)
    pools = {"theta": [0.1, 1], "g": [1, 2, 3], "sigma": [0, 0.1, 0.2], "temperature": [0, 1, 2]}
    sweeps = {
        name: {key: random.choice(pool, 3).tolist() for key, pool in pools.items()}
        for name in "abc"
    }
    wanted = {
        name: {
            result
            for part in parts_of(parse_sweep(keys))
            for result in results(part, np.arange(part.size))
        }
        for name, keys in sweeps.items()
    }
    planned = workloads(tmp_path, **sweeps)
    solved = {
        name: [
            result
            for job in jobs_of(name, workload, [None, 1, 4][seed % 3], seconds=5)
            for part, positions in job.results.items()
            for result in results(part, positions)
        ]
        for name, workload in planned.items()
    }
    assert Counter(u for us in solved.values() for u in us) == Counter(
        set().union(*wanted.values())
    )
    for name, workload in planned.items():
        assert wanted[name] <= {u for solver in (name, *workload.helpers) for u in solved[solver]}


@pytest.mark.parametrize(("cells_per_job", "sizes"), [(1, [1] * 6), (4, [4, 2]), (10**30, [6])])
def test_cells_per_job(tmp_path, cells_per_job, sizes):
    workload = workloads(tmp_path, a={"g": [1, 2], "temperature": [0, 1, 2]})["a"]
    assert [job.cells for job in jobs_of("a", workload, cells_per_job, 1e9)] == sizes


def test_jobs_are_of_equal_cost_not_of_equal_count(tmp_path):
    keys = {"n_modes": [10, 1000], "g": {"from": 1, "to": 2, "count": 500}}
    workload = workloads(tmp_path, a=keys)["a"]
    jobs = jobs_of("a", workload, None, seconds=workload.seconds / 9.5)
    seconds = [job.seconds for job in jobs]
    assert len(jobs) == 10
    assert max(seconds) < 1.1 * min(seconds)
    assert len(jobs_of("a", workload, None, workload.seconds / 9.5, slots=4)) == 12
    assert jobs[0].cells > 2 * jobs[-1].cells


def test_a_cluster_gets_minutes_of_work_and_a_bounded_number_of_jobs():
    assert CLUSTER.seconds(total=600, slots=50) >= 120 > LOCAL.seconds(total=600, slots=2)
    assert 1e9 / CLUSTER.seconds(total=1e9, slots=50) <= 5000


def test_requests_follow_the_cost_and_rise_on_retry(tmp_path):
    heavy = {"n_modes": 1000, "sigma": 0.1, "temperature": 1, "realisations": 1000}
    planned = workloads(tmp_path, light={"n_modes": 10}, heavy=heavy)
    light, heavy = (jobs_of(name, workload, None, 1e9)[0] for name, workload in planned.items())
    for request in (solver_megabytes, solver_minutes):
        assert request(light, 1) < request(heavy, 1) == request(heavy, 2) / 2
    assert solver_minutes(heavy, 1) > heavy.seconds / 60
    assert solver_megabytes(heavy, 1) > heavy.megabytes
