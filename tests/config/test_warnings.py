import numpy as np
import pytest
from scipy.linalg import expm
from support.configs import one_sweep, written

from nhsync.config.load import load_config
from nhsync.config.starter import STARTER
from nhsync.config.warnings import physics_warnings
from nhsync.model.system import Model, hamiltonian

DRIVEN = "eta: 1\ndrive_frequency: 1\n"


@pytest.fixture
def warnings_of(tmp_path):
    return lambda keys: physics_warnings(load_config(written(tmp_path, one_sweep(keys))))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (DRIVEN + "g: [0.05, 0.2, 1]", "unstable in 2 of 3 cells, first at g = 0.2"),
        (DRIVEN + "g: 0.06\nmodes: {frequency: [1, 1], coupling: [2, 2]}", "unstable"),
        (DRIVEN + "measure: []", "unstable"),
        ("omega0: 3\ntheta: [0.3, 1]", "off the synchronisation condition in every cell"),
        ("theta: -pi/2", "lock 3.1 rad or more"),
        ("theta: [0, pi]", "the phases do not lock; set theta: matched"),
        ("theta: -1\nomega0: matched", "g sin(theta) > 0"),
        ("eta: 1\ng: 0.05", "off the synchronisation condition"),
        ("g: 0", "g is 0"),
        ("omega0: 2", "matched with gamma0 unlike gamma"),
        ("omega0: 2\ntheta: matched", "need gamma0 to differ"),
        ("omega0: [0.5, 1, 1.5]\ntheta: matched", "0 or π in 2 of 3 cells"),
        ("modes: {frequency: [1, 1], coupling: [-1, -1]}", "negative coupling"),
        ("theta: [45, 90]", "write 90 deg"),
        ("theta: 7.5", "write 7.5 deg"),
        ("modes: {frequency: [4.9, 5.1]}", "the table's mean frequency, 5"),
        ("measure: dynamics\ntheta: 0.1\ntimes: [0, 10, 20]", "take steps below 1.6"),
        ("measure: dynamics\nsigma: 5\ntimes: [0, 1, 2]", "too coarse"),
        ("measure: dynamics\ng: 0.05\nT: 1\ntimes: [0, 100]", "too coarse"),
        ("measure: sync_time\nT: [0, 1]", "does not depend on temperature"),
        (
            "g: {from: 1, to: 2, count: 1000}\ntheta: {from: -2, to: -1, count: 1000}",
            "every sampled cell",
        ),
    ],
)
def test_a_surprise_gives_one_warning(warnings_of, keys, expected):
    (warning,) = warnings_of(keys)
    assert warning.startswith("sweep a: ")
    assert expected in warning


@pytest.mark.parametrize(
    "keys",
    [
        "g: 5",
        "theta: 5 pi/2",
        DRIVEN + "g: 0.05",
        DRIVEN + "g: [0.05, 1]\nmeasure: []",
        "omega0: 3\ngamma0: 1\ntheta: matched",
        "theta: [-1, 0, 1]",
        "measure: dynamics\ntheta: 0.1\ntimes: {from: 0, to: 20, count: 21}",
        "measure: dynamics\ntheta: 0.5\ntimes: {from: 0.01, to: 1000, count: 60, spacing: log}",
        "measure: dynamics\ntimes: 5",
    ],
)
def test_a_sound_sweep_gives_none(warnings_of, keys):
    assert warnings_of(keys) == []


def test_the_starter_gives_none(tmp_path):
    assert physics_warnings(load_config(written(tmp_path, STARTER))) == []


def test_times_are_called_coarse_when_they_miss_turns(warnings_of):
    """Against dense propagation, on a grid fine enough to follow every turn."""
    step = expm(-0.01j * hamiltonian(Model(n_modes=20, theta=0.05, omega0=4, gamma0=0)))
    states = [np.exp(2j * np.pi * np.random.default_rng(0).random(21))]
    for _ in range(2000):
        states.append(step @ states[-1])
    phases = np.angle(np.array(states)[:, 1:] / np.array(states)[:, :1])
    for every, coarse in ((10, False), (200, True)):
        missed = np.unwrap(phases[::every], axis=0)[-1] - np.unwrap(phases, axis=0)[-1]
        keys = "measure: dynamics\nN: 20\ntheta: 0.05\nomega0: 4\ngamma0: 0\n"
        keys += f"times: {{from: 0, to: 20, count: {2000 // every + 1}}}"
        assert (np.median(np.abs(missed)) > np.pi) == coarse
        assert any("too coarse" in warning for warning in warnings_of(keys)) == coarse


def test_a_sweep_that_measures_no_phase_need_not_lock(warnings_of):
    assert warnings_of("omega0: 3\nmeasure: long_time")
    assert not warnings_of("omega0: 3\nmeasure: spectrum")
