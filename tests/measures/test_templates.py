"""Systems that formulas describe, against matrices that are written out by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats
from support.reference import dense_hamiltonian
from support.templates import ROUGH, SKIN, rules, systems

from nhsync.errors import InputError, SolverError
from nhsync.measures.measure import MEASURES
from nhsync.measures.stacks import Stack
from nhsync.model.draws import RealisationDice, Realisations
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings, Shifts
from nhsync.reading.formulas import parse_formula as formula
from nhsync.solvers.interface import solver_for


def matrix(network, n_modes, boundary="open", **named):
    target, source, weight = network.links({"n_modes": n_modes, **named}, boundary).entries
    dense = np.zeros((n_modes + 1,) * 2, complex)
    dense[target, source] = weight
    return dense


CELL = Parameters(3, theta=0.2, g=0.05, sigma=0.01, eta=1, drive_frequency=1)


def test_the_spectra_of_chains_and_rings():
    k = np.arange(10)
    chain = np.linalg.eigvals(matrix(SKIN, 9, h=0.2))
    assert_allclose(np.sort(chain.real), np.sort(2 * np.cos((k + 1) * np.pi / 11)), atol=1e-12)
    ring = matrix(SKIN, 9, "periodic", h=0.2)
    assert ring[0, 9] == ring[1, 0] == pytest.approx(math.exp(0.2))
    for value in 2 * np.cos(2 * np.pi * k / 10 - 0.2j):
        assert np.abs(np.linalg.eigvals(ring) - value).min() < 1e-12
    flux = matrix(rules(("j", "j + 1", "1", "phi")), 9, "periodic", phi=0.3)
    assert_allclose(np.linalg.eigvalsh(flux), np.sort(2 * np.cos(2 * np.pi * k / 10 + 0.3)))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("j", "j + 9"), "gives no link among the modes 0 to 3"),
        (("j", "j/2"), "names the mode 0.5"),
        (("j", "j + 1", "1/(j - 1)"), "no finite weight or phase at j = 1"),
        (("j", "3 - j"), "is repeated"),
    ],
)
def test_a_rule_that_makes_no_sense(row, message):
    with pytest.raises(InputError, match=message):
        matrix(rules(row), 3)


@pytest.mark.parametrize(
    ("function", "law"), [("normal", "norm"), ("uniform", "uniform"), ("lorentzian", "cauchy")]
)
def test_each_call_link_and_realisation_draws_anew(function, law):
    dice = RealisationDice(Realisations(5, 0, 2000))
    draws = np.c_[
        dice("links", 2, function), dice("links", 1, function), dice("gamma", 1, function)
    ]
    assert min(stats.kstest(column, law).pvalue for column in draws.T) > 1e-3
    assert np.abs(stats.spearmanr(draws).statistic - np.eye(4)).max() < 0.08
    later = RealisationDice(Realisations(5, 7, 1))("links", 9, function)
    assert later[0, :2].tolist() == draws[7, :2].tolist()


def test_a_realisation_draws_the_same_in_every_cell_and_for_both_directions():
    def weights(s):
        model, _ = systems(replace(CELL, theta=0, g=1), ROUGH, s=s)[4]
        links = dense_hamiltonian(model) * (1 - np.eye(4))
        assert_allclose(links, links.conj().T)
        return np.abs(np.roll(links, -1, axis=0).diagonal())

    assert np.ptp(weights(0.1)) > 0.01
    assert_allclose(weights(0.2) - 1, 2 * (weights(0.1) - 1))


@pytest.mark.parametrize("noise", ["isotropic", "bath"])
def test_measures_average_over_the_drawn_systems(noise):
    drawn = systems(CELL, ROUGH, s=0.3)
    matrices = [dense_hamiltonian(model) for model, _ in drawn]
    growth = [np.linalg.eigvals(each).imag.max() for each in matrices]
    assert np.ptp(growth) > 1e-3
    spectrum = MEASURES["spectrum"].solve(CELL, ROUGH, s=0.3)
    assert spectrum["growth_rate"] == pytest.approx(np.mean(growth))
    assert spectrum["growth_rate_sem"] == pytest.approx(stats.sem(growth))

    steady = [np.linalg.solve(1j * each, np.eye(4)[0]) for each in matrices]
    late = [
        rest + linalg.expm(-2j * each) @ (start - rest)
        for each, rest, (_, start) in zip(matrices, steady, drawn, strict=True)
    ]
    assert_allclose(np.abs(drawn[0][1]), [1, 2, 3, 4])
    z = np.abs(np.exp(1j * np.angle(late)[:, 1:]).mean(axis=1)).mean()
    assert MEASURES["dynamics"].solve(CELL, ROUGH, s=0.3)["z_t"][1] == pytest.approx(z)

    powers = []
    for each, rest, (model, _) in zip(matrices, steady, drawn, strict=True):
        losses = 0.5j * (each - each.conj().T)
        quanta = np.array([0.5 / model.omega0, 0.5, 0.5, 0.5])
        forcing = losses if noise == "bath" else np.diag(2 * losses.diagonal() * quanta)
        thermal = linalg.solve_continuous_lyapunov(1j * each, forcing)
        powers.append(abs(rest[0]) ** 2 + thermal[0, 0].real)
    warm = replace(CELL, temperature=0.5), replace(ROUGH, noise=noise)
    assert MEASURES["power"].solve(*warm, s=0.3)["power_auxiliary"] == pytest.approx(
        np.mean(powers)
    )


def test_a_random_star_keeps_the_solver_of_the_star():
    settings = replace(ROUGH, network=rules(("0", "j + 1", "s + normal()")), boundary="open")
    model, _ = systems(CELL, settings, s=2)[1]
    assert solver_for(model).name == "star"
    arms = 2 + RealisationDice(Realisations(0, 1, 1))("links", 4, "normal")[0, :3]
    assert_allclose(dense_hamiltonian(model)[0, 1:], 0.05 * np.exp(0.2j) * arms)


def test_a_negative_loss_under_thermal_noise_is_reported_by_name():
    settings = Settings(shifts=Shifts(gamma=formula("0.05*normal()")))
    with pytest.raises(SolverError, match=r"in realisation \d+, mode \d has a negative loss"):
        MEASURES["power"].solve(replace(CELL, temperature=1), settings)


@pytest.mark.parametrize("name", ["theory", "sync_time", "long_time"])
def test_cells_with_formulas_have_the_same_bits_in_a_stack_as_alone(name):
    shifts, cell = Shifts(formula("h*j/100")), replace(CELL, sigma=0, theta=1.57, g=0.01)
    for network in ("star", SKIN):
        settings = Settings(realisations=3, tolerance=1.5, network=network, shifts=shifts)
        alone = [Stack.of_cell(cell, settings, h=h) for h in (0.1, 0.2, 0.3)]
        columns = {key: np.concatenate([a.columns[key] for a in alone]) for key in alone[0].columns}
        for key, values in MEASURES[name].solve_stack(Stack(columns, settings)).items():
            each = np.concatenate([MEASURES[name].solve_stack(a)[key] for a in alone])
            np.testing.assert_array_equal(values, each)
        assert any(
            len(np.unique(v)) == 3
            for v in MEASURES[name].solve_stack(Stack(columns, settings)).values()
        )
