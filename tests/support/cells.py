"""Solve one cell, and rebuild its realisations for a reference to solve."""

from dataclasses import fields, replace

import numpy as np

from nhsync.measures.measure import MEASURES
from nhsync.model.draws import Realisations, disorder, initial_amplitudes
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings
from nhsync.model.template import cell_model


def split(keys):
    names = {field.name for field in fields(Settings)}
    settings = Settings(**{key: value for key, value in keys.items() if key in names})
    return Parameters(**{key: value for key, value in keys.items() if key not in names}), settings


def solve(measure, **keys):
    return MEASURES[measure].solve(*split(keys))


def realisations_of(**keys):
    """The model and the start of each realisation."""
    cell, settings = split(keys)
    drawn, model = Realisations(settings.seed, 0, settings.realisations), cell_model(cell, settings)
    offsets = cell.sigma * disorder(drawn, cell.n_modes, settings.disorder)
    offsets += 0 if model.offsets is None else model.offsets
    models = [replace(model, offsets=row) for row in offsets]
    return list(zip(models, initial_amplitudes(drawn, cell.n_modes), strict=True))


def standard_error(samples):
    return np.std(samples, axis=0, ddof=1) / np.sqrt(len(samples))
