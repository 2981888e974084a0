"""Turn a cell into the system and the bath that it stands for.

A sweep's settings act as a template: they describe a system whose numbers have names. A cell gives
those names their values.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.errors import InputError
from nhsync.model.angles import phasors
from nhsync.model.bath import Bath, thermal_bath
from nhsync.model.formula import INDEX, LARGEST, Dice, Formula, centres
from nhsync.model.link_rules import LinkMaker
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings, Shifts, Start
from nhsync.model.system import SCALARS, Model, per_mode, typical_rate

FAST = 1e8
"""A rotation that is this many times faster than everything else averages out."""


def cell_model(
    cell: Parameters,
    settings: Settings,
    named: Mapping[str, float] = MappingProxyType({}),
    dice: Dice = centres,
) -> Model:
    """Return the cell's system, without the disorder of σ.

    ``named`` holds the values of the formulas' names, and ``dice`` gives their random numbers.
    """
    n, network, table = cell.n_modes, settings.network, settings.modes
    fields: dict[str, Any] = {name: getattr(cell, name) for name in SCALARS}
    if table:
        offsets = np.subtract(table.frequency, cell.omega)
        fields |= {"offsets": offsets, "gammas": table.gamma, "couplings": table.coupling}
    if isinstance(rules := network, LinkMaker):
        network = rules.links({**named, "n_modes": n}, settings.boundary, dice)
        target, source, weight = network.entries
        if rules.is_random_star and (target != source).all():
            arms = np.bincount(target[source == 0], weight[source == 0].real, n + 1)[1:]
            network = "star"
            fields["couplings"] = per_mode(fields.get("couplings"), 1.0, n) * arms * math.sqrt(n)
    if settings.shifts:
        frequency, gamma = mode_shifts(settings.shifts, named, n, dice)
        if settings.shifts.frequency:
            fields["offsets"] = per_mode(fields.get("offsets"), 0.0, n) + frequency[1:]
            fields["omega0"] += frequency[0]
        if settings.shifts.gamma:
            fields["gammas"] = per_mode(fields.get("gammas"), cell.gamma, n) + gamma[1:]
            fields["gamma0"] += gamma[0]
    return Model(n, **fields, network=network, driven=settings.driven)


def mode_shifts(
    shifts: Shifts, named: Mapping[str, Any], n_modes: int, dice: Dice = centres
) -> list[Reals]:
    """Return what is added to the frequency and to the decay rate of the modes 0 … N."""
    return [
        for_each_mode(key, formula, named, n_modes, dice)[0] if formula else np.zeros(n_modes + 1)
        for key, formula in (("frequency", shifts.frequency), ("gamma", shifts.gamma))
    ]


def start_amplitudes(
    start: Start, named: Mapping[str, Any], n_modes: int, dice: Dice = centres
) -> Complexes:
    """Return the amplitudes at t = 0, with a row for each realisation if they are random."""
    modulus, phase, *mode = (
        for_each_mode("initial", formula, named, n_modes, dice) for formula in start.formulas
    )
    if mode:
        excited = np.abs(mode[0][:, :1] - np.arange(n_modes + 1)) < 1e-9
        if (lacking := ~excited.any(axis=1)).any():
            raise InputError(
                f"the initial mode {mode[0][lacking][0, 0]:g} is none of the modes 0 to {n_modes}; "
                "change it, or round it with floor"
            )
        modulus = modulus * excited
    if not modulus.any(axis=1).all():
        raise InputError(f"the initial amplitude {start.amplitude} excites no mode; change it")
    return modulus * phasors(phase)


def for_each_mode(
    purpose: str, formula: Formula, named: Mapping[str, float], n_modes: int, dice: Dice
) -> Reals:
    """Return a formula's value at j = 0 … N, with a row for each realisation of the dice."""
    index = np.arange(n_modes + 1)
    values = formula.evaluate({**named, INDEX: index}, partial(dice, purpose, n_modes + 1))
    if (faulty := ~(np.abs(values := values + np.zeros((1, n_modes + 1))) <= LARGEST)).any():
        where = f"at j = {faulty.any(axis=0).argmax()}"
        raise InputError(f"the {purpose} formula {formula} is not finite {where}; change it")
    return values


def bath_of(
    model: Model, temperature: float, settings: Settings, for_ever: bool = False
) -> Bath | None:
    """Return the bath of a system, or None if noise acts on no mode."""
    if not settings.is_noisy(temperature):
        return None
    if settings.shifts and settings.noise != "bath":
        check_thermal(np.r_[model.gamma0, per_mode(model.gammas, model.gamma, model.n_modes)])
        if temperature and model.omega0 <= 0:
            raise InputError(
                "mode 0 is shifted to a frequency of 0 or less, which has no thermal occupation; "
                "keep the shifts of the frequency smaller, or set noise: bath"
            )
    bath = thermal_bath(model, temperature, settings.noise, settings.occupation, for_ever)
    return None if bath.is_silent() else bath


def check_thermal(losses: Reals) -> None:
    """Refuse decay rates of the modes 0 … N from which no thermal noise follows."""
    if losses.min() < 0:
        raise InputError(
            f"mode {losses.argmin()} has a negative loss, and so no thermal noise of its own; "
            "keep the shifts of gamma smaller, or set noise: bath"
        )


def in_noise_frame(
    cell: Parameters, settings: Settings, model: Model
) -> tuple[Parameters, Settings]:
    """Return the same system in the frame in which its noise is solved.

    Without a drive, Ω is only a frame. Noise on the momentum acts in the frame Ω = 0. Circular
    noise is the same in every frame, so a fast common rotation is left out, and costs no digits.
    """
    if cell.eta or not settings.is_noisy(cell.temperature):
        return cell, settings
    turning = replace(cell, drive_frequency=cell.omega)
    if settings.noise == "momentum":
        slow = cell.sigma + typical_rate(replace(model, drive_frequency=cell.omega))
        if abs(cell.omega) <= FAST * slow:
            return replace(cell, drive_frequency=0.0), settings
        # It then shakes both quadratures alike, to one part in FAST.
        return turning, replace(settings, noise="isotropic")
    slowest = min((rate for rate in (cell.gamma, cell.gamma0) if rate > 0), default=math.inf)
    fast = abs(cell.omega - cell.drive_frequency) > FAST * slowest
    return (turning if fast or settings.noise == "bath" else cell), settings
