"""The cells on which every measure must give its recorded values, one for each regime.

To change a cell, give it a new name. Each must be well conditioned, since every processor has to
find the same values.
"""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from nhsync.model.formula import Formula
from nhsync.model.given_network import as_network
from nhsync.model.parameters import Parameters
from nhsync.model.ports import Port, Ports
from nhsync.model.settings import ModeTable, Settings


def _port(mode: int, rate: float) -> Port:
    return Port(Formula.number(mode), Formula.number(rate))


_SHARED: dict[str, Any] = {"n_modes": 4, "theta": 1.2, "g": 0.06, "seed": 11, "realisations": 6}
_SHARED |= {"sample_paths": 2, "times": (0.5, 1.0, 20.0, 60.0)}
_PROBED = {"probe": (0.93,), "ports": Ports(("in", "out"), (_port(0, 0.04), _port(1, 0.15)))}
_DRIVEN = {"eta": 0.5, "drive_frequency": 1.04}
_WARM = {"temperature": 0.02}
_DEVICES = {"n_modes": 3, "modes": ModeTable((0.99, 1.0, 1.01), (0.08, 0.1, 0.12), (1, 0.7, 1.2))}
_RING = {"network": "ring"}
_FLUX = {"n_modes": 2, "network": as_network([[0, 1, 0.5j], [0.8, 0.1, 1], [-0.5j, 0.6, 0]])}
_SKIN = {"n_modes": 24, "network": as_network(np.eye(25, k=-1) + 0.25 * np.eye(25, k=1))}

REFERENCE_CELLS: dict[str, dict[str, Any]] = {
    "identical": {},
    "one mode": {"n_modes": 1, "theta": math.pi / 2},
    "many modes": {"n_modes": 20_000, "times": (10.0, 100.0)},
    "many realisations": {"realisations": 15_000, "sigma": 0.002, "times": (30.0,)},
    "gain": {"g": 1.0},
    "detuned": {"omega0": 1.05, "gamma0": 0.2, "theta": 2.0, "tolerance": 0.3},
    "anti-phase": {"theta": -1.0},
    "hermitian": {"theta": 0.0},
    "nearly hermitian": {"theta": 0.02},
    "uncoupled": {"g": 0.0},
    "lossless": {"gamma": 0.0, "gamma0": 0.0},
    "exceptional point": {"theta": math.pi / 2, "g": 0.25, "omega0": 1.5},
    "driven": _DRIVEN,
    "driven with gain": _DRIVEN | {"g": 0.3},
    "resonant drive": {"theta": math.pi / 2, "g": 0.1, "eta": 1.0, "drive_frequency": 1.0},
    "weak disorder": {"sigma": 0.002, "n_modes": 150},
    "strong disorder": {"sigma": 0.3, "theta": math.pi / 2, "n_modes": 12},
    "lorentzian disorder": _DRIVEN | {"sigma": 0.01, "disorder": "lorentzian"},
    "uniform disorder": {"sigma": 0.01, "disorder": "uniform"},
    "table": _DEVICES,
    "table with gain": _DEVICES | {"g": 0.2},
    "noise": _WARM,
    "noise in the modes' frame": _WARM | {"drive_frequency": 1.0},
    "isotropic noise": _WARM | {"noise": "isotropic", "n_modes": 1},
    "faint noise": {"temperature": 1e-6, "n_modes": 1, "g": 0.08, "theta": math.pi / 2}
    | {"realisations": 200, "times": tuple(range(0, 400, 40))},
    "driven noise": _DRIVEN | _WARM,
    "bose noise": _DRIVEN | {"temperature": 0.4, "occupation": "bose"},
    "noise with gain": _WARM | {"g": 0.2},
    "noise and disorder, long steps": _DRIVEN | _WARM | {"sigma": 0.02, "times": (900.0, 1800.0)},
    "noise and disorder, short steps": _DRIVEN | _WARM | {"sigma": 0.02, "times": (0.2, 0.5, 1.0)},
    "noise and a table": _DRIVEN | _WARM | _DEVICES | {"noise": "isotropic"},
    "long beats": {
        "n_modes": 6,
        "theta": 0.1,
        "g": 1.0,
        "sigma": 0.1,
        "omega0": 1.3,
        "gamma0": 0.3,
    },
    "linear growth": {
        "g": 0.0,
        "gamma0": 0.0,
        "eta": 1.0,
        "drive_frequency": 1.0,
        "tolerance": 1.0,
    },
    "bath": _WARM | {"noise": "bath"},
    "bath with gain": _WARM | {"noise": "bath", "gamma": -0.05, "gamma0": 0.4},
    "vacuum and a table": _DRIVEN | _DEVICES | {"noise": "bath", "occupation": "quantum"},
    "vacuum and disorder": _DRIVEN
    | {"occupation": "quantum", "noise": "bath", "sigma": 0.02, "times": (0.2, 0.5)},
    "optical noise": {"omega": 1e15, "omega0": 1e15, "temperature": 1e15},
    "small unit of time": {"g": 6e4, "gamma": 1e5, "gamma0": 1e5, "sigma": 1e3}
    | {"omega": 1e6, "omega0": 1e6, "times": (1e-6, 2e-5)},
    "ring": _RING,
    "ring with many starts": _RING | {"n_modes": 30, "realisations": 20, "g": 0.2},
    "ring with a table": _RING | _DEVICES | _DRIVEN,
    "chain with disorder": {"network": "chain", "sigma": 0.002},
    "all to all with noise": _WARM | _DRIVEN | {"network": "all_to_all", "driven": "all"},
    "star driven elsewhere": _DRIVEN | {"driven": (1, 3)},
    "flux in a vacuum": _FLUX | _DRIVEN | {"noise": "bath", "occupation": "quantum"},
    "flux with gain and noise": _FLUX | _WARM | {"g": 0.2, "sigma": 0.01, "times": (1.0, 2.0)},
    "skin effect": _SKIN | {"theta": math.pi / 2},
    "one-way chain": {"network": as_network(np.eye(5, k=-1)), "theta": math.pi / 2},
}
for _name in (
    *("detuned", "gain", "exceptional point", "strong disorder", "table", "bath with gain"),
    *("vacuum and a table", "all to all with noise", "flux in a vacuum", "skin effect"),
):
    REFERENCE_CELLS[_name] = REFERENCE_CELLS[_name] | _PROBED


def reference_cell(name: str) -> tuple[Parameters, Settings]:
    keys: dict[str, Any] = _SHARED | REFERENCE_CELLS[name]
    settings = {key.name: keys.pop(key.name) for key in fields(Settings) if key.name in keys}
    return Parameters(**keys), Settings(**settings)
