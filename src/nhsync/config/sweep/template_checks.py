"""Find, before any job runs, the cell in which a template's formulas make no sense.

Random functions stand at the centres of their distributions here. A draw that makes no sense fails
its cell later, with the number of its realisation.
"""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from itertools import chain

import numpy as np

from nhsync.arrays import Columns, Flags
from nhsync.errors import InputError
from nhsync.model.formula import Formulas, centres
from nhsync.model.link_rules import Boundary, LinkRules
from nhsync.model.network import Entries, check_size
from nhsync.model.ports import Ports
from nhsync.model.settings import Shifts, Start
from nhsync.model.system import DENSE_MODE_LIMIT
from nhsync.model.template import check_thermal, mode_shifts, start_amplitudes
from nhsync.reading.problems import Problem
from nhsync.sampling.grid import Sweep

MOST_SYSTEMS = 1_000_000
"""The most distinct sets of values that the formulas of the links, or the shifts, may take."""


def template_problems(sweep: Sweep) -> Iterator[Problem]:
    """Yield the first fault of each network, of the shifts, of the start and of the ports."""
    everywhere = np.ones([1] * len(sweep.axes), bool)
    for settings, where in sweep.templates():
        if isinstance(rules := settings.network, LinkRules):
            if _are_sound(sweep, rules, settings.boundary, where):
                continue
            check = partial(_check_links, rules, settings.boundary)
            yield from _first_fault(sweep, "network", rules, where, check)
    if shifts := sweep.shared.shifts:
        faults = list(
            _first_fault(sweep, "shifts", shifts, everywhere, partial(_check_shifts, shifts))
        )
        yield from faults
        noisy = sweep.is_noisy() & ~sweep.has("noise", "bath")
        if shifts.gamma and noisy.any() and not faults:
            losses = partial(_check_losses, sweep, shifts)
            yield from _first_fault(sweep, "shifts", shifts, noisy, losses, "gamma", "gamma0")
    if start := sweep.shared.initial:
        yield from _first_fault(sweep, "initial", start, everywhere, partial(_check_start, start))
    if ports := sweep.shared.ports:
        yield from _first_fault(sweep, "ports", ports, everywhere, partial(_check_ports, ports))


def _first_fault(
    sweep: Sweep,
    key: str,
    piece: LinkRules | Formulas | Ports,
    where: Flags,
    check: Callable[[Columns], None],
    *more_names: str,
) -> Iterator[Problem]:
    """Check a piece of the template once for each set of values that it takes in these cells."""
    names = {*piece.names, *more_names}
    marked = _marked(sweep, where, names)
    if (count := int(marked.sum())) > MOST_SYSTEMS:
        fault = f"takes {count:,} sets of values, above the limit of {MOST_SYSTEMS:,}"
        yield Problem((key,), f"{fault}; shorten an axis that its formulas use")
        return
    for index, values in sweep.named_values(where, names):
        try:
            check(values)
        except InputError as error:
            cell = int(np.ravel_multi_index((0, *index), (1, *sweep.shape)))
            place = (
                f" at {sweep.label(cell, dims)}" if (dims := sweep.dimensions_of(marked)) else ""
            )
            centred = ", with each random function at its centre" * piece.is_random
            yield Problem((key,), f"is refused{place}{centred}: {error}")
            return


def _are_sound(sweep: Sweep, rules: LinkRules, boundary: Boundary, where: Flags) -> bool:
    """Check the links of many cells at once. That is quick, but cannot say where a fault lies."""
    if rules.is_random or _marked(sweep, where, rules.names).sum() > MOST_SYSTEMS:
        return False
    try:
        for _, values in sweep.named_columns(where, rules.names):
            check_size(int(values["n_modes"][0]) + 1, 0)
            rules.in_cells(values, boundary)
    except InputError:
        return False
    return True


def _marked(sweep: Sweep, where: Flags, names: Collection[str]) -> Flags:
    """Return the marks along the dimensions in which they, N or these names vary."""
    arrays = (where, *map(sweep.model_array, ["n_modes", *names]))
    return np.broadcast_to(where, np.broadcast_shapes(*map(np.shape, arrays)))


def _check_links(rules: LinkRules, boundary: Boundary, values: Columns) -> None:
    rules.links(values, boundary)
    if rules.is_random_star and values["n_modes"] > DENSE_MODE_LIMIT:
        made: Iterator[Entries] = (rule.entries(values, boundary, centres) for rule in rules.rules)
        made = chain(made, [rules.fixed.entries] if rules.fixed else [])
        if any((target == source).any() for target, source, _ in made):
            raise InputError(
                f"a link from mode 0 to itself limits a star to {DENSE_MODE_LIMIT:,} main modes; "
                "write its arms as {from: 0, to: j + 1}, with an open boundary"
            )


def _check_shifts(shifts: Shifts, values: Columns) -> None:
    mode_shifts(shifts, values, int(values["n_modes"]))


def _check_losses(sweep: Sweep, shifts: Shifts, values: Columns) -> None:
    table, n_modes = sweep.settings.modes, int(values["n_modes"])
    _, gamma = mode_shifts(shifts, values, n_modes)
    main = (table and table.gamma) or np.full(n_modes, values["gamma"])
    check_thermal(np.r_[values["gamma0"], main] + gamma)


def _check_ports(ports: Ports, values: Columns) -> None:
    ports.taps(values, int(values["n_modes"]))


def _check_start(start: Start, values: Columns) -> None:
    # An amplitude such as normal() is 0 at its centre alone.
    if not start.amplitude.is_random:
        start_amplitudes(start, values, int(values["n_modes"]))
