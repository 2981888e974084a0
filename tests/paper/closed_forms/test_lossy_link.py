import numpy as np
import pytest

from nhsync.errors import InputError
from nhsync.paper.closed_forms.lossy_link import (
    LossyLink,
    design_link,
    follow_branches,
    in_order_of,
    slow_eigenvalues,
)


def error_of(form, link):
    full = slow_eigenvalues(link.full())
    return np.abs(in_order_of(full, np.linalg.eigvals(getattr(link, form)())) - full).max()


def test_the_errors_at_the_parameters_of_fig_4():
    links = [
        LossyLink((1 + delta - 0.01j, 1 - 0.012j), 1 - 10j, (0.5, 0.5))
        for delta in np.linspace(-0.2, 0.2, 401)
    ]
    printed, resonant, effective = (
        max(error_of(form, link) for link in links) for form in ("printed", "resonant", "effective")
    )
    assert printed == pytest.approx(1.2e-2, rel=0.1)
    assert max(resonant, effective) < printed / 10


@pytest.mark.parametrize("seed", range(10))
def test_the_effective_matrix_responds_as_the_full_one_at_the_modes_frequency(seed):
    rng = np.random.default_rng(seed)
    frequency, couplings = rng.normal(), rng.normal(size=2) + 1j * rng.normal(size=2)
    levels = (frequency - 0.1j, frequency - 0.3j)
    link = LossyLink(levels, complex(rng.normal(), -5), tuple(couplings))
    np.testing.assert_allclose(
        np.linalg.inv(link.effective() - frequency * np.eye(2)),
        np.linalg.inv(link.full() - frequency * np.eye(3))[:2, :2],
    )


def test_only_the_printed_form_depends_on_the_frame():
    near, far = (
        LossyLink((shift + 0.1 - 0.01j, shift - 0.012j), shift - 10j, (0.5, 0.5))
        for shift in (0, 30)
    )
    assert error_of("effective", far) == pytest.approx(error_of("effective", near))
    assert error_of("printed", far) > 10 * error_of("printed", near)


@pytest.mark.parametrize("theta", [-2.5, -np.pi / 2, 0.3, np.pi / 2, 2.0])
def test_a_designed_link_has_the_wanted_coupling_and_no_gain(theta):
    g, level = 0.02, 1 - 0.01j
    link = design_link(g, theta, level, loss=1e3)
    values, vectors = np.linalg.eig(link.full())
    even, odd = (values[np.argmax(np.abs(vectors[0] + s * vectors[1]))] for s in (1, -1))
    assert (even - odd) / 2 == pytest.approx(g * np.exp(1j * theta), rel=1e-3)
    assert (even + odd).imag / 2 == pytest.approx(level.imag - g * abs(np.sin(theta)), rel=1e-3)
    assert values.imag.max() == pytest.approx(level.imag)


@pytest.mark.parametrize(("theta", "loss"), [(0, 10), (np.pi, 10), (1, 0)])
def test_an_impossible_link_is_refused(theta, loss):
    with pytest.raises(InputError, match="lossy mode"):
        design_link(0.02, theta, 1, loss)


def test_branches_are_followed_through_a_crossing():
    x = np.linspace(-1, 1, 21)
    lines = np.c_[(1 + 0.2j) * x, -x]
    shuffled = np.random.default_rng(0).permuted(lines, axis=1)
    shuffled[0] = lines[0]
    np.testing.assert_array_equal(follow_branches(shuffled), lines)
