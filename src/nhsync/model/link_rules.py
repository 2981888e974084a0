"""A network whose links are formulas of the cell's numbers, of the index j, and of random draws."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from nhsync.arrays import Integers, Reals
from nhsync.errors import InputError
from nhsync.model.angles import phasors
from nhsync.model.formula import INDEX, Dice, Formula, Formulas, centres
from nhsync.model.network import Entries, Links, check_size, link_faults, of_links

Boundary: TypeAlias = Literal["open", "periodic"]
BOUNDARIES: tuple[Boundary, ...] = get_args(Boundary)

_ZERO, _ONE = Formula.number(0), Formula.number(1)


@dataclass(frozen=True)
class Rule(Formulas):
    """One link, or one for each j = 0 … N if any of its formulas uses j."""

    source: Formula
    target: Formula
    weight: Formula = _ONE
    phase: Formula = _ZERO

    def entries(self, values: Mapping[str, Any], boundary: Boundary, dice: Dice) -> Entries:
        modes = int(values["n_modes"]) + 1
        count = modes if self.uses_index else 1
        values, draw = {**values, INDEX: np.arange(count)}, partial(dice, "links", count)
        source, target, weight, phase = (
            np.broadcast_to(formula.evaluate(values, draw), (1, count))[0]
            for formula in self.formulas
        )
        ends = np.array([self._modes(target), self._modes(source)])
        if self.uses_index and boundary == "periodic":
            ends %= modes
        inside = ((ends >= 0) & (ends < modes)).all(axis=0)
        if not inside.any():
            raise InputError(
                f"{self._name} gives no link among the modes 0 to {modes - 1}; "
                "change it, or raise n_modes"
            )
        if (faulty := inside & ~np.isfinite(weight + phase)).any():
            where = f" at j = {faulty.argmax()}" * self.uses_index
            raise InputError(f"{self._name} has no finite weight or phase{where}; change it")
        return Entries(ends[0, inside], ends[1, inside], weight[inside] * phasors(phase[inside]))

    def _modes(self, ends: Reals) -> Integers:
        whole = np.rint(ends)
        if (faulty := ~((np.abs(ends - whole) < 1e-9) & (np.abs(ends) < 2**53))).any():
            raise InputError(
                f"{self._name} names the mode {ends[faulty][0]:g}, which is no whole number; "
                "round it with floor"
            )
        return whole.astype(np.int64)

    @property
    def _name(self) -> str:
        return f"the link from {self.source} to {self.target}"


@dataclass(frozen=True)
class LinkRules:
    rules: tuple[Rule, ...]
    directed: bool = False
    fixed: Links | None = None
    """The links that have no formula, in both directions unless the network is directed."""

    @cached_property
    def names(self) -> frozenset[str]:
        """The parameters and own axes that the formulas use."""
        return frozenset[str]().union(*(rule.names for rule in self.rules))

    @cached_property
    def is_random(self) -> bool:
        return any(rule.is_random for rule in self.rules)

    @cached_property
    def is_random_star(self) -> bool:
        """Whether it is a star with random real weights, which the star's solver can take."""
        arms = all(_ZERO in (r.source, r.target) and r.phase == _ZERO for r in self.rules)
        return self.is_random and arms and not self.directed and self.fixed is None

    def identity(self) -> dict[str, Any]:
        """Return what tells this network from all others, as JSON can hold it."""
        rules = [rule.identity() for rule in self.rules]
        return {
            "rules": rules,
            "directed": self.directed,
            "fixed": self.fixed and self.fixed.digest,
        }

    def links(self, values: Mapping[str, Any], boundary: Boundary, dice: Dice = centres) -> Links:
        """Return the links for these values of ``n_modes`` and of the ``names``."""
        modes = int(values["n_modes"]) + 1
        check_size(modes, 0)
        pieces, count = [], 0
        for rule in self.rules:
            pieces.append(rule.entries(values, boundary, dice))
            check_size(modes, count := count + int(np.count_nonzero(pieces[-1].weight)))
        target, source, weight = _joined(pieces)
        present = weight != 0  # so a weight such as mod(j, 2) leaves links out
        made = Entries(target[present], source[present], weight[present])
        links = of_links(made, self.directed, modes)
        if self.fixed is None:
            return links
        both = _joined([self.fixed.entries, links.entries])
        if faults := link_faults(both, directed=True, last=links.size - 1):
            raise InputError(faults[0][1])
        return Links.of(links.size, both)


def _joined(pieces: list[Entries]) -> Entries:
    return Entries._make(np.concatenate(columns) for columns in zip(*pieces, strict=True))
