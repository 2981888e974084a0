"""Work out what a sweep's dataset will hold, before anything is solved."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nhsync.datasets.following import RANK
from nhsync.measures.caveats import SUFFIX, caveat_variable
from nhsync.measures.measure import MEASURES, Measure
from nhsync.measures.theory import marked_off_star
from nhsync.model.lab_units import IN_MODEL, LAB_UNITS
from nhsync.model.network import Links
from nhsync.model.parameters import PARAMETERS, Parameter
from nhsync.model.settings import BOUNDARY, SWEPT_SETTINGS
from nhsync.model.variable import Variable
from nhsync.reading.spelling import suggestion
from nhsync.sampling.grid import Sweep
from nhsync.sampling.listed import POINT

RESERVED_MEASURES = (
    *("theory", "sync_time", "long_time", "dynamics"),
    *("power", "spectrum", "sync_quantiles"),
)
"""Names that no own axis may have.

Those of later measures are taken only in a sweep that has them.
"""

_POINT = Variable(POINT, "number of the point, from 0", r"\mathrm{point}")
_MODE = Variable("mode", "row of the mode table", "j")
_MODE_COLUMNS = {
    "frequency": replace(
        PARAMETERS["omega"],
        name="mode_frequency",
        long_name="frequency in the mode table",
        symbol=r"\omega_j",
    ),
    "gamma": replace(
        PARAMETERS["gamma"],
        name="mode_gamma",
        long_name="decay rate in the mode table",
        symbol=r"\gamma_j",
    ),
    "coupling": Variable("mode_coupling", "relative coupling in the mode table", "c_j"),
}
_LINK = Variable("link", "number of an entry of the network's matrix", r"\mathrm{link}")
_LINK_COLUMNS = (
    Variable("link_from", "mode that acts", "j"),
    Variable("link_to", "mode that is acted on", "i"),
    Variable("link_weight", "modulus of the entry of the network's matrix", "|K_{ij}|"),
    Variable("link_phase", "phase of the entry of the network's matrix", r"\arg K_{ij}", "rad"),
)
_LINK_NETWORK = Variable("link_network", "network that has the entry", r"\mathrm{network}")
_FACTORS: dict[Any, float] = IN_MODEL
_COMPANIONS = ("_sem", SUFFIX)
_GREEK = re.compile(
    "alpha|beta|[dD]elta|epsilon|zeta|kappa|[lL]ambda|mu|nu|[xX]i|rho|tau|[pP]hi|chi|[pP]si"
)


class Contents(NamedTuple):
    dimensions: dict[str, np.ndarray]
    """The values along each dimension, which are numbers or words."""
    variables: dict[str, Variable]


class Coordinate(NamedTuple):
    variable: Variable
    dims: tuple[str, ...]
    values: np.ndarray


def contents_of(sweep: Sweep) -> Contents:
    coordinates = coordinates_of(sweep).items()
    dimensions = {name: values for name, (_, dims, values) in coordinates if dims == (name,)}
    for table in (_MODE, _LINK):
        dimensions.pop(table.name, None)
    variables: list[Variable] = [PARAMETERS[name] for name in sweep.derived]
    if sweep.search:
        described = {name: PARAMETERS.get(name) or _own(name, sweep) for name in sweep.sought}
        variables += sweep.search.variables(described)
    targets = [target.name for target in sweep.search.targets] if sweep.search else []
    for measure in _measures(sweep):
        variables += [*measure.variables, *measure.flags]
        aimed = (v for v in measure.variables if v.name in targets and v.name in measure.caveats)
        variables += [caveat_variable(variable, "imprecise") for variable in aimed]
    variables += [RANK] if sweep.follow else []
    if sweep.off_star.any():
        variables = list(map(marked_off_star, variables))
    return Contents(dimensions, {each.name: _with_units(each, sweep) for each in variables})


def coordinates_of(sweep: Sweep) -> dict[str, Coordinate]:
    found: list[tuple[Variable, str | None, np.ndarray]] = []
    if POINT in sweep.axes:
        found.append((_POINT, POINT, np.array(sweep.axes[POINT], dtype=np.int32)))
    for name, (values, along) in sweep.listed.items():
        variable = PARAMETERS.get(name) or SWEPT_SETTINGS.get(name) or _own(name, sweep)
        if name == BOUNDARY.name and sweep.is_setting(name):
            if along != name:  # each network then has its own, and some have none
                continue
            variable = BOUNDARY
        found.append((variable, along, _array(values) if along else _array(values).reshape(())))
    for measure in _measures(sweep):
        for variable, ticks in measure.own_dimensions(sweep.shared, sweep.most_modes).items():
            found.append((variable, variable.name, ticks))
    if table := sweep.shared.modes:
        found.append((_MODE, _MODE.name, np.arange(1, len(table.frequency) + 1, dtype=np.int32)))
        for column, variable in _MODE_COLUMNS.items():
            if (entries := getattr(table, column)) is not None:
                found.append((variable, _MODE.name, np.array(entries)))
    found += _of_the_network(sweep)
    return {
        variable.name: Coordinate(_with_units(variable, sweep), (along,) if along else (), values)
        for variable, along, values in found
    }


def _of_the_network(sweep: Sweep) -> list[tuple[Variable, str | None, np.ndarray]]:
    """Name a network that has no label, and list the entries of those that no formula varies."""
    network, found = sweep.shared.network, list[tuple[Variable, str | None, np.ndarray]]()
    if network != "star" and "network" not in sweep.listed:
        word = network if isinstance(network, str) else getattr(network, "name", "links")
        found.append((SWEPT_SETTINGS["network"], None, np.array(word)))
    networks = (sweep.networks or {"": network}).items()
    if not (tables := {label: n.entries for label, n in networks if isinstance(n, Links)}):
        return found
    target, source, weight = (np.concatenate(each) for each in zip(*tables.values(), strict=True))
    whole = (column.astype(np.int32) for column in (np.arange(len(weight)), source, target))
    columns = zip((_LINK, *_LINK_COLUMNS), (*whole, np.abs(weight), np.angle(weight)), strict=True)
    found += [(variable, _LINK.name, values) for variable, values in columns]
    if "network" in sweep.axes:
        labels = np.repeat(list(tables), [len(each.weight) for each in tables.values()])
        found.append((_LINK_NETWORK, _LINK.name, labels))
    return found


def shown_unit(variable: Variable, sweep: Sweep) -> float:
    """Return the unit in which the dataset gives this variable, measured in the model's units."""
    return _FACTORS.get(_with_units(variable, sweep).units, 1.0)


def _with_units(variable: Variable, sweep: Sweep) -> Variable:
    if not sweep.units or variable.dimension not in LAB_UNITS:
        return variable
    # A rate that is a result belongs to an exponent, as in exp(−Γt), and has no cycles.
    is_exponent = variable.dimension == "rate" and not isinstance(variable, Parameter)
    return replace(variable, units="s-1" if is_exponent else LAB_UNITS[variable.dimension])


def _measures(sweep: Sweep) -> list[Measure]:
    return list(sweep.all_measures.values())


def _own(name: str, sweep: Sweep) -> Variable:
    def typeset(word: str) -> str:
        if _GREEK.fullmatch(word):
            return f"\\{word}"
        return word if len(word) == 1 else rf"\mathrm{{{word}}}".replace("_", r"\ ")

    symbol = typeset(name)
    if match := re.fullmatch(r"([A-Za-z]+)(?:_?(\d+)|_([A-Za-z]))", name):
        symbol = f"{typeset(match[1])}_{{{match[2] or match[3]}}}"
    return Variable(name, name.replace("_", " "), symbol, sweep.units.get(name) or "1")


def _array(values: tuple[Any, ...]) -> np.ndarray:
    """Return the values as an array.

    Integers become int32 or int64, or text if they are too large.
    """
    if not all(isinstance(value, int) for value in values):
        return np.array(values)
    kind = next((kind for kind in (np.int32, np.int64) if max(values) <= np.iinfo(kind).max), str)
    return np.array(values, dtype=kind)


def variable_fault(name: str, sweep: Sweep, sweep_name: str) -> str | None:
    """Say why the sweep's dataset will lack this variable, and the remedy; or return None."""
    variables = contents_of(sweep).variables
    if name in variables:
        return None
    for measure in MEASURES.values():
        if any(variable.name == name for variable in (*measure.variables, *measure.flags)):
            return f"needs the measure {measure.name}; add it to the sweep {sweep_name}"
    return absent(name, variables, f"variable of the sweep {sweep_name}")


def absent(name: str, known: Collection[str], what: str) -> str:
    """Return the message for a name that is not among the ``known`` ones."""
    companions = {each + ending for each in known for ending in _COMPANIONS}
    if not name.endswith(_COMPANIONS):
        known = [each for each in known if each not in companions]
    return f"names no {what}; {suggestion(name, known)}"
