"""A network whose links are formulas of the cell's numbers, of the index j, and of random draws."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from nhsync.arrays import Integers, Reals
from nhsync.errors import InputError
from nhsync.model.angles import phasors
from nhsync.model.formula import INDEX, LARGEST, Dice, Formula, Formulas, centres
from nhsync.model.network import Entries, Links, check_size, link_faults

Boundary: TypeAlias = Literal["open", "periodic"]
BOUNDARIES: tuple[Boundary, ...] = get_args(Boundary)

_FEW_LINKS = 64
"""Networks with at most this many links are cached, since building takes as long as solving."""
_ZERO, _ONE = Formula.number(0), Formula.number(1)


@dataclass(frozen=True)
class Rule(Formulas):
    """One link, or one for each j = 0 … N if any of its formulas uses j."""

    source: Formula
    target: Formula
    weight: Formula = _ONE
    phase: Formula = _ZERO

    def entries(self, values: Mapping[str, Any], boundary: Boundary, dice: Dice) -> Entries:
        """Return the links. One past an open end becomes a link from 1 to 0 of weight 0.

        Each column has one row, or one for each realisation of the dice if it is random.
        """
        modes = int(values["n_modes"]) + 1
        count = modes if self.uses_index else 1
        values, draw = {**values, INDEX: np.arange(count)}, partial(dice, "links", count)
        source, target, weight, phase = (each.evaluate(values, draw) for each in self.formulas)
        shape = np.broadcast(source, target, values[INDEX][None]).shape
        ends = np.empty((2, *shape))
        ends[0], ends[1] = source, target
        modes_at = self._modes(ends)
        if self.uses_index and boundary == "periodic":
            modes_at %= modes
        inside = (modes_at.min(axis=0) >= 0) & (modes_at.max(axis=0) < modes)
        if not inside.any(axis=1).all():
            raise InputError(
                f"{self._name} gives no link among the modes 0 to {modes - 1}; "
                "change it, or raise n_modes"
            )
        weight, phase = np.where(inside, weight, 0), np.where(inside, phase, 0)
        if not (is_sound := (np.abs(weight) <= LARGEST) & (np.abs(phase) <= LARGEST)).all():
            where = f" at j = {is_sound.all(axis=0).argmin()}" * self.uses_index
            raise InputError(f"{self._name} has no finite weight or phase{where}; change it")
        sources, targets = np.where(inside, modes_at[0], 1), modes_at[1] * inside
        return Entries(targets, sources, weight * phasors(phase))

    def _modes(self, ends: Reals) -> Integers:
        whole = np.rint(ends.clip(-(2**53), 2**53))
        if not (is_whole := np.abs(ends - whole) < 1e-9).all():
            raise InputError(
                f"{self._name} names the mode {ends[~is_whole][0]:g}, which is no whole number; "
                "round it with floor"
            )
        return whole.astype(np.int64)

    @property
    def _name(self) -> str:
        return f"the link from {self.source} to {self.target}"


class LinkMaker(ABC):
    """A piece of a template that makes the links of each cell, and perhaps of each realisation."""

    @property
    @abstractmethod
    def names(self) -> frozenset[str]:
        """Return the parameters and own axes that it uses."""

    @property
    @abstractmethod
    def is_random(self) -> bool:
        """Tell whether each realisation has links of its own."""

    @abstractmethod
    def identity(self) -> dict[str, Any]:
        """Return what tells this network from all others, as JSON can hold it."""

    @abstractmethod
    def links(self, values: Mapping[str, Any], boundary: Boundary, dice: Dice = centres) -> Links:
        """Return the links for these values of ``n_modes`` and of the ``names``."""

    @property
    def is_random_star(self) -> bool:
        """Tell whether it is a star with random real weights, which the star's solver can take."""
        return False

    @property
    def has_centre(self) -> bool:
        """Tell whether the dice ``centres`` give the network without its disorder."""
        return True

    @property
    def drawing_seconds(self) -> float:
        """Return the CPU time that drawing a realisation's links takes, beyond that of formulas."""
        return 0.0


@dataclass(frozen=True)
class LinkRules(LinkMaker):
    rules: tuple[Rule, ...]
    directed: bool = False
    fixed: Links | None = None
    """The links that have no formula, in both directions unless the network is directed."""

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset[str]().union(*(rule.names for rule in self.rules))

    @cached_property
    def is_random(self) -> bool:
        return any(rule.is_random for rule in self.rules)

    @cached_property
    def is_random_star(self) -> bool:
        arms = all(_ZERO in (r.source, r.target) and r.phase == _ZERO for r in self.rules)
        if self.fixed:
            target, source, weight = self.fixed.entries
            arms = arms and not ((target * source).any() or weight.imag.any())
        return self.is_random and arms and not self.directed

    @cached_property
    def is_one_way(self) -> bool:
        """Tell whether it is just one directed rule, as in a one-way chain."""
        return self.directed and len(self.rules) == 1 and self.fixed is None

    def identity(self) -> dict[str, Any]:
        rules = [rule.identity() for rule in self.rules]
        return {
            "rules": rules,
            "directed": self.directed,
            "fixed": self.fixed and self.fixed.digest,
        }

    def links(self, values: Mapping[str, Any], boundary: Boundary, dice: Dice = centres) -> Links:
        is_small = (values["n_modes"] + 1) * (len(self.rules) + bool(self.fixed)) <= _FEW_LINKS
        if is_small and not self.is_random:
            return _kept(
                self, boundary, **{name: values[name] for name in {"n_modes", *self.names}}
            )
        return self._built(values, boundary, dice)

    def _built(self, values: Mapping[str, Any], boundary: Boundary, dice: Dice) -> Links:
        modes = int(values["n_modes"]) + 1
        check_size(modes, 0)
        pieces, count = [], 0
        for rule in self.rules:
            made = rule.entries(values, boundary, dice)
            present = np.flatnonzero(made.weight)  # so a weight such as mod(j, 2) leaves links out
            pieces.append(Entries._make(column[0, present] for column in made))
            check_size(modes, count := count + len(present))
        made = _joined(pieces)
        is_loop = made.target == made.source
        _check_ends(made.target.tobytes(), made.source.tobytes(), self.directed, self.fixed)
        if made.weight.imag[is_loop].any() and (faults := link_faults(made, self.directed)):
            raise InputError(faults[0][1])
        pieces = [made, *([self.fixed.entries] if self.fixed else [])]
        if not self.directed:
            target, source, weight = (column[~is_loop] for column in made)
            pieces.append(Entries(source, target, weight.conj()))
        return Links.of(modes, _joined(pieces))

    def in_cells(self, values: Mapping[str, Any], boundary: Boundary) -> Entries:
        """Return the entries of ``links`` for many cells with one N, in rows padded with zeros.

        Each name has an array of values. It raises as ``drawn`` does.
        """
        modes, count = int(values["n_modes"][0]) + 1, len(values["n_modes"])
        columns = {name: values[name][:, None] for name in self.names}
        links = self.drawn(columns | {"n_modes": modes - 1}, boundary, centres)
        present = links.weight != 0
        check_size(modes, most := int(present.sum(axis=1).max()))
        order = np.where(present, links.target * modes + links.source, modes**2).argsort()[:, :most]
        rows = (np.take_along_axis(column * present + 0, order, axis=1) for column in links)
        return Entries._make(np.broadcast_to(column, (count, most)) for column in rows)

    def drawn(self, values: Mapping[str, Any], boundary: Boundary, dice: Dice) -> Entries:
        """Return the links with a row for each realisation, padded with weights of 0.

        It raises wherever ``links`` would for some realisation, but says less about the cause.
        """
        pieces = [rule.entries(values, boundary, dice) for rule in self.rules]
        modes, is_faulty = int(values["n_modes"]) + 1, False
        for target, source, weight in () if self.directed else pieces.copy():
            is_faulty |= bool((weight.imag * (target == source)).any())
            pieces.append(Entries(source, target, weight.conj() * (target != source)))
        pieces += [Entries._make(x[None] for x in self.fixed.entries)] if self.fixed else []
        rows = max(len(piece.weight) for piece in pieces)
        links = Entries._make(
            np.hstack([np.broadcast_to(x, (rows, x.shape[1])) for x in columns])
            for columns in zip(*pieces, strict=True)
        )
        places = np.sort(np.where(links.weight != 0, links.target * modes + links.source, -1))
        is_faulty |= bool(((places[:, 1:] == places[:, :-1]) & (places[:, 1:] >= 0)).any())
        if is_faulty or (self.fixed and self.fixed.size > modes):
            raise InputError("a link is repeated, or cannot exist")
        return links


@lru_cache(maxsize=4096)
def _kept(rules: LinkRules, boundary: Boundary, /, **values: float) -> Links:
    """Return a cell's links from a cache, since the checks, the plan and each measure all ask."""
    return rules._built(values, boundary, centres)


@lru_cache(maxsize=2)
def _check_ends(targets: bytes, sources: bytes, directed: bool, fixed: Links | None) -> None:
    """Refuse a repeated link. Along an axis of a weight or a phase, this is worked out once."""
    target, source = (np.frombuffer(ends, np.int64) for ends in (targets, sources))
    links = Entries(target, source, np.ones(len(target), complex))
    if fixed:
        once = directed | (fixed.entries.source <= fixed.entries.target)
        links = _joined([Entries._make(column[once] for column in fixed.entries), links])
    if faults := link_faults(links, directed):
        raise InputError(faults[0][1])


def _joined(pieces: list[Entries]) -> Entries:
    if len(pieces) == 1:
        return pieces[0]
    return Entries._make(np.concatenate(columns) for columns in zip(*pieces, strict=True))
