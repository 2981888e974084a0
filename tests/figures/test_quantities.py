import numpy as np
import pytest
from support.made_up import in_lab_units, made_up

from nhsync.datasets.quantity import described, evaluated, parse_quantity
from nhsync.figures.drawing.text import measurement, number


def test_errors_of_several_variables_add_up_to_a_bound_for_any_correlation():
    data = made_up(g=[2, 3], sigma=[0, 1])
    value, error = evaluated(data, parse_quantity("g z / τ_sync"))
    np.testing.assert_allclose(value, (data.z * data.g / data.tau_sync))
    np.testing.assert_allclose(
        error / value, data.z_sem / data.z + data.tau_sync_sem / data.tau_sync
    )
    assert value.symbol == r"g\,z/\tau_\mathrm{sync}"


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("sigma/g", "1"),
        ("g - sigma", "Hz"),
        ("1/tau_sync", "s-1"),
        ("g^2 tau_sync", "Hz2 s"),
        ("sqrt(g sigma)", "Hz"),
        ("abs(theta) - pi/2", "rad"),
        ("theta/pi", "1"),
        ("g sin(theta)", "Hz"),
    ],
)
def test_a_formula_has_the_unit_that_its_parts_give(text, units):
    assert described(in_lab_units(made_up(g=[1, 2])), parse_quantity(text))["units"] == units


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (-3 * np.pi / 4, r"-3\pi/4"),
        (1.5708, "1.57"),
        (2.5e-7, r"2.5{\times}10^{-7}"),
        (np.inf, r"\infty"),
    ],
)
def test_angles_are_typeset(value, text):
    assert number(value, angle=True) == text


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.91394, 0.0141, r"0.914 \pm 0.014"),
        (2.254e-6, 3.1e-8, r"(2.254 \pm 0.031){\times}10^{-6}"),
        (1.0, 1e-17, "1"),
        (np.inf, np.nan, r"\infty"),
    ],
)
def test_a_measurement_ends_with_its_error(value, error, text):
    assert measurement(value, error) == text
