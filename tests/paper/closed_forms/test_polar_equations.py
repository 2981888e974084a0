from dataclasses import replace

import numpy as np
import pytest
from support.one_system import dense_evolution, random_model, random_start

from nhsync.errors import InputError, SolverError
from nhsync.model.system import Model, hamiltonian
from nhsync.paper.closed_forms.polar_equations import (
    integrate_polar,
    polar_rates,
    printed_polar_rates,
)

TIMES = np.linspace(0, 4, 9)


def velocity(rates, model, amplitudes):
    r, phi = np.abs(amplitudes), np.angle(amplitudes)
    dr, dphi = rates(model, r, phi)
    return (dr + 1j * r * dphi) * np.exp(1j * phi)


@pytest.mark.parametrize("seed", range(20))
def test_the_rates_are_those_of_the_linear_equation(seed):
    model = random_model(seed)
    state = random_start(model, seed)
    expected = -1j * hamiltonian(model) @ state
    expected[0] += model.eta
    np.testing.assert_allclose(velocity(polar_rates, model, state), expected, atol=1e-13)


@pytest.mark.parametrize("seed", range(6))
def test_integration_follows_the_linear_solution(seed):
    model = random_model(seed)
    start = random_start(model, seed)
    r, phi = integrate_polar(model, start, TIMES)
    np.testing.assert_allclose(
        r * np.exp(1j * phi), dense_evolution(model, start, TIMES), rtol=1e-7
    )


def test_phases_are_followed_through_whole_turns():
    _, phi = integrate_polar(Model(2, g=0, omega=5, omega0=3), np.ones(3, complex), TIMES)
    np.testing.assert_allclose(phi, -np.outer(TIMES, [3, 5, 5]), atol=1e-9)


def test_as_printed_the_drive_reaches_every_mode():
    model = Model(3, eta=0.3)
    state = random_start(model, 1)
    driven, free = (velocity(printed_polar_rates, m, state) for m in (model, replace(model, eta=0)))
    phi = np.angle(state)
    push = 0.3 * (np.cos(phi) - 1j * np.abs(state) * np.sin(phi)) * np.exp(1j * phi)
    np.testing.assert_allclose(driven - free, push)


def test_as_printed_no_main_mode_feels_the_auxiliary_mode():
    model = Model(3)
    state = random_start(model, 1)
    turned = state * np.r_[1j, 1, 1, 1]
    before, after = (velocity(printed_polar_rates, model, s)[1:] for s in (state, turned))
    np.testing.assert_array_equal(before, after)


def test_a_mode_without_a_phase_is_refused():
    with pytest.raises(InputError, match="amplitude 0"):
        integrate_polar(Model(1), np.array([1, 0j]), TIMES)


def test_unequal_modes_are_refused():
    with pytest.raises(InputError, match="identical modes"):
        integrate_polar(Model(2, offsets=[0, 0.1]), np.ones(3, complex), TIMES)


def test_overflow_is_reported():
    with pytest.raises(SolverError, match="earlier last time"):
        integrate_polar(Model(1, g=300), np.full(2, 1e300 + 0j), TIMES)
