"""Bind a sweep's keys ``network``, ``shifts``, ``initial`` and ``ports`` to its names."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from nhsync.config.sweep.typed_modes import ModeFormulas
from nhsync.config.sweep.typed_network import Choice, Choices, NetworkFile
from nhsync.config.sweep.typed_values import Values
from nhsync.errors import InputError
from nhsync.model.formula import INDEX, Formula
from nhsync.model.lab_units import Unit
from nhsync.model.link_rules import LinkMaker
from nhsync.model.network import Network
from nhsync.model.ports import Port, Ports
from nhsync.model.settings import Settings, Shifts, Start
from nhsync.model.units import doubts_of_degrees
from nhsync.reading.canonical import canonical
from nhsync.reading.link_table import TypedLinks, read_link_table, read_matrix_file
from nhsync.reading.note import Note, warning
from nhsync.reading.problems import Location, Problem
from nhsync.reading.table import TableError, TableFiles
from nhsync.reading.template_formulas import TemplateFormula
from nhsync.sampling.listed import Listed


class TypedTemplate:
    """The networks, shifts, start and ports of a sweep. It adds to ``problems`` and ``notes``.

    Its files are read at once, since their formulas decide which of the sweep's axes are used.
    """

    def __init__(
        self, keys: Mapping[str, Any], files: TableFiles, problems: list[Problem], notes: list[Note]
    ) -> None:
        self._problems, self._notes = problems, notes
        self._per_mode: dict[str, ModeFormulas] = {
            key: keys[key] if isinstance(keys[key], dict) else {} for key in ("shifts", "initial")
        }
        self._ports: dict[str, ModeFormulas] = {
            label: dict(port) for label, port in (keys["ports"] or {}).items()
        }
        given = keys["network"]
        choices, self._is_axis = given if isinstance(given, Choices) else ([Choice(given)], False)
        self._choices = [self._with_file_read(choice, files) for choice in choices]
        self._sizes: tuple[int, ...] = ()

    def _with_file_read(self, choice: Choice, files: TableFiles) -> Choice:
        if isinstance(file := choice.source, NetworkFile):
            with self._noting(choice):
                if file.is_matrix:
                    choice = choice._replace(source=read_matrix_file(files, file.path))
                else:
                    choice = choice._replace(
                        source=read_link_table(files, file.path, file.directed)
                    )
        self._notes += getattr(choice.source, "notes", ())
        return choice

    @contextmanager
    def _noting(self, choice: Choice) -> Iterator[None]:
        """Note a refusal of this network. The message of a file is a sentence of its own."""
        try:
            yield
        except InputError as error:
            is_file = isinstance(error, TableError) or isinstance(choice.source, NetworkFile)
            for message in error.messages if isinstance(error, TableError) else [str(error)]:
                self._refuse(choice, "is refused: " * is_file + message)

    def _refuse(self, choice: Choice, message: str) -> None:
        self._problems.append(Problem(("network", *choice.at[: self._is_axis]), message))

    @property
    def _links(self) -> Iterator[tuple[Choice, TypedLinks]]:
        return ((c, c.source) for c in self._choices if isinstance(c.source, TypedLinks))

    @property
    def formulas(self) -> list[TemplateFormula]:
        rules = (rule for _, links in self._links for rule in links.rules)
        cells = [cell for rule in rules for cell in rule.formulas.values()]
        return [cell for cell in (*cells, *self._numbers) if isinstance(cell, TemplateFormula)]

    @property
    def _numbers(self) -> list[Any]:
        """Return the numbers and formulas of the shifts, the start and the ports."""
        pieces = (*self._per_mode.values(), *self._ports.values())
        return [each for given in pieces for each in given.values()]

    @property
    def names(self) -> set[str]:
        """Return the names that functions and formulas use, as typed, without the index j."""
        asked = {name for choice in self._choices for name in getattr(choice.source, "names", ())}
        return asked | ({name for formula in self.formulas for name in formula.names} - {INDEX})

    @property
    def has_unit(self) -> bool:
        with_unit = any(getattr(number, "unit", "") for number in self._numbers)
        return with_unit or any(formula.has_unit for formula in self.formulas)

    def named_networks(self) -> Values:
        """Return the networks that a word names, for points to fall back on. Any other is None."""
        words = (c.source if isinstance(c.source, str) else None for c in self._choices)
        return Values(tuple(words), self._is_axis)

    def take_networks(self, words: Collection[str]) -> None:
        """Put the networks that the points name in place of the key's."""
        self._choices, self._is_axis = [Choice(word) for word in dict.fromkeys(words)], False

    def check_letters(self, own: Collection[str], used: Collection[str]) -> None:
        """Look for weights in which an ``own`` axis, such as J, was read as the imaginary unit."""
        for choice, links in self._links:
            for letter in sorted(links.letters.intersection(own) - {INDEX}):
                doubt = (
                    f"has a weight in which {letter} is the imaginary unit, and not your axis; "
                    f"write the axis as in {letter}*1, and a complex number as in 1j"
                )
                if links.rules or letter not in used:
                    self._refuse(choice, doubt)
                else:
                    self._notes.append(warning(f"network {doubt}"))

    def check_sizes(self, count: object, source: str) -> None:
        """Refuse the networks that do not fit the number of modes which ``source`` gives."""
        counts = getattr(count, "values", None)
        for choice, links in self._links:
            with self._noting(choice):
                if counts:
                    links.check_table_within(min(counts))
                if links.is_matrix and counts != (links.size - 1,):
                    raise InputError(
                        f"has {links.size} modes, mode 0 among them, and {source} does not give "
                        f"{links.size - 1} main modes; make them agree"
                    )

    def decide_size(self) -> int | None:
        """Return the N that the first network with a size of its own decides, if there is one."""
        sizes = tuple(links.size - 1 for _, links in self._links if not links.has_free_size)
        if len(set(sizes)) > 1:
            self._sizes = sizes
            if len(sizes) < len(self._choices):
                fault = (
                    "has networks of different sizes, beside one that has no size of its own; "
                    "give n_modes, or give that network a sweep of its own"
                )
                self._problems.append(Problem(("network",), fault))
        return sizes[0] if sizes else None

    def listed(self, own: Collection[str]) -> dict[str, Listed]:
        """Return what the networks add to the sweep's grid: their labels, sizes and boundaries."""
        listed = {"n_modes": Listed(self._sizes, "network")} if self._sizes else {}
        if labels := tuple(choice.label for choice in self._choices if choice.label):
            listed["network"] = Listed(labels, "network" if self._is_axis else None)
        boundaries = self._boundaries()
        if len(boundaries) == 1 and isinstance(axis := boundaries[0], tuple):
            listed["boundary"] = Listed(axis, "boundary")
        elif any(isinstance(each, tuple) for each in boundaries):
            fault = "lists boundaries, so every network with a rule needs the same list; give it"
            self._problems.append(Problem(("network",), fault))
        elif len(boundaries) > 1:
            each = tuple(choice.boundary or Settings.boundary for choice in self._choices)
            listed["boundary"] = Listed(each, "network")
        if "boundary" in listed and "boundary" in own:
            fault = "varies its boundary, and so does an axis of your own; rename that axis"
            self._problems.append(Problem(("network",), fault))
        return listed

    def _boundaries(self) -> list[Any]:
        """Return the distinct boundaries of the networks that have a rule."""
        ruled = (choice for choice, links in self._links if links.uses_index)
        return list(dict.fromkeys(choice.boundary or Settings.boundary for choice in ruled))

    def bound(
        self, known: Collection[str], units: Mapping[str, Unit]
    ) -> tuple[dict[str, Any], dict[str, Network | LinkMaker]]:
        """Return the settings of the first cell, and the network that each label stands for.

        Args:
            known: The names of the parameters and of the sweep's own axes.
            units: The unit of each name that has one. It is empty in a sweep without units.
        """
        networks = [self._network(choice, known, units) for choice in self._choices]
        labelled = zip(self._choices, networks, strict=True)
        boundary = (*self._boundaries(), Settings.boundary)[0]
        shifts = self._for_each_mode("shifts", "Hz", known, units)
        start = self._for_each_mode("initial", "", known, units)
        settings = {
            "network": networks[0],
            "boundary": boundary[0] if isinstance(boundary, tuple) else boundary,
            "shifts": Shifts(**shifts) if shifts else None,
            "initial": Start(**start) if start else None,
            "ports": self._bound_ports(known, units),
        }
        return settings, {c.label: each for c, each in labelled if c.label and each != c.label}

    def _network(self, choice: Choice, known: Collection[str], units: Mapping[str, Unit]) -> Any:
        if not isinstance(links := choice.source, TypedLinks):
            return links
        if choice.boundary and not links.uses_index:
            example = "{from: j, to: j + 1}"
            self._refuse(choice, f"has a boundary, but no rule such as {example}; delete it")
        if not (links.rules or len(links.fixed.entries.weight)):
            self._refuse(choice, "has no link with a weight; for uncoupled modes, set g to 0")
        rules = []
        for rule in links.rules:
            try:
                rules.append(rule.bound(known, units))
            except InputError as error:
                if links.path:
                    self._refuse(
                        choice, f"is refused: {links.path}:{rule.place[0]}: the link {error}"
                    )
                else:
                    self._problems.append(Problem(("network", *choice.at, *rule.place), str(error)))
        return links.network(rules)

    def _for_each_mode(
        self, key: str, unit: Unit, known: Collection[str], units: Mapping[str, Unit]
    ) -> dict[str, Formula]:
        given = self._per_mode[key].items()
        bound = {name: self._formula((key, name), x, unit, known, units) for name, x in given}
        is_idle = Formula.number(0) if key == "shifts" else None
        return {name: bound[name] for name, _ in given if bound[name] != is_idle}

    def _bound_ports(self, known: Collection[str], units: Mapping[str, Unit]) -> Ports | None:
        ports = [
            Port(
                self._formula(("ports", label, "mode"), port["mode"], "", known, units),
                self._formula(("ports", label, "rate"), port["rate"], "Hz", known, units),
            )
            for label, port in self._ports.items()
        ]
        return Ports(tuple(self._ports), tuple(ports)) if ports else None

    def _formula(
        self,
        at: Location,
        given: Any,
        unit: Unit,
        known: Collection[str],
        units: Mapping[str, Unit],
    ) -> Formula:
        """Return a number or a formula as a tree. A refused one is noted, and stands as 0."""
        if isinstance(given, TemplateFormula):
            try:
                return given.bound(str(at[-1]), unit, known, units)
            except InputError as error:
                self._problems.append(Problem(at, str(error)))
        elif units and given and given.unit != unit:
            wanted = f"give it in {unit}, with any prefix" if unit else "give a bare number"
            self._problems.append(Problem(at, f"does not have the unit that fits; {wanted}"))
        elif given:
            if at[-1] == "phase":
                self._notes += map(warning, doubts_of_degrees("the initial phase", given))
            return Formula.amount(canonical(given).item() if given.unit else given, given.unit)
        return Formula.number(0)
