import math

import numpy as np
import pytest

from nhsync.measures.measure import MEASURES
from nhsync.measures.stacks import Stack
from nhsync.model.parameters import PARAMETERS, cell_of
from nhsync.model.settings import ModeTable, Settings
from nhsync.run.work import stacks_among
from nhsync.solvers.interface import SolverStack
from nhsync.solvers.star_solver import StarSolver

STACKED = [name for name, measure in MEASURES.items() if measure.takes_stacks]
TABLE = ModeTable((0.9, 1.0, 1.0, 1.1), (0.1, 0.05, 0.05, 0.2), (1.0, 0.5, 1.0, 2.0))
SPECIAL = {
    "theta": [0, math.pi / 2, math.pi / 4, math.pi],
    "g": [0, 0.1, 1e-60, 1e30],
    "omega0": [1, 1.2],
    "gamma": [0, 0.1],
    "gamma0": [0.1, 0.3],
    "eta": [0, 0, 1],
    "drive_frequency": [0, 1],
}


def random_rows(count, seed=0, **choices):
    """Mostly special values, so that cells on every branch of the solver share a stack."""
    random, columns = np.random.default_rng(seed), {}
    for name, parameter in PARAMETERS.items():
        values = random.choice(choices.get(name, SPECIAL.get(name, [parameter.default])), count)
        if name in SPECIAL and name not in choices:
            values = np.where(random.random(count) < 0.6, values, random.uniform(0.05, 1.5, count))
        columns[name] = values
    return np.stack(list(columns.values()), axis=1).astype(float)


def solve_stack(measure, rows, settings):
    return measure.solve_stack(Stack.of_rows(rows, settings))


def solved(measure, rows, settings):
    stacks = list(stacks_among(measure, rows, settings))
    assert sorted(np.concatenate(stacks)) == list(range(len(rows)))
    values = [solve_stack(measure, rows[stack], settings) for stack in stacks]
    order = np.argsort(np.concatenate(stacks))
    return {name: np.concatenate([each[name] for each in values])[order] for name in values[0]}


def bits(values):
    return np.where(np.isnan(values), math.nan, values).tobytes()


@pytest.mark.parametrize("name", STACKED)
@pytest.mark.parametrize(
    ("choices", "settings"),
    [
        ({"n_modes": [1, 3, 10], "sigma": [0, 0, 1e-70, 0.05, 2]}, Settings(realisations=5)),
        ({"n_modes": [4], "gamma": [0.1], "sigma": [0, 0.1]}, Settings(7, 3, modes=TABLE)),
        (
            {"n_modes": [3], "g": [0, 0.05, 1], "sigma": [0, 0.1], "temperature": [0.01, 1]},
            Settings(realisations=3, noise="isotropic"),
        ),
    ],
)
def test_a_cell_has_the_same_bits_in_a_stack_as_alone(name, choices, settings):
    measure, rows = MEASURES[name], random_rows(150, **choices)
    assert len(list(stacks_among(measure, rows, settings))) < 20
    together = solved(measure, rows, settings)
    for index, row in enumerate(rows.tolist()):
        for variable, alone in measure.solve(cell_of(row), settings).items():
            assert bits(together[variable][index]) == bits(alone), (variable, cell_of(row))


@pytest.mark.parametrize("name", STACKED)
def test_the_largest_stacks_round_as_small_ones_do(name):
    # NumPy takes other paths through large arrays.
    measure, settings = MEASURES[name], Settings(realisations=2)
    rows = random_rows(4000, n_modes=[9], sigma=[0.1 * (name == "long_time")])
    whole = solve_stack(measure, rows, settings)
    pieces = [solve_stack(measure, piece, settings) for piece in np.array_split(rows, 97)]
    for variable, values in whole.items():
        assert bits(values) == bits(np.concatenate([piece[variable] for piece in pieces]))


@pytest.mark.parametrize("name", STACKED)
def test_a_solver_need_not_know_of_stacks(name, monkeypatch):
    work = MEASURES[name], random_rows(40, n_modes=[4], gamma=[0.1], sigma=[0, 0.1])
    settings = Settings(realisations=3, modes=TABLE)
    own = solved(*work, settings)
    plain = classmethod(lambda cls, models, disorder=None: SolverStack(cls, models, disorder))
    monkeypatch.setattr(StarSolver, "stack", plain)
    for variable, values in solved(*work, settings).items():
        assert bits(values) == bits(own[variable])


def test_a_heavy_cell_is_a_stack_by_itself():
    rows = random_rows(6, n_modes=[1000], sigma=[0.1])
    assert [len(s) for s in stacks_among(MEASURES["sync_time"], rows, Settings())] == [1] * 6
