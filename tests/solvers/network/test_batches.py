"""The quick methods agree with the careful ones, and leave to them all that is in doubt."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.cells import split
from support.networks import KINDS, chain, precise_eigenvalues, random_network_model
from support.templates import ROUGH, rules, systems

from nhsync import Model
from nhsync.errors import SolverError
from nhsync.measures import ensemble
from nhsync.measures.measure import MEASURES
from nhsync.measures.rounds import Block
from nhsync.measures.stacks import Stack
from nhsync.model.draws import Realisations, initial_amplitudes
from nhsync.model.given_network import as_network
from nhsync.model.parameters import Parameters
from nhsync.model.settings import ModeTable, Settings
from nhsync.model.stack import ModelStack
from nhsync.solvers.batched.schur import decompose
from nhsync.solvers.interface import SolverStack
from nhsync.solvers.network_solver import NetworkSolver

TIMES = np.array([0, 0.3, 4, 30, 200])
SAMPLED = ("spectrum", "long_time", "power", "sync_time", "sync_quantiles", "dynamics", "profile")


def directions(paths):
    (amplitudes,) = paths
    return np.exp(1j * np.angle(amplitudes))


TASKS = {
    "eigenvalues": lambda solvers, _: solvers.eigenvalues(),
    "stability": lambda solvers, _: np.sign(solvers.growth_rates()),
    "final_states": lambda solvers, _: directions([solvers.final_states()]),
    "profiles": lambda solvers, _: np.column_stack(solvers.final_profiles()),
    "powers": lambda solvers, _: solvers.mean_powers(),
    "settling_times": lambda solvers, starts: solvers.settling_times(starts, 0.3),
    "paths": lambda solvers, starts: directions(solvers.paths(starts, TIMES, [slice(0, 5)], 1e-8)),
}


def assert_agree(task, found, expected):
    tolerances = {"powers": (1e-9, 0), "settling_times": (1e-6, 1e-7), "eigenvalues": (0, 1e-9)}
    assert_allclose(found, expected, *tolerances.get(task, (0, 1e-7)), err_msg=task)


def both_ways(task, model, disorder):
    """Return the answers of the batch and of the careful methods, which may refuse."""
    starts = initial_amplitudes(Realisations(1, 0, 3), model.n_modes)
    arguments = ModelStack.of_one(model), None if disorder is None else disorder[:, None]
    expected = TASKS[task](SolverStack(NetworkSolver, *arguments), starts)
    return TASKS[task](NetworkSolver.stack(*arguments), starts), expected


@pytest.fixture
def never_careful(monkeypatch):
    """Call it to make every later use of the careful methods fail."""
    return lambda: monkeypatch.setattr(NetworkSolver, "__init__", None)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(8))
def test_awkward_networks_get_the_careful_answers(kind, seed):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    model = random_network_model(rng, kind, largest=14)
    spread = model.g * 10 ** rng.uniform(-6, 0.5)
    disorder = spread * rng.normal(size=(3, model.n_modes)) if seed % 2 else None
    for task in TASKS:
        try:
            found, expected = both_ways(task, model, disorder)
        except SolverError:
            continue
        assert_agree(task, found, expected)


@pytest.mark.parametrize("eta", [0, 1])
@pytest.mark.parametrize(
    ("network", "n_modes", "sigma"),
    [
        ("chain", 2, 0.01),
        ("ring", 6, 0.01),
        ("ring", 40, 1e-4),
        (chain(31, 0.9, 0.6), 30, 1e-4),
        (np.random.default_rng(0).random((12, 12)) / 6, 11, 0.01),
    ],
)
def test_ordinary_networks_need_no_careful_method(network, n_modes, sigma, eta, never_careful):
    model = Model(n_modes, 1.5, 0.1, gamma=0.2, gamma0=0.19, eta=eta, network=network)
    model = replace(model, drive_frequency=1.01)
    disorder = sigma * np.random.default_rng(0).normal(size=(3, n_modes))
    expected = {task: both_ways(task, model, disorder)[1] for task in TASKS}
    never_careful()
    starts = initial_amplitudes(Realisations(1, 0, 3), n_modes)
    for task, solve in TASKS.items():
        solvers = NetworkSolver.stack(ModelStack.of_one(model), disorder[:, None])
        assert_agree(task, solve(solvers, starts), expected[task])


def test_the_faint_tail_of_a_localised_leader_keeps_its_phases(never_careful):
    model = Model(60, g=0.1, network="chain")
    disorder = np.random.default_rng(0).normal(size=(3, 1, 60)) / 2
    expected = NetworkSolver(model, disorder[:, 0]).final_states()
    never_careful()
    found = NetworkSolver.stack(ModelStack.of_one(model), disorder).final_states()
    assert_allclose(found[:, 0], expected, atol=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_an_eigenvalue_lies_within_its_radius(seed):
    rng, size = np.random.default_rng(seed), 2 + seed
    matrix = rng.normal(size=(size, size, 2)).view(complex)[..., 0] / size
    matrix[np.tril_indices(size, -1)] *= 10.0 ** -(seed % 4)
    if seed % 3 == 2:
        matrix *= sum(np.roll(np.eye(size), k, axis=0) for k in (-1, 0, 1))
    (values,), (radii,), *_ = decompose(matrix[None])
    misses = np.abs(values[:, None] - precise_eigenvalues(matrix, 25)).min(axis=1)
    assert (misses <= radii).all()
    assert radii.max() < 1e-11


@pytest.mark.parametrize("name", SAMPLED[:4])
@pytest.mark.parametrize("network", ["star", "ring", as_network(chain(5))])
@pytest.mark.parametrize(("sigma", "eta"), [(0, 0), (0.02, 0), (0, 1), (0.02, 1)])
def test_a_cell_has_the_same_bits_alone_and_in_a_stack(name, network, sigma, eta):
    keys = {"n_modes": 4, "network": network, "sigma": sigma, "eta": eta, "realisations": 5}
    alone = Stack.of_cell(*split(keys))
    columns = {key: values.repeat(11) for key, values in alone.columns.items()}
    columns |= {"g": np.linspace(0, 0.2, 11), "theta": np.linspace(2, 0, 11)}
    stack = Stack(columns, alone.settings)
    together = MEASURES[name].solve_stack(stack)
    for row in range(len(stack)):
        for variable, (value,) in MEASURES[name].solve_stack(stack[row]).items():
            assert_array_equal(value, together[variable][row], variable)


TEMPLATES = {
    "rough ring": ROUGH,
    "table": replace(ROUGH, modes=ModeTable((1, 1.01, 0.99, 1), None, (1, 0.5, 2, 1))),
    "star": Settings(realisations=6, network=rules(("0", "j + 1", "1 + s*normal()"))),
    "shifted star": Settings(realisations=6, shifts=ROUGH.shifts),
    "skin": Settings(
        realisations=6,
        network=rules(("j", "j + 1", "2 + uniform()"), ("j + 1", "j", "s"), directed=True),
    ),
    "diluted": Settings(
        realisations=6,
        network=rules(("j", "j + 1", "floor(uniform() + 0.8)"), ("0", "2 + floor(3*uniform())")),
    ),
}


@pytest.mark.parametrize("name", TEMPLATES)
@pytest.mark.parametrize(("sigma", "eta"), [(0, 0), (0.01, 1)])
def test_random_formulas_give_the_same_systems_together_as_one_by_one(name, sigma, eta):
    cell, settings = Parameters(4, theta=1.4, g=0.02, sigma=sigma, eta=eta), TEMPLATES[name]
    block = Block(Stack.of_cell(cell, settings, s=0.2), range(6), {}, {}, {})
    (draw,) = ensemble.draws(block, together=True)
    for task, solve in TASKS.items():
        each = [
            solve(SolverStack(NetworkSolver, ModelStack.of_one(model), None), start[None])
            for model, start in systems(cell, settings, s=0.2)
        ]
        assert_agree(task, solve(draw.solvers("paths"), draw.initial()), np.concatenate(each))


@pytest.mark.parametrize("name", SAMPLED)
def test_no_measure_solves_random_links_one_by_one(name, never_careful):
    never_careful()
    values = MEASURES[name].solve(Parameters(4, theta=1.4, g=0.02, eta=1), ROUGH, s=0.2)
    assert not np.isnan(next(iter(values.values()))).any()


def test_a_draw_that_repeats_a_link_is_named():
    network = rules(("j", "j + 1"), ("0", "1 + floor(3*uniform())"))
    with pytest.raises(SolverError, match=r"in realisation \d+, the link .* is repeated"):
        MEASURES["spectrum"].solve(Parameters(4), Settings(network=network))
