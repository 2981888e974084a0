"""A user's function that gives a cell its links, as a piece of a template."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from nhsync import model
from nhsync.arrays import Complexes
from nhsync.errors import InputError
from nhsync.kernels.blas import one_thread
from nhsync.model.formula import LARGEST, Dice, centres
from nhsync.model.given_network import as_network
from nhsync.model.link_rules import Boundary, LinkMaker
from nhsync.model.network import SHAPES, Entries, Links
from nhsync.plugins.blame import failure_of, returning_line
from nhsync.plugins.own_function import RNG, OwnFunction
from nhsync.reading.spelling import known_name

_SECONDS_A_CALL = 2e-3


@dataclass(frozen=True, kw_only=True)
class NetworkFunction(OwnFunction, LinkMaker):
    """A user's network. Its cells are known by its version and arguments, without calling it."""

    kind = "network"

    def __post_init__(self) -> None:
        super().__post_init__()
        if known_name(self.name, (*SHAPES, "links")):
            raise InputError(f"{self.name} names a built-in network; rename the function")

    @property
    def has_centre(self) -> bool:
        return not self.is_random

    @property
    def drawing_seconds(self) -> float:
        return (self.seconds or _SECONDS_A_CALL) * self.is_random

    def identity(self) -> dict[str, Any]:
        return {"function": self.name, "code": self.code}

    def links(self, values: Mapping[str, Any], boundary: Boundary, dice: Dice = centres) -> Links:
        numbers = {name: float(values[name]) for name in sorted({"n_modes", *self.names})}
        if self.is_random and isinstance(dice, model.draws.RealisationDice):
            return self._recorded(numbers, *dice.realisations[:2])
        if self.is_random:  # There is no network without disorder, so one link stands in.
            link = Entries(np.array([1]), np.array([0]), np.array([1 + 0j]))
            return Links.of(int(values["n_modes"]) + 1, link)
        if self._latest.get("numbers") != numbers:
            self._latest.update(links=self._recorded(numbers, 0, 0), numbers=numbers)
        return self._latest["links"]

    def call(self, values: Mapping[str, Any], seed: int, realisation: int) -> Links:
        """Return the links of one realisation, or raise an error that says what went wrong."""
        asked = self.numbers(values)
        if self.is_random:
            asked[RNG] = model.draws.generator(seed, model.draws.Purpose.LINKS, realisation)
        with one_thread(), self.calls() as function:
            try:
                result = function(**asked)
            except (Exception, SystemExit) as error:
                raise InputError(f"{self.name} fails with {failure_of(function, error)}") from error
        try:
            return self._as_links(result, int(values["n_modes"]))
        except InputError as error:
            raise InputError(f"{self.name} returns {error}{returning_line(function)}") from None

    def repeat(self, arguments: Any, kinds: Mapping[str, type]) -> Complexes:
        return _summary(self.call(*arguments))

    @cached_property
    def _latest(self) -> dict[str, Any]:
        """Return a cache of the last call's links, which neighbouring cells often share."""
        return {}

    def _recorded(self, *arguments: Any) -> Links:
        started, links = time.monotonic(), self.call(*arguments)
        if self.version:
            self.version.note_call(lambda: (arguments, _summary(links)), time.monotonic() - started)
        return links

    def _as_links(self, result: Any, n_modes: int) -> Links:
        if result is None or isinstance(result, str):
            raise InputError(f"{'None' if result is None else 'text'}; return a matrix or a graph")
        try:
            links = as_network(result, self._remark)
        except InputError as error:
            raise InputError(f"what cannot be used: {error}") from None
        assert isinstance(links, Links)
        if links.size != n_modes + 1:
            raise InputError(
                f"{links.size} modes, but n_modes is {n_modes}, and mode 0 is one more; "
                f"return n_modes + 1 modes, or set n_modes to {links.size - 1}"
            )
        if np.abs(links.entries.weight).max(initial=0) > LARGEST:
            raise InputError(f"a weight above {LARGEST:.0e}; take a larger unit")
        return links

    def _remark(self, doubt: str) -> None:
        if self.version:
            self.version.remark(f"may be misread: {doubt}")


def _summary(links: Links) -> Complexes:
    """Return a few sums over the links, which a change of any one link would move."""
    target, source, weight = links.entries
    turns = np.outer(np.sqrt([2, 3, 5, 7]), target * np.sqrt(links.size + 0.5) + source)
    return np.r_[np.abs(weight).sum(), (np.exp(1j * turns) * weight).sum(axis=1)]
