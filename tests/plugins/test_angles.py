"""A user's angles that wrap at ±π."""

import math
import warnings

import numpy as np
import pytest
from scipy.stats import circmean

import nhsync
from nhsync.errors import InputError

CELL = {"n_modes": 1, "realisations": 100}


def angles(centre, width, wrapped=True, seen=None, **declared):
    """They are uniform within `width` of the centre, and follow the seed."""

    @nhsync.measure(dimension="angle", **declared)
    def angle(model, initial):
        value = centre + width * np.angle(initial[1] / initial[0]) / math.pi
        if seen is not None:
            seen.add(value)
        return np.angle(np.exp(1j * value)) if wrapped else value

    return angle


@pytest.mark.parametrize(("centre", "width"), [(math.pi, 0.3), (2.7, 0.5), (0, math.pi)])
def test_an_arithmetic_mean_across_the_cut_gets_a_warning_each_time(tmp_path, centre, width):
    for _ in range(2):
        with pytest.warns(UserWarning, match="both sides of ±π.*circular=True"):
            nhsync.sweep(**CELL, measure=angles(centre, width), results=tmp_path)


@pytest.mark.parametrize(
    "measure",
    [angles(0, 2), angles(2.5, 0.6), angles(0, 9, False), angles(3.1, 0.3, circular=True)],
)
def test_other_angles_get_none(measure):
    with warnings.catch_warnings(action="error", category=UserWarning):
        nhsync.sweep(**CELL, measure=measure)


@pytest.mark.parametrize("centre", [math.pi, -2.4, 0.8])
def test_the_circular_mean_is_scipys_and_its_error_the_scatter_between_seeds(centre):
    seen = set()
    mean = nhsync.sweep(**CELL, measure=angles(centre, 1, seen=seen, circular=True)).angle.item()
    assert mean == pytest.approx(circmean(list(seen), math.pi, -math.pi), abs=1e-12)
    ds = nhsync.sweep(**CELL, seed=list(range(80)), measure=angles(centre, 1, circular=True))
    scatter = np.sqrt(np.mean(np.angle(np.exp(1j * (ds.angle.values - centre))) ** 2))
    assert ds.angle_sem.mean().item() == pytest.approx(scatter, rel=0.2)


def test_uniform_angles_have_no_circular_mean():
    with pytest.warns(UserWarning, match="angle is barely defined"):
        ds = nhsync.sweep(**CELL, seed=list(range(20)), measure=angles(0, math.pi, circular=True))
    assert np.isnan(ds.angle_sem).sum() >= 18


def test_the_two_means_are_stored_apart(tmp_path):
    keys = CELL | {"results": tmp_path}
    assert nhsync.sweep(**keys, measure=angles(7, 0, False)).angle.item() == 7
    circular = nhsync.sweep(**keys, measure=angles(7, 0, False, circular=True))
    assert (circular.angle.item(), circular.angle_sem.item()) == (pytest.approx(7 - math.tau), 0)


def test_only_an_angle_has_one():
    with pytest.raises(InputError, match='dimension="angle"'):
        nhsync.measure(circular=True)(angles)
