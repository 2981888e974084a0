"""Gives every eigenvalue of a cell's first realisation, and the shape of each eigenmode."""

import math

import numpy as np

from nhsync.arrays import Columns, Reals
from nhsync.measures import ensemble
from nhsync.measures.costs import solver_seconds
from nhsync.measures.measure import MEASURES, Measure, Values
from nhsync.measures.per_mode import BRANCH
from nhsync.measures.rounds import Block, Sums
from nhsync.measures.stacks import Stack
from nhsync.model.settings import Settings
from nhsync.model.system import DENSE_MODE_LIMIT
from nhsync.model.variable import Variable

_EACH = (BRANCH.name,)
REAL = Variable(
    "eigenmode_real",
    "real part of an eigenvalue in the first realisation",
    r"\mathrm{Re}\,\lambda",
    dims=_EACH,
    dimension="frequency",
)
IMAG = Variable(
    "eigenmode_imag",
    "imaginary part of an eigenvalue in the first realisation",
    r"\mathrm{Im}\,\lambda",
    dims=_EACH,
    dimension="rate",
)
VARIABLES = (
    REAL,
    IMAG,
    Variable("petermann", "Petermann factor of an eigenmode", r"K_\mathrm{P}", dims=_EACH),
    Variable("participation", "participation number of an eigenmode", "P", dims=_EACH),
    Variable("centre", "mean site of an eigenmode", r"\langle j\rangle", dims=_EACH),
    Variable(
        "eigenvalue_distance",
        "least distance between two eigenvalues",
        r"\min|\lambda_k-\lambda_l|",
        dimension="frequency",
    ),
)


def finish(stack: Stack, sums: Sums) -> Values:
    (draw,) = ensemble.draws(Block(stack, range(1), {}, {}, {}))
    modes = draw.solver("matrices").eigenmodes(every_entry=False)
    shares = np.where(modes.is_arbitrary, math.nan, np.abs(modes.right) ** 2)
    participation, centre = 1 / np.square(shares).sum(axis=0), np.arange(len(shares)) @ shares
    values = modes.values
    numbers = (values.real, values.imag, modes.petermann, participation, centre, modes.distance)
    return {v.name: number for v, number in zip(VARIABLES, numbers, strict=True)}


def seconds(columns: Columns, settings: Settings) -> Reals:
    return 5e-4 + solver_seconds("matrices", columns, settings)


MEASURE = MEASURES.add(
    Measure(
        name="eigenmodes",
        variables=VARIABLES,
        finish=finish,
        task="matrices",
        seconds=seconds,
        most_modes=DENSE_MODE_LIMIT,
        shown={
            "eigenmode_real": "eigenfrequencies",
            "eigenmode_imag": "growth rates",
            "participation": "participation",
            "eigenvalue_distance": "closest eigenvalues",
        },
        settings=("seed", "disorder", "modes"),
        ignores=("temperature", "eta"),
    )
)
