"""Build a sweep's grid from its keys, each of which is already valid by itself."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import fields, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any, cast

import numpy as np
from pydantic import ValidationError

from nhsync.config.sweep.checks import sweep_problems
from nhsync.config.sweep.fit_points import FitLookup, FitPoints
from nhsync.config.sweep.points import ReadSetting, read_points
from nhsync.config.sweep.surprises import classical_limit
from nhsync.config.sweep.typed_formula import TypedFormula
from nhsync.config.sweep.typed_search import Find, Until, with_search
from nhsync.config.sweep.typed_template import TypedTemplate
from nhsync.config.sweep.typed_values import Values
from nhsync.errors import InputError
from nhsync.model.lab_units import LAB_UNITS, Unit
from nhsync.model.parameters import PARAMETERS
from nhsync.model.settings import SWEPT_SETTINGS, ModeTable, Settings
from nhsync.model.units import Amount, as_difference
from nhsync.reading.canonical import ULPS, canonical, within
from nhsync.reading.mode_table import read_mode_table
from nhsync.reading.note import Note, warning
from nhsync.reading.numbers import common_unit, distinct
from nhsync.reading.problems import Location, Problem, problems_in
from nhsync.reading.spelling import known_name, standard_name
from nhsync.reading.table import TableError, TableFiles
from nhsync.reading.unit_formulas import UnitFormula
from nhsync.sampling.derived import Derived
from nhsync.sampling.grid import FREQUENCIES, MOST_SNAP, Sweep
from nhsync.sampling.listed import POINT, Listed

_LISTS: dict[str, Unit] = {"times": "s", "probe": "Hz"}
"""These settings hold many values, and are no axes."""
_EXAMPLES = {"Hz": "100 kHz", "K": "20 mK", "s": "5 us"}


class Resolution:
    """Combines the keys of one sweep, and collects the problems that it meets.

    ``keys`` holds a value for every key. ``own`` names the keys that the sweep gives itself, and
    ``inherited`` names those that come from the config's defaults.
    """

    def __init__(
        self, keys: Mapping[str, Any], own: set[str], inherited: set[str], files: TableFiles
    ) -> None:
        self.problems: list[Problem] = []
        self._keys, self._own, self._stated, self._files = keys, own, own | inherited, files
        self._notes: list[Note] = []
        self._in_points: set[str] = set()
        self._typed: dict[str, Any] = dict(keys["axes"] or {})
        for name in (*PARAMETERS, *SWEPT_SETTINGS):
            is_read = isinstance(keys[name], Values | TypedFormula | Derived | Find)
            self._typed[name] = keys[name] if is_read else Values((keys[name],))
        # A search is checked as a grid of its intervals' ends, with the most realisations.
        self._finds = {name: each for name, each in self._typed.items() if isinstance(each, Find)}
        for name, find in self._finds.items():
            self._typed[name] = Values(tuple(map(float, find.between)), True, find.between[0].unit)
        self._until = keys["realisations"] if isinstance(keys["realisations"], Until) else None
        if self._until:
            self._typed["realisations"] = Values((self._until.at_most,))
        self._template = TypedTemplate(keys, files, self.problems, self._notes)
        self._typed["network"] = self._template.named_networks()

    def sweep(self, read_setting: ReadSetting, fits: FitLookup) -> Sweep | None:
        """Return the sweep, or None if the problems leave no grid to check."""
        if self._keys["points"] is not None:
            with self._noting("points"):
                self._add_points(read_setting, fits)
        in_lab, table = self._names_a_unit(), None
        with self._noting("modes"):
            table = self._add_modes(in_lab)
        self._fit_networks(table is not None)
        self._template.check_letters({*self._own_axes(), *self._in_points}, self._named())
        if self.problems:
            return None
        self._drop_unused_axes()
        self._take_differences()
        units = self._units() if in_lab else {}
        given = self._given(units)
        self._check_derived(given)
        own = [name for name in given if _is_own(name)]
        template, networks = self._template.bound([*PARAMETERS, *own], units)
        given |= self._template.listed(own)
        if self.problems:
            return None
        settings: dict[str, Any] = {
            setting.name: self._keys.get(setting.name) for setting in fields(Settings)
        }
        settings |= {name: self._typed[name].values[0] for name in SWEPT_SETTINGS}
        settings |= template
        settings |= {key: settings[key] and settings[key].values for key in _LISTS}
        settings["modes"] = table
        measures = self._keys["measure"]
        sweep = Sweep(
            given,
            tuple(getattr(each, "name", each) for each in measures),
            Settings(**settings),
            units,
            self._keys["cells_per_job"],
            tuple(self._notes),
            tuple(each for each in measures if not isinstance(each, str)),
            networks,
        )
        # A default is meant for the sweeps that have branches.
        if (axis := self._keys["follow"]) and ("follow" in self._own or "eigenmodes" in measures):
            sweep = replace(sweep, follow=known_name(axis, sweep.axes) or axis)
        self.problems += sweep_problems(sweep)
        if self.problems:
            return sweep
        doubts = () if "occupation" in self._stated | self._in_points else classical_limit(sweep)
        notes = (*sweep.notes, *map(warning, doubts))
        if unsnapped := dict(self._unsnapped(sweep)):
            sweep = replace(sweep, given=given | unsnapped)
            self.problems += sweep_problems(sweep)
        finds = {name: find for name, find in self._finds.items() if sweep.axes.get(name)}
        until = None if "realisations" in self._in_points else self._until
        if (finds or until) and not self.problems:
            sweep, self.problems = with_search(sweep, finds, until)
        return replace(sweep, notes=notes) if notes != sweep.notes else sweep

    def _unsnapped(self, sweep: Sweep) -> Iterator[tuple[str, Listed | Derived]]:
        """Yield anew each frequency that snapping could move too far for the narrowest rate."""
        most = MOST_SNAP * sweep.narrowest_rate
        for name in FREQUENCIES:
            given, typed = sweep.given[name], self._typed[name]
            if name == sweep.matched or ULPS * np.spacing(np.abs(sweep.array(name)).max()) <= most:
                continue
            if isinstance(given, Derived):
                yield name, replace(given, most_snap=most)
            elif isinstance(typed, TypedFormula):
                rule = replace(typed.derived(name, (), sweep.units), most_snap=most)
                yield name, _constant(name, rule, sweep.units)
            elif typed.exact:
                # Converting a unit rounds, so that 429.1 THz may miss 429100 GHz by one bit.
                rounding = np.spacing(np.abs(typed.exact)) * bool(typed.unit)
                values = within(canonical(typed.exact), typed.exact, np.maximum(most, rounding))
                kept = tuple(values.tolist()) if given.along == POINT else distinct(values)
                yield name, Listed(kept, given.along)

    def _refuse(self, name: str, message: str, is_own: bool = False) -> None:
        at: Location = ("axes", name) if is_own or name not in self._keys else (name,)
        if name in self._in_points:
            at, message = ("points",), f"gives {name}, which {message}"
        self.problems.append(Problem(at, message))

    @contextmanager
    def _noting(self, key: str) -> Iterator[None]:
        try:
            yield
        except ValidationError as error:
            self.problems += problems_in(error, (key,))
        except InputError as error:
            messages = error.messages if isinstance(error, TableError) else [str(error)]
            is_file = isinstance(self._keys.get(key), str)
            for message in messages:
                self._refuse(key, "is refused: " * is_file + message)

    def _named(self) -> set[str]:
        users = [each for each in self._typed.values() if isinstance(each, TypedFormula)]
        users += [each for each in self._keys["measure"] if not isinstance(each, str)]
        users += [side for find in self._finds.values() for side in find.find.sides]
        return {name for user in users for name in user.names} | self._template.names

    def _add_points(self, read_setting: ReadSetting, fits: FitLookup) -> None:
        if isinstance(given := self._keys["points"], FitPoints):
            # A fitted value outranks a default, and gives way to the sweep's own.
            own, seed = self._own | self._own_axes(), self._typed["seed"].values[0]
            given, doubts = given.listed(fits, seed, self._named(), own, self._stated)
            self._notes += doubts
        columns, notes = read_points(given, self._files, self._named(), self._own, read_setting)
        self._notes += notes
        for name, entries in columns.items():
            usual = self._typed.get(name)
            if None not in entries and name in self._own | self._own_axes():
                self._refuse(name, "is given by points too; delete one of them")
            self._in_points.add(name)
            one = usual.values[0] if isinstance(usual, Values) and not usual.is_axis else None
            if None in entries and not isinstance(one, str | int | float):
                self._refuse(name, f"point {entries.index(None)} lacks; give it in every point")
                continue
            with self._noting(name):
                self._typed[name] = _column(name, entries, usual)
                if name == "network":
                    self._template.take_networks(self._typed[name].values)

    def _own_axes(self) -> set[str]:
        return set(self._keys["axes"] or ()) if "axes" in self._own else set()

    def _names_a_unit(self) -> bool:
        modes, times = self._keys["modes"], self._keys["times"]
        typed = [times, self._keys["probe"], *(modes.values() if isinstance(modes, dict) else ())]
        unused = set() if not modes or "omega" in self._own else {"omega"}
        typed += [each for name, each in self._typed.items() if name not in unused]
        typed += [side for find in self._finds.values() for side in find.find.sides]
        return self._template.has_unit or any(
            each.unit if isinstance(each, Values) else each.has_unit
            for each in typed
            if isinstance(each, Values | UnitFormula)
        )

    def _add_modes(self, in_lab: bool) -> ModeTable | None:
        if (modes := self._keys["modes"]) is None:
            return None
        own = self._own | self._in_points
        if isinstance(modes, str):
            has_gamma = "gamma" in own
            table, notes = read_mode_table(self._files, modes, in_hertz=in_lab, has_gamma=has_gamma)
            self._notes += notes
        else:
            table = ModeTable(**{name: column.values for name, column in modes.items()})
            for name in sorted(modes.keys() - {"coupling"}) if in_lab else ():
                if fault := _lacking_unit(modes[name], "Hz"):
                    self.problems.append(Problem(("modes", name), fault))
        for name, value in table.parameters().items():
            implied = Values((value,), unit="Hz" if in_lab and name != "n_modes" else "")
            if name in own and self._typed[name] != implied:
                remedy = "delete it, or set modes: null to use no table"
                self._refuse(name, f"is decided by the mode table; {remedy}")
            self._typed[name] = implied
        return table

    def _fit_networks(self, has_table: bool) -> None:
        # A sweep's own links outrank a number of modes that it only inherits.
        stated = self._own if "network" in self._own else self._stated
        if has_table or "n_modes" in stated | self._in_points:
            source = "the mode table" if has_table else "n_modes"
            self._template.check_sizes(self._typed["n_modes"], source)
        elif size := self._template.decide_size():
            self._typed["n_modes"] = Values((size,))

    def _drop_unused_axes(self) -> None:
        named = {*self._named(), *map(standard_name, self._named())}
        for name in [name for name in self._keys["axes"] or () if name not in named]:
            if name in self._own_axes():
                remedy = f"write one, as in g: 0.1*{name}, or a function that asks for it"
                self._refuse(name, f"is used by no formula; {remedy}, with no default", True)
            del self._typed[name]

    def _take_differences(self) -> None:
        if isinstance(formula := self._typed["temperature"], TypedFormula):
            own = {name: each.unit for name, each in self._typed.items() if _is_own(name)}
            self._typed["temperature"] = formula = deepcopy(formula)  # other sweeps may inherit it
            for name in formula.take_differences(
                own, lambda text: self._notes.append(warning(text))
            ):
                values = tuple(as_difference(x, own[name]) for x in self._typed[name].values)
                self._typed[name] = replace(self._typed[name], values=values, unit="K")

    def _units(self) -> dict[str, Unit]:
        """Return each quantity's unit in a sweep with lab units, and refuse those that lack one."""
        units = {name: each.unit for name, each in self._typed.items() if _is_own(name)}
        units |= {name: LAB_UNITS.get(each.dimension, "") for name, each in PARAMETERS.items()}
        lists = [(self._keys[key], key, unit) for key, unit in _LISTS.items()]
        for typed, name, unit in [*((self._typed[k], k, u) for k, u in units.items()), *lists]:
            if isinstance(typed, Values) and (fault := _lacking_unit(typed, unit)):
                is_default = name not in self._stated | self._in_points
                self._refuse(
                    name, f"is left at its default, which {fault}" if is_default else fault
                )
        return {name: cast(Unit, str(unit)) for name, unit in units.items() if unit}

    def _given(self, units: dict[str, Unit]) -> dict[str, Listed | Derived]:
        own = sorted(filter(_is_own, self._in_points))
        own += [name for name in self._typed if _is_own(name) and name not in own]
        given: dict[str, Listed | Derived] = {}
        for name in (*own, *PARAMETERS, *SWEPT_SETTINGS):
            typed = self._typed[name]
            if isinstance(typed, TypedFormula):
                with self._noting(name):
                    rule = typed.derived(name, [*PARAMETERS, *own], units)
                    given[name] = rule if rule.inputs(name) else _constant(name, rule, units)
            elif isinstance(typed, Derived):
                given[name] = typed
            elif name in self._in_points:
                given[name] = Listed(typed.values, POINT)
            elif typed.is_axis or name not in SWEPT_SETTINGS:
                given[name] = Listed(typed.values, name if typed.is_axis else None)
        return given

    def _check_derived(self, given: Mapping[str, Listed | Derived]) -> None:
        derived = {name: each for name, each in given.items() if isinstance(each, Derived)}
        matched = [name for name, rule in derived.items() if not rule.formula]
        for name in matched[1:]:
            remedy = "give one of them a value"
            self._refuse(name, f"is not possible while {matched[0]} is matched; {remedy}")
            del derived[name]
        try:
            TopologicalSorter({name: rule.inputs(name) for name, rule in derived.items()}).prepare()
        except CycleError as error:
            first, *rest = reversed(error.args[1])
            circle = f"{first} needs {', which needs '.join(rest)}"
            self._refuse(first, f"is circular: {circle}; give one of them a value")


def _is_own(name: str) -> bool:
    """Tell whether a name is an own axis. It may equal a key added later, such as ``shifts``."""
    return name not in PARAMETERS and name not in SWEPT_SETTINGS


def _column(name: str, entries: list[Any], usual: Any) -> Values:
    """Return a key's value in every point. A point that leaves it out has the ``usual`` one."""
    if None in entries:
        filler = usual.values[0] if name in SWEPT_SETTINGS else Amount(usual.values[0], usual.unit)
        entries = [filler if entry is None else entry for entry in entries]
    if name in SWEPT_SETTINGS:
        return Values(tuple(entries), is_axis=True)
    return Values(_numbers(name, canonical(entries)), True, common_unit(entries), entries)


def _constant(name: str, rule: Derived, units: Mapping[str, Unit]) -> Listed:
    return Listed(_numbers(name, rule.solve(name, {}, units)))


def _numbers(name: str, values: np.ndarray) -> tuple[float, ...]:
    is_count = name in PARAMETERS and PARAMETERS[name].dimension == "count"
    return tuple(int(x) if is_count and x.is_integer() else x for x in values.tolist())


def _lacking_unit(typed: Values, unit: Unit) -> str | None:
    if not unit or typed.unit or not any(typed.values):
        return None
    return f"has no unit, though others in the sweep have; give one, as in {_EXAMPLES[unit]}"
