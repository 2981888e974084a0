"""Solve one cell, and rebuild its realisations for a reference to solve."""

from dataclasses import fields, replace

import numpy as np
from support.random_templates import written_out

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
    drawn = Realisations(settings.seed, 0, settings.realisations)
    starts = initial_amplitudes(drawn, cell.n_modes)
    if settings.has_formulas or settings.initial:
        models, given = zip(
            *(written_out(cell, settings, r) for r in range(drawn.size)), strict=True
        )
        starts = given if settings.initial else starts
    else:
        models = [cell_model(cell, settings)] * drawn.size
    offsets = cell.sigma * disorder(drawn, cell.n_modes, settings.disorder)
    return [
        (replace(model, offsets=row + (0 if model.offsets is None else model.offsets)), start)
        for model, row, start in zip(models, offsets, starts, strict=True)
    ]


def is_disordered(keys):
    return split(keys)[1].is_disordered(keys["sigma"])


def standard_error(samples):
    return np.std(samples, axis=0, ddof=1) / np.sqrt(len(samples))
