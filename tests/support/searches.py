"""Searches whose jobs take several waves."""

import xarray as xr

import nhsync

# By its estimate it is so slow that a search job hands its trials over, and they are divided.
SLOW = """\
import nhsync

@nhsync.measure(seconds=0.02)
def mine(model, initial):
    return initial[0].real
"""
SWEEPS = {
    "edge": {
        **{"n_modes": 2, "theta": [0, 1, 2], "measure": "spectrum", "omega": "1 + 0*g"},
        "g": {"find": "growth_rate = 0", "between": [0, 5]},
    },
    "precise": {"n_modes": 1, "measure": "mine", "realisations": {"until": {"mine": 0.03}}},
}


def assert_found_as_in_process(folder):
    for name, keys in SWEEPS.items():
        expected = nhsync.sweep(**keys, plugins=folder.path / "mine.py")
        xr.testing.assert_equal(folder.dataset(name), expected)
