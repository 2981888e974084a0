"""Gives what a network analyser records between the ports, and the noise that leaves them."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Columns, Reals
from nhsync.measures import ensemble
from nhsync.measures.caveats import few_samples, heavy_tail
from nhsync.measures.costs import solver_seconds, stack_seconds
from nhsync.measures.measure import MEASURES, Measure, Values
from nhsync.measures.rounds import Block, Round, Sums, one_for_each_system
from nhsync.measures.stacks import Stack
from nhsync.model.bath import occupation_at
from nhsync.model.settings import Settings
from nhsync.model.variable import Variable

PORT_OUT = Variable("port_out", "port that the signal leaves", r"\mathrm{out}")
PORT_IN = Variable("port_in", "port that is fed", r"\mathrm{in}")
PROBE = Variable("probe", "probe frequency", r"\Omega_\mathrm{p}", dimension="frequency")
_ENTRIES = (PORT_OUT.name, PORT_IN.name, PROBE.name)

_POWER = Variable("s_power", "scattered power", r"\langle|S|^2\rangle", dims=_ENTRIES)
_NOISE = Variable("output_noise", "output noise in quanta", r"n_\mathrm{out}", dims=_ENTRIES[::2])
VARIABLES = (
    Variable("s_real", "real part of S in the first realisation", r"\mathrm{Re}\,S", dims=_ENTRIES),
    Variable(
        "s_imag", "imaginary part of S in the first realisation", r"\mathrm{Im}\,S", dims=_ENTRIES
    ),
    *_POWER.with_error(),
    *_NOISE.with_error(),
    Variable("steady_fraction", "share of realisations with a steady state", r"f_\mathrm{steady}"),
)


def _shape(settings: Settings) -> tuple[int, int, int]:
    ports = len(settings.ports.each) if settings.ports else 0
    return ports, ports, len(settings.probe)


def sample(block: Block) -> Sums:
    stack, settings, shape = block.stack, block.stack.settings, _shape(block.stack.settings)
    powers, noises = (ensemble.Moments.empty(math.prod(each), 1) for each in (shape, shape[1:]))
    first, steady = np.zeros((0, *shape), complex), 0.0
    probe = np.array(settings.probe)
    taps = settings.ports and settings.ports.taps(stack.named, stack.cell.n_modes)
    for draw in ensemble.draws(block):
        growth = draw.solvers("eigenvalues").growth_rates()
        steady += np.where(np.isnan(growth), math.nan, growth < 0).sum()
        if not (taps and len(probe)):
            continue
        for s, noise in draw.solver("scattering").scattering(taps, probe, stack.is_noisy):
            if block.realisations.start == 0 and not len(first):
                first = s[None]
            with np.errstate(over="ignore"):
                powers.add(np.square(np.abs(s)))
            noises.add(noise)
    totals = {"first": ensemble.Rows(first), "steady": ensemble.Total(steady)}
    return totals | {_POWER.name: powers, _NOISE.name: noises}


def finish(stack: Stack, sums: Sums) -> Values:
    cell, settings, shape = stack.cell, stack.settings, _shape(stack.settings)
    quanta = 0.0
    if stack.is_noisy:
        quanta = occupation_at(cell.omega, cell.temperature, settings.occupation)
    first = sums["first"].rows.reshape(shape)
    values = {"s_real": first.real, "s_imag": first.imag}
    for name, factor, own in ((_POWER.name, 1.0, shape), (_NOISE.name, quanta, shape[1:])):
        with np.errstate(all="ignore"):
            mean = sums[name].mean[:, 0]
            error = sums[name].error(1) if stack.is_disordered else 0 * mean
            values[name], values[f"{name}_sem"] = (factor * x.reshape(own) for x in (mean, error))
    return values | {"steady_fraction": sums["steady"].value / len(one_for_each_system(stack))}


def seconds(columns: Columns, settings: Settings) -> Reals:
    systems = np.where(settings.is_disordered(columns["sigma"]), settings.realisations, 1)
    each = solver_seconds("scattering", columns, settings)
    each += stack_seconds("eigenvalues", columns, settings)
    return 1e-3 + systems * each


def _coordinates(settings: Settings) -> dict[Variable, np.ndarray]:
    labels = np.array(settings.ports.labels if settings.ports else (), str)
    return {PORT_OUT: labels, PORT_IN: labels, PROBE: np.array(settings.probe)}


def _caveats(name: str, cells: Columns, settings: Settings) -> dict[str, ArrayLike]:
    return {
        "few_samples": few_samples(cells, name, settings.realisations),
        "heavy_tail": heavy_tail(cells, name, settings.realisations),
    }


MEASURE = MEASURES.add(
    Measure(
        name="scattering",
        variables=VARIABLES,
        rounds=(Round(sample, one_for_each_system),),
        finish=finish,
        task="scattering",
        seconds=seconds,
        shown={"s_power": "scattered power", "output_noise": "output noise"},
        caveats={each.name: partial(_caveats, each.name) for each in (_POWER, _NOISE)},
        settings=("seed", "realisations", "disorder", "occupation", "modes", "ports", "probe"),
        ignores=("eta", "drive_frequency"),
        coordinates=_coordinates,
    )
)
