"""Write a sweep as the keys of a config, fit for JSON and with every digit."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from nhsync.model.lab_units import Unit
from nhsync.model.settings import Settings
from nhsync.sampling.derived import Derived
from nhsync.sampling.listed import POINT, Listed
from nhsync.sampling.written_template import written_network

if TYPE_CHECKING:
    from nhsync.sampling.grid import Sweep

_UNITS: dict[str, Unit] = {"times": "s", "probe": "Hz", "frequency": "Hz", "gamma": "Hz"}


def written_sweep(sweep: Sweep) -> dict[str, Any]:
    shared, keys = sweep.shared, _quantities(sweep)
    keys["measure"] = list(sweep.measures)
    keys |= {"follow": sweep.follow} if sweep.follow else {}
    apart = {*sweep.varied_settings, "network", "boundary", "shifts", "initial", "ports"}
    apart |= {"driven"} if shared.driven == Settings.driven else set()
    keys |= _settings(
        sweep, {name: each for name, each in vars(shared).items() if name not in apart}
    )
    in_points = "network" in keys.get("points", [{}])[0]
    if not in_points and (network := _networks(sweep)) != "star":
        keys["network"] = network
    for name in ("shifts", "initial"):
        if formulas := getattr(shared, name):
            keys[name] = formulas.identity()
    if shared.ports:
        keys["ports"] = dict(zip(shared.ports.labels, shared.ports.identity(), strict=True))
    if shared.modes:
        keys["modes"] = _settings(sweep, vars(shared.modes))
    return keys


def _quantities(sweep: Sweep) -> dict[str, Any]:
    """Write the parameters, the own axes, the points and the settings that vary."""
    implied = sweep.shared.modes.parameters() if sweep.shared.modes else {}
    keys: dict[str, Any] = {}
    points: dict[str, list[Any]] = {}

    def home_of(name: str) -> dict[str, Any]:
        return keys.setdefault("axes", {}) if sweep.is_own_axis(name) else keys

    for name, each in sweep.given.items():
        if sweep.search and name in sweep.sought:
            home_of(name)[name] = json.loads(json.dumps(sweep.search.keys[name]))
        elif isinstance(each, Derived):
            keys[name] = each.text
        elif not (name in implied or each.along == "network" != name or _is_boundary(sweep, name)):
            values = _with_unit(each.values, sweep.units.get(name, ""))
            home = points if each.along == POINT else home_of(name)
            home[name] = values if each.along else values[0]
    if points:
        rows = zip(*points.values(), strict=True)
        keys["points"] = [dict(zip(points, row, strict=True)) for row in rows]
    return keys


def _is_boundary(sweep: Sweep, name: str) -> bool:
    """Tell the network's boundary from an own axis of that name."""
    return name == "boundary" and sweep.is_setting(name)


def _networks(sweep: Sweep) -> Any:
    labels, along = sweep.listed.get("network", Listed((None,)))
    written = []
    for position, label in enumerate(labels):
        own: dict[str, Any] = {
            name: values[position] if dim == "network" else list(values)
            for name, (values, dim) in sweep.listed.items()
            if dim == "network" or _is_boundary(sweep, name)
        }
        network = sweep.networks.get(label, label) if label else sweep.shared.network
        boundary = own.get("boundary", sweep.shared.boundary)
        written.append(written_network(network, label, boundary, own.get("n_modes")))
    return written if along else written[0]


def _settings(sweep: Sweep, fields: Mapping[str, Any]) -> dict[str, Any]:
    units = _UNITS if sweep.units else {}
    return {
        name: _with_unit(value, units.get(name, "")) if isinstance(value, tuple) else value
        for name, value in fields.items()
        if value not in (None, ())
    }


def _with_unit(values: tuple[Any, ...], unit: Unit) -> list[Any]:
    return [f"{value!r} {unit}" for value in values] if unit else list(values)
