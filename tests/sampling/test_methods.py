"""The methods of a search, on curves whose roots and minima are known in closed form."""

import math

import numpy as np
import pytest

from nhsync.measures.caveats import CAVEATS
from nhsync.sampling import methods

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def exact_curves(*functions):
    def evaluate(cells, places):
        values = [functions[cell](*place) for cell, place in zip(cells, places, strict=True)]
        return np.c_[values, np.zeros((len(values), 2))]

    return methods.Curves(len(functions), evaluate, None)


def sampled_curves(sample, count, realisations, shape=()):
    """Each cell is one seed. ``sample`` turns draws and a place into each realisation's value."""
    rng = np.random.default_rng(5)
    draws = rng.normal(size=(count, realisations, *shape))
    others = rng.normal(size=(count, 24, 32, *shape))

    def evaluate(cells, places):
        samples = sample(draws[cells], *places.T[:, :, None])
        errors = samples.std(axis=1, ddof=1) / math.sqrt(realisations)
        return np.c_[samples.mean(axis=1), errors, 0 * errors]

    def with_other_seeds(cells, places):
        samples = sample(others[cells], *places.T[:, :, None, None])
        return samples.mean(axis=2) * math.sqrt(32 / realisations)

    return methods.Curves(count, evaluate, with_other_seeds), draws


def caveats(found):
    return [list(CAVEATS)[int(code)] for code in found.caveat.ravel()]


ROOTS = {
    "line": (lambda x: x - 0.3, 0.3, "none"),
    "falling": (lambda x: np.exp(-9 * x) - 0.5, math.log(2) / 9, "none"),
    "on the scan": (lambda x: x - 0.2, 0.2, "none"),
    "at the start": (lambda x: x, 0, "none"),
    "at the end": (lambda x: x - 1, 1, "none"),
    "steep": (lambda x: np.tanh(1e6 * (x - 0.41)), 0.41, "none"),
    "square root": (lambda x: np.sqrt(max(x - 0.37, 0)) - 0.1, 0.38, "none"),
    "tiny": (lambda x: 1e-60 * np.exp(50 * x) - 1e-50, math.log(1e10) / 50, "none"),
    "from infinity": (lambda x: 1 / (x - 0.3) - 100 if x > 0.3 else np.inf, 0.31, "none"),
    "NaN below": (lambda x: np.log(x - 0.2) + 1, 0.2 + 1 / math.e, "none"),
    "just after NaN": (lambda x: x - 0.003 if x else np.nan, 0.003, "none"),
    "just before NaN": (lambda x: 0.1 - np.sqrt(0.45 - x), 0.44, "none"),
    "none": (lambda x: x + 1, math.nan, "no_crossing"),
    "all NaN": (lambda x: np.nan, math.nan, "no_crossing"),
    "several": (lambda x: np.cos(10 * x), math.pi / 20, "several_crossings"),
    "flat": (lambda x: max(x - 0.6, 0) + min(x - 0.31, 0), 0.31, "flat"),
    "all zero": (lambda x: 0, 0, "flat"),
    "jump": (lambda x: x - 0.4 + 0.2 * np.sign(x - 0.45), 0.45, "jump"),
    "pole": (lambda x: 1 / (x - 0.45), 0.45, "jump"),
    "to infinity": (lambda x: np.inf if x > 0.45 else -1, 0.45, "jump"),
    "NaN between": (lambda x: np.nan if 0.3 < x < 0.6 else x - 0.5, math.nan, "undefined"),
}


def test_roots_are_right_or_flagged_and_do_not_depend_on_each_other():
    functions, places, flags = zip(*ROOTS.values(), strict=True)
    found = methods.lowest_roots(exact_curves(*functions), 16)
    assert dict(zip(ROOTS, caveats(found), strict=True)) == dict(zip(ROOTS, flags, strict=True))
    np.testing.assert_allclose(found.place[:, 0], places, rtol=0, atol=1e-10)
    assert (found.error[np.array(flags) == "none"] == 0).all()
    alone = [methods.lowest_roots(exact_curves(each), 16).place[0, 0] for each in functions]
    np.testing.assert_array_equal(found.place[:, 0], alone)


MINIMA = {
    "smooth": (lambda x: 5 + np.exp(x) - 1.5 * x, math.log(1.5), "none"),
    "narrow": (lambda x: -1 / (1 + ((x - 0.43) / 0.01) ** 2) + 0, 0.43, "none"),
    "kink": (lambda x: 1 + max(x - 0.52, 1.01 * (0.52 - x)), 0.52, "none"),
    "cusp": (lambda x: np.sqrt(abs(x - 0.77)) * (1 + x), 0.77, "none"),
    "near an end": (lambda x: np.cosh(x - 0.004), 0.004, "none"),
    "deeper than it looks": (
        lambda x: min(abs(x - 0.2) + 0.01, 2 * abs(x - 0.7)),
        *(0.7, "none"),
    ),
    "infinite elsewhere": (lambda x: np.inf if x < 0.35 else (x - 0.39) ** 2, 0.39, "none"),
    "at the start": (lambda x: x, 0, "at_bound"),
    "at the end": (lambda x: np.cos(math.pi * x), 1, "at_bound"),
    "two": (lambda x: np.cos(10 * x), math.pi / 10, "several_optima"),
    "edge of NaN": (lambda x: np.nan if x > 0.45 else -x, 0.45, "jump"),
    "all NaN": (lambda x: np.nan, math.nan, "undefined"),
    "all infinite": (lambda x: np.inf, math.nan, "undefined"),
}


def test_minima_are_right_or_flagged_and_do_not_depend_on_each_other():
    functions, places, flags = zip(*MINIMA.values(), strict=True)
    found = methods.lowest_minima(exact_curves(*functions), [16])
    assert dict(zip(MINIMA, caveats(found), strict=True)) == dict(zip(MINIMA, flags, strict=True))
    np.testing.assert_allclose(found.place[:, 0], places, rtol=0, atol=1e-9)
    alone = [methods.lowest_minima(exact_curves(each), [16]).place[0, 0] for each in functions]
    np.testing.assert_array_equal(found.place[:, 0], alone)


def test_a_minimum_without_a_lowest_point_is_flagged():
    level = [lambda x: 3, lambda x: max(abs(x - 0.5), 0.2), lambda x: 1 + (x - 0.47) ** 6]
    found = methods.lowest_minima(exact_curves(*level), [16])
    assert caveats(found) == ["flat"] * 3
    assert np.isnan(found.error).all()
    valleys = [lambda x, y: (x + 2 * y - 1.1) ** 2, lambda x, y: abs(np.hypot(x, y) - 0.7)]
    found = methods.lowest_minima(exact_curves(*valleys), [8, 8])
    assert "none" not in caveats(found)


def test_minima_in_several_unknowns():
    def banana(x, y):
        return 2 + 30 * (y - x**2) ** 2 + (x - 0.6) ** 2

    def cone(x, y):
        return abs((x - 0.31) + (3 + 1j) * (y - 0.58)) ** 0.5

    found = methods.lowest_minima(
        exact_curves(banana, cone, lambda x, y: (x - y / 2 - 0.2) ** 2 + y), [8, 8]
    )
    np.testing.assert_allclose(found.place, [[0.6, 0.36], [0.31, 0.58], [0.2, 0]], atol=1e-9)
    assert caveats(found) == ["none"] * 5 + ["at_bound"]
    best = np.array([0.2, 0.45, 0.7, 0.9])
    bowl = exact_curves(lambda *x: np.cosh(x - best).sum() + ((x - best).sum()) ** 2)
    np.testing.assert_allclose(methods.lowest_minima(bowl, [4] * 4).place[0], best, atol=1e-9)


def assert_calibrated(found, flagged=0.1):
    clean = (found.caveat == 0).all(axis=1)
    assert clean.mean() >= 1 - flagged
    ratios = np.sqrt(np.mean(found.error[clean] ** 2, axis=0)) / found.place[clean].std(axis=0)
    assert ((ratios > 1 / 1.3) & (ratios < 1.3)).all(), ratios


def test_the_root_of_a_mean_has_an_honest_error_and_is_found_to_a_tenth_of_it():
    curves, draws = sampled_curves(lambda w, x: x**2 * np.exp(w / 2) - 0.3, 300, 100)
    found = methods.lowest_roots(curves, 16)
    assert_calibrated(found, flagged=0)
    exact = np.sqrt(0.3 / np.exp(draws / 2).mean(axis=1))
    assert (np.abs(found.place[:, 0] - exact) < 0.1 * found.error[:, 0]).all()


@pytest.mark.parametrize(("realisations", "width"), [(101, 0.1), (101, 0.002), (1001, 0.05)])
def test_the_root_of_a_share_has_an_honest_error(realisations, width):
    curves, draws = sampled_curves(lambda w, x: (0.44 + width * w < x) - 0.5, 300, realisations)
    found = methods.lowest_roots(curves, 16)
    assert_calibrated(found, flagged=0.02)
    apart = np.abs(found.place[:, 0] - 0.44 - width * np.median(draws, axis=1))
    assert not (apart > 0.1 * found.error[:, 0]).any()


def test_a_sampled_curve_that_is_level_within_its_errors_is_flagged():
    curves, _ = sampled_curves(lambda w, x: w + 0.1 * (x - 0.5), 100, 100)
    assert "none" not in caveats(methods.lowest_roots(curves, 16))


def test_a_sampled_minimum_has_an_honest_error_and_is_found_to_a_tenth_of_it():
    curves, draws = sampled_curves(lambda w, x: np.exp(x + w / 3) - 1.7 * x, 300, 400)
    found = methods.lowest_minima(curves, [16])
    assert_calibrated(found, flagged=0.02)
    exact = np.log(1.7 / np.exp(draws / 3).mean(axis=1))
    assert not (np.abs(found.place[:, 0] - exact) > 0.1 * found.error[:, 0]).any()


@pytest.mark.parametrize("realisations", [200, 2000])
def test_the_optimum_of_a_share_has_an_honest_error_or_a_flag(realisations):
    curves, _ = sampled_curves(lambda w, x: 1.0 * (abs(x - 0.5 - w / 9) > 0.1), 200, realisations)
    assert_calibrated(methods.lowest_minima(curves, [16]), flagged=0.3)


def test_the_errors_of_a_sampled_minimum_in_two_unknowns():
    def sample(w, x, y):
        return (x + y - 1 + w[..., 0] / 3) ** 2 + 3 * (y - 0.4 + w[..., 1] / 9) ** 2

    assert_calibrated(methods.lowest_minima(sampled_curves(sample, 150, 100, (2,))[0], [8, 8]))
