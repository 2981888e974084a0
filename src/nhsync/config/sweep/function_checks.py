"""Find, before any job runs, why a sweep cannot use one of the user's functions."""

import sys
import time
from collections.abc import Iterator
from contextlib import chdir, redirect_stdout
from pathlib import Path

import numpy as np

from nhsync.arrays import Flags
from nhsync.errors import InputError
from nhsync.model.settings import SWEPT_SETTINGS
from nhsync.plugins.network_function import NetworkFunction
from nhsync.plugins.own_function import RNG
from nhsync.reading.problems import Problem
from nhsync.reading.spelling import suggestion
from nhsync.sampling.grid import Sweep
from nhsync.sampling.listed import POINT

_OF_EVERY_DATASET = (POINT, "mode", "link", "missing", *SWEPT_SETTINGS)
_SECONDS_OF_CALLS = 1.0
"""After this long, a network's remaining cells are left for their jobs to check."""


def declaration_problems(sweep: Sweep) -> Iterator[Problem]:
    """Yield each argument that the sweep cannot give, and each dimension whose name is taken."""
    known = [name for name in sweep.given if not sweep.is_setting(name)]
    for own in sweep.own_functions.values():
        for name in sorted(own.names.difference(known)):
            remedy = f"{suggestion(name, [*known, RNG])} (or add it, as in axes: {{{name}: …}})"
            fault = f"holds {own.name}, which asks for {name}, and the sweep has no such number"
            yield Problem((own.kind,), f"{fault}; {remedy}")
    for own in sweep.own:
        if own.name in (getattr(each.network, "name", "") for each, _ in sweep.templates()):
            yield Problem(("measure",), f"holds {own.name}, and so does network; rename one")
    measures = sweep.all_measures.values()
    taken = {*_OF_EVERY_DATASET, *(v.name for each in measures for v in each.variables)}
    axes = [pair for each in measures for pair in each.coordinates(sweep.settings).items()]
    for own in sweep.own:
        for name, values in own.coords:
            alike = (np.array_equal(values, other) for axis, other in axes if axis.name == name)
            if name in taken or not all(alike):
                fault = f"holds {own.name}, whose dimension {name} has another meaning in the sweep"
                yield Problem(("measure",), f"{fault}; rename that dimension")


def call_problems(sweep: Sweep) -> Iterator[Problem]:
    """Call each network whose code is loaded, and yield the first cell in which it fails."""
    for settings, where in sweep.templates():
        network = settings.network
        if not (isinstance(network, NetworkFunction) and network.origin):
            continue
        names, end = {"n_modes", *network.names}, time.monotonic() + _SECONDS_OF_CALLS
        marked = np.broadcast_arrays(where, *map(sweep.model_array, names))[0]
        for cell in _ends_first(sweep, marked):
            if time.monotonic() + (network.seconds or 0) > end:
                break
            values = {name: v.item() for name, v in sweep.columns(np.array([cell]), names).items()}
            try:
                with chdir(Path.cwd()), redirect_stdout(sys.stderr):
                    network.call(values, sweep.settings_at(cell).seed, 0)
            except InputError as error:
                dims = sweep.dimensions_of(marked)
                place = f" at {sweep.label(cell, dims)}" if dims else ""
                yield Problem(("network",), f"is refused{place}: {error}")
                break


def _ends_first(sweep: Sweep, marked: Flags) -> Iterator[int]:
    """Yield a cell for each marked entry. The last comes second, as faults gather at the ends."""
    entries = np.flatnonzero(marked)
    for entry in np.r_[entries[:1], entries[:0:-1][:1], entries[1:-1]]:
        index = np.unravel_index(entry, (1, *marked.shape))
        yield int(np.ravel_multi_index(index, (1, *sweep.shape)))
