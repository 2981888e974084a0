"""Many systems of one size as arrays, for the methods that solve them in one call."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Complexes, Reals, complex_of, product
from nhsync.model.angles import phasors
from nhsync.model.draws import RealisationDice, Realisations
from nhsync.model.link_rules import LinkMaker, LinkRules
from nhsync.model.network import Entries
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings
from nhsync.model.stack import ModelStack
from nhsync.model.system import SCALARS, Model, link_entries, per_mode
from nhsync.model.template import cell_model, for_each_mode


class Batch(NamedTuple):
    """H = origin + diag(levels) + coupling · K, for each of S systems with a drive of η."""

    origins: Complexes
    """The level d = ω − Ω − iγ, which is kept apart so that a common frequency costs no digits."""
    etas: Reals
    levels: Complexes
    """The diagonal of H minus the origin, with shape (S, N + 1)."""
    couplings: Complexes
    links: Entries
    """The entries of K, in one row for all systems or one for each.

    Links of weight 0 pad the rows.
    """


def batch_of(models: ModelStack) -> Batch:
    """Return the systems of a stack, without disorder."""
    distinct, n, cells = [models.first], models.first.n_modes, models.scalars
    if models.listed and not models.links:
        distinct = list(models)
        cells = {name: np.array([getattr(model, name) for model in distinct]) for name in SCALARS}
    omega, gamma = cells["omega"], cells["gamma"]
    levels = np.zeros((len(models), n + 1), complex)
    levels[:, 0] = complex_of(cells["omega0"] - omega, gamma - cells["gamma0"])
    if models.first.offsets is not None:
        levels.real[:, 1:] = [model.offsets for model in distinct]
    if models.first.gammas is not None:
        levels.imag[:, 1:] = gamma[:, None] - [model.gammas for model in distinct]

    if models.links:
        links = _scaled(models.links, models.first)
    else:
        links = _in_rows([link_entries(model) for model in distinct])
    origins = complex_of(omega - cells["drive_frequency"], -gamma)
    return Batch(origins, cells["eta"], levels, product(phasors(cells["theta"]), cells["g"]), links)


def drawn_batch(
    cell: Parameters, settings: Settings, named: Mapping[str, float], dice: RealisationDice
) -> Batch:
    """Return the systems that ``cell_model`` gives for each realisation of the dice."""
    n, rules, count = cell.n_modes, settings.network, dice.realisations.size
    network = "chain" if isinstance(rules, LinkMaker) else rules
    plain = cell_model(cell, replace(settings, network=network, shifts=None))
    one = batch_of(ModelStack.of_one(plain))
    levels, links = one.levels.repeat(count, axis=0), one.links
    if isinstance(rules, LinkMaker):
        links = _scaled(_drawn_links(rules, {**named, "n_modes": n}, settings, dice), plain)
    if settings.shifts and (formula := settings.shifts.frequency):
        levels.real += for_each_mode("frequency", formula, named, n, dice)
    if settings.shifts and (formula := settings.shifts.gamma):
        levels.imag -= for_each_mode("gamma", formula, named, n, dice)
    origins, etas = one.origins.repeat(count), one.etas.repeat(count)
    return Batch(origins, etas, levels, one.couplings.repeat(count), links)


def _drawn_links(
    maker: LinkMaker, values: Mapping[str, float], settings: Settings, dice: RealisationDice
) -> Entries:
    """Return each realisation's links.

    Formulas are evaluated at once, a user's function one by one.
    """
    if isinstance(maker, LinkRules):
        return maker.drawn(values, settings.boundary, dice)
    seed, first, size = dice.realisations
    numbers = range(first, first + (size if maker.is_random else 1))
    each = (RealisationDice(Realisations(seed, number, 1)) for number in numbers)
    return _in_rows([maker.links(values, settings.boundary, one).entries for one in each])


def _scaled(links: Entries, model: Model) -> Entries:
    """Scale rows of links by the relative couplings of the model's modes."""
    target, source, weight = Entries._make(np.array(column, order="C") for column in links)
    factors = np.r_[1, per_mode(model.couplings, 1.0, model.n_modes)]
    return Entries(target, source, weight * (factors[target] * factors[source]))


def _in_rows(networks: list[Entries]) -> Entries:
    shape = len(networks), max(len(each.weight) for each in networks)
    links = Entries(np.zeros(shape, int), np.zeros(shape, int), np.zeros(shape, complex))
    for row, each in enumerate(networks):
        for whole, part in zip(links, each, strict=True):
            whole[row, : len(part)] = part
    return links
