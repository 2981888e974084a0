"""A checked sweep. Each quantity is listed along a dimension, or follows from others.

So each is an array that broadcasts over the grid, and is only as large as what it depends on.
"""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from itertools import product
from typing import Any, Self, cast

import numpy as np

from nhsync.arrays import Columns, Flags, Integers, Reals
from nhsync.measures.measure import MEASURES, Measure
from nhsync.measures.settings_used import LINK_HASHES, link_hashes
from nhsync.model.lab_units import IN_MODEL, Unit
from nhsync.model.link_rules import LinkMaker, LinkRules
from nhsync.model.network import Links, Network, digests_of
from nhsync.model.parameters import PARAMETERS
from nhsync.model.settings import INPUT, SWEPT_SETTINGS, Settings
from nhsync.plugins.own_function import OwnFunction
from nhsync.plugins.own_measure import OwnMeasure
from nhsync.reading.canonical import canonical, within
from nhsync.reading.note import Note
from nhsync.sampling.derived import Derived
from nhsync.sampling.listed import POINT, Listed
from nhsync.sampling.search import REALISATIONS, Search
from nhsync.sampling.written_sweep import written_sweep

PLAIN = "no formulas, points, searches, lab units, networks or settings as axes"
"""The words with which a message asks for a plain sweep."""

FREQUENCIES = [name for name, each in PARAMETERS.items() if each.dimension == "frequency"]
MOST_SNAP = 1e-4
"""Making a frequency canonical moves it by at most this fraction of the sweep's narrowest rate."""

_CELLS_AT_ONCE = 65_536
_MODES_AT_ONCE = 4096


@dataclass(frozen=True)
class Sweep:
    """A checked sweep. Values are in ``units``, as a dataset shows them, unless said otherwise."""

    given: dict[str, Listed | Derived]
    """The user's own quantities, every parameter, and the settings that vary, in this order."""
    measures: tuple[str, ...]
    """The measures other than ``theory``, which every sweep has."""
    shared: Settings
    """The settings as they were given. One that varies has its first value."""
    units: dict[str, Unit] = field(default_factory=dict)
    """The unit of each quantity that has one. It is empty in a sweep of plain numbers."""
    cells_per_job: int | None = None
    notes: tuple[Note, ...] = field(default=(), compare=False)
    """Notes on how its tables were understood."""
    own: tuple[OwnMeasure, ...] = ()
    """The user's own measures among ``measures``."""
    networks: dict[str, Network | LinkMaker] = field(default_factory=dict)
    """If the network varies, the one that each label on its axis stands for."""
    follow: str | None = None
    """The axis along which the dataset's branches are continuous."""
    search: Search | None = None
    """The search to make in each cell. In ``given``, each sought name has a stand-in value."""
    chosen: Columns = field(default_factory=dict, compare=False)
    """The values that the search has chosen over the grid, or NaN where it has no answer."""
    narrowest: float | None = field(default=None, compare=False)
    """An override of ``narrowest_rate``, so that no trial depends on the others made with it."""

    @property
    def sought(self) -> tuple[str, ...]:
        return self.search.sought if self.search else ()

    def is_found(self, name: str) -> bool:
        """Tell whether a quantity is sought, or follows from one that is."""
        return any(self._needs(name, each) for each in self.sought)

    def answered(self, answers: Columns) -> Self:
        """Return the sweep at the values that its search has chosen, given in C order."""
        chosen = {name: answers[name].reshape(self.shape) for name in self.sought}
        return replace(self, chosen=chosen, narrowest=self.narrowest_rate)

    def unanswered(self) -> Self:
        return replace(self, chosen={}) if self.chosen else self

    @cached_property
    def is_void(self) -> Flags:
        """Mark the cells that have nothing to solve, since their search has no answer."""
        return np.isnan(sum(self.chosen.values(), np.zeros([1] * len(self.axes))))

    @cached_property
    def all_measures(self) -> dict[str, Measure]:
        """Return the sweep's measures by name, with ``theory`` first."""
        own = {each.name: each.measure for each in self.own}
        return {name: own.get(name) or MEASURES[name] for name in ("theory", *self.measures)}

    @property
    def own_functions(self) -> dict[str, OwnFunction]:
        """Return the user's measures and networks, by name."""
        pieces = (self.shared.network, *self.networks.values(), *self.own)
        return {each.name: each for each in pieces if isinstance(each, OwnFunction)}

    def with_functions(self, change: Callable[[Any], Any]) -> "Sweep":
        """Return the sweep with ``change`` applied to each of the user's functions."""
        if not (changed := {name: change(own) for name, own in self.own_functions.items()}):
            return self

        def swapped(piece: Any) -> Any:
            return changed[piece.name] if isinstance(piece, OwnFunction) else piece

        return replace(
            self,
            own=tuple(map(swapped, self.own)),
            shared=replace(self.shared, network=swapped(self.shared.network)),
            networks={label: swapped(network) for label, network in self.networks.items()},
        )

    @cached_property
    def listed(self) -> dict[str, Listed]:
        given = (item for item in self.given.items() if item[0] not in self.sought)
        return {name: each for name, each in given if isinstance(each, Listed)}

    @cached_property
    def derived(self) -> dict[str, Derived]:
        return {name: each for name, each in self.given.items() if isinstance(each, Derived)}

    @cached_property
    def axes(self) -> dict[str, tuple[Any, ...]]:
        """Return the values along each dimension, in the order of a dataset's."""
        listed = self.listed.items()
        count = next((len(values) for _, (values, along) in listed if along == POINT), 0)
        points = {POINT: tuple(range(count))} if count else {}
        return points | {name: values for name, (values, along) in listed if along == name}

    @property
    def fixed(self) -> dict[str, float]:
        return {name: values[0] for name, (values, along) in self.listed.items() if not along}

    @property
    def matched(self) -> str | None:
        """Return the parameter that is solved from the synchronisation condition, if any."""
        return next((name for name, rule in self.derived.items() if not rule.formula), None)

    @property
    def varied_settings(self) -> list[str]:
        return [name for name in self.given if self.is_setting(name)]

    def is_setting(self, name: str) -> bool:
        """Tell whether a name is a setting. Parameters and own axes never have words as values."""
        is_words = name in self.listed and isinstance(self.listed[name].values[0], str)
        return is_words or name in SWEPT_SETTINGS

    def is_own_axis(self, name: str) -> bool:
        return name in self.given and name not in PARAMETERS and not self.is_setting(name)

    @property
    def is_plain(self) -> bool:
        """Tell whether it is a plain grid of parameters on the star, without formulas or units."""
        is_product = self.axes.keys() <= PARAMETERS.keys() and self.derived.keys() <= {self.matched}
        is_usual = not (self.units or self.search or self.shared.shifts or self.shared.initial)
        return is_product and is_usual and not self.off_star.any()

    @cached_property
    def off_star(self) -> Flags:
        """Mark the cells whose network is not the star, or is driven beyond mode 0."""
        elsewhere = self.array("eta") != 0 if self.shared.driven != (0,) else False
        return ~self.has("network", "star") | ("star" in self.networks) | elsewhere

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(values) for values in self.axes.values())

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def most_modes(self) -> int:
        """Return the largest N of any cell, ignoring values that the checks will refuse."""
        counts = self.array("n_modes")
        return int(counts.max(initial=1, where=np.isfinite(counts)))

    @cached_property
    def settings(self) -> Settings:
        """Return the first cell's settings in the model's units. See ``varied_settings``."""
        shared = self.shared
        if self.units and shared.probe:
            probe = self._frequencies_in_model(np.array(shared.probe))
            shared = replace(shared, probe=tuple(probe.tolist()))
        if not (self.units and (table := shared.modes)):
            return shared
        frequency, gamma = (
            rates and tuple(_in_model(np.array(rates), "Hz").tolist())
            for rates in (table.frequency, table.gamma)
        )
        return replace(shared, modes=replace(table, frequency=frequency or (), gamma=gamma))

    @cached_property
    def narrowest_rate(self) -> float:
        """Return the least decay rate other than 0, or else the least g other than 0, or ∞."""
        if self.narrowest:
            return self.narrowest
        for names in (("gamma", "gamma0"), ("g",)):
            # A matched parameter is solved from frequencies, which ask for this rate.
            arrays = (self.array(name) for name in names if not self._needs(name, self.matched))
            least = [np.abs(rates[rates != 0]).min() for rates in arrays if rates.any()]
            if least:
                return float(min(least))
        return math.inf

    def _needs(self, name: str, other: str | None) -> bool:
        inputs = self.derived[name].inputs(name) if name in self.derived else ()
        return name == other or any(self._needs(each, other) for each in inputs)

    def settings_at(self, cell: int) -> Settings:
        """Return the settings of one cell, in the model's units."""
        return self.settings_with(**{k: self._value(k, cell) for k in self.varied_settings})

    def settings_with(self, **values: Any) -> Settings:
        """Return the model's settings, given some of their values as the axes show them."""
        if isinstance(label := values.get("network"), str):
            values["network"] = self.networks.get(label, label)
        return replace(self.settings, **values)

    def templates(self) -> Iterator[tuple[Settings, Flags]]:
        """Yield the settings of each network and boundary, and where on the grid they hold."""
        names = ["network", *["boundary"] * self.is_setting("boundary")]
        for values in product(*map(self.values, names)):
            if (where := reduce(np.logical_and, map(self.has, names, values))).any():
                yield self.settings_with(**dict(zip(names, values, strict=True))), where

    def named_values(self, where: Flags, names: Collection[str]) -> Iterator[tuple[Any, Columns]]:
        """Yield each combination of ``n_modes`` and these names in the marked cells, and its index.

        The index fits any array over the grid that has been broadcast against them and ``where``.
        """
        keys = ["n_modes", *names]
        marked, *arrays = np.broadcast_arrays(where, *map(self.model_array, keys))
        for index in map(tuple, np.argwhere(marked)):
            yield index, {key: array[index] for key, array in zip(keys, arrays, strict=True)}

    def named_columns(self, where: Flags, names: Collection[str]) -> Iterator[tuple[Any, Columns]]:
        """Yield the same combinations, many with one N at a time, with their places in C order."""
        keys = ["n_modes", *names]
        marked, *arrays = map(np.ravel, np.broadcast_arrays(where, *map(self.model_array, keys)))
        for count in np.unique(arrays[0][marked]):
            places = np.flatnonzero(marked & (arrays[0] == count))
            pieces = min(len(places), 1 + int(len(places) * count) // _MODES_AT_ONCE)
            for some in np.array_split(places, pieces):
                yield some, {key: array[some] for key, array in zip(keys, arrays, strict=True)}

    @cached_property
    def _link_hashes(self) -> Reals:
        """Return both hashes of each cell's links along a last dimension, or 0 without any."""
        hashes = np.zeros((*[1] * len(self.axes), 2))
        for settings, where in self.templates():
            if isinstance(network := settings.network, Links):
                hashes = np.where(where[..., None], link_hashes(network.digest), hashes)
            elif isinstance(network, LinkRules) and not network.is_random:
                arrays = (where, *map(self.model_array, ["n_modes", *network.names]))
                own = np.zeros((*np.broadcast_shapes(*map(np.shape, arrays)), 2))
                for places, values in self.named_columns(where, network.names):
                    digests = digests_of(network.in_cells(values, settings.boundary))
                    own.reshape(-1, 2)[places] = list(map(link_hashes, digests))
                hashes = np.where(where[..., None], own, hashes)
        return hashes

    def values(self, name: str) -> tuple[Any, ...]:
        """Return the sorted, distinct values of a quantity or setting; none for another name."""
        if name in self.derived or name in self.sought:
            return tuple(np.unique(self.array(name)).tolist())
        if name in self.listed:
            return tuple(sorted(set(self.listed[name].values)))
        return (getattr(self.shared, name),) if name in SWEPT_SETTINGS else ()

    def array(self, name: str) -> Reals:
        """Return a quantity as an array that broadcasts over the grid.

        A setting gives numbers that are equal where its values are equal.
        """
        if name not in self._arrays:
            self._arrays[name] = self._found(name)
        return self._arrays[name]

    def has(self, setting: str, word: object) -> Flags:
        """Mark where a setting has this value, in an array that broadcasts over the grid."""
        values, along = self.listed.get(setting) or Listed(self.values(setting))
        return self._along(along, np.array([value == word for value in values]))

    def is_noisy(self) -> Flags:
        """Mark the cells with noise, in an array that broadcasts over the grid."""
        return (self.array("temperature") > 0) | self.has("occupation", "quantum")

    def model_array(self, name: str) -> Reals:
        """Return a quantity as ``array`` does, but in the model's units."""
        if name in LINK_HASHES:
            return self._link_hashes[..., LINK_HASHES.index(name)]
        if (name := name.removeprefix(INPUT)) not in self._model_arrays:
            if name == self.matched:
                self._model_arrays[name] = self._solved(name, self.model_array)
            elif name in self.units and name in FREQUENCIES:
                self._model_arrays[name] = self._frequencies_in_model(self.array(name))
            elif name in self.units:
                self._model_arrays[name] = _in_model(self.array(name), self.units[name])
            else:
                return self.array(name)
        return self._model_arrays[name]

    def _frequencies_in_model(self, hertz: Reals) -> Reals:
        most = MOST_SNAP * self.narrowest_rate * IN_MODEL["Hz"]
        return within(_in_model(hertz, "Hz"), hertz * IN_MODEL["Hz"], most)

    def columns(
        self, cells: Integers | None = None, names: Collection[str] = PARAMETERS
    ) -> dict[str, Reals]:
        """Return the parameters in the model's units, for these cells or for all in C order."""
        cells = np.arange(self.size) if cells is None else cells
        index = np.unravel_index(cells, (1, *self.shape))
        return {name: _taken(self.model_array(name), index) for name in names}

    def dimensions_of(self, array: np.ndarray) -> list[str]:
        """Return the dimensions along which an array over the grid varies."""
        return [name for name, size in zip(self.axes, array.shape, strict=True) if size > 1]

    def first_cell(self, marked: Flags) -> int:
        """Return the position of the first cell that is marked in an array over the grid."""
        index = np.unravel_index(marked.argmax(), (1, *marked.shape))
        return int(np.ravel_multi_index(index, (1, *self.shape)))

    def label(self, cell: int, names: Collection[str] | None = None, digits: int = 6) -> str:
        """Describe a cell by ``names`` or by all axes, as in "theta = 0.5, g = 2000 Hz"."""
        shown = []
        for name in self.axes if names is None else names:
            if name == POINT:
                along = [key for key, each in self.listed.items() if each.along == POINT]
                row = cell // (self.size // self.shape[0])
                shown.append(f"{POINT} = {row} ({self.label(cell, along, digits)})")
            else:
                shown.append(f"{name} = {self.value_text(name, cell, digits)}")
        return ", ".join(shown)

    def value_text(self, name: str, cell: int, digits: int = 6) -> str:
        value = self._value(name, cell)
        text = f"{value:.{digits}g}" if isinstance(value, float) else value
        return f"{text} {self.units.get(name, '')}".rstrip()

    def as_config(self) -> dict[str, Any]:
        """Return keys, fit for JSON, from which ``parse_sweep`` rebuilds it without any file."""
        return written_sweep(self)

    @cached_property
    def _arrays(self) -> dict[str, Reals]:
        return {}

    @cached_property
    def _model_arrays(self) -> dict[str, Reals]:
        return {}

    def _found(self, name: str) -> Reals:
        if name == self.matched:
            solved = self.model_array(name)
            return _rounded(solved / IN_MODEL[self.units[name]]) if name in self.units else solved
        if name in self.derived:
            return self._solved(name, self.array)
        if name in self.sought:
            stand_in = self._along(None, np.array(cast(Listed, self.given[name]).values, float))
            return np.where(self.is_void, stand_in, self.chosen.get(name, stand_in))
        values, along = self.listed[name]
        if self.is_setting(name):
            codes: dict[Any, int] = {}
            values = tuple(codes.setdefault(value, len(codes)) for value in values)
        return self._along(along, np.array(values, float))

    def _along(self, dimension: str | None, values: np.ndarray) -> np.ndarray:
        return values.reshape([-1 if dim == dimension else 1 for dim in self.axes])

    def _solved(self, name: str, array: Callable[[str], Reals]) -> Reals:
        rule = self.derived[name]
        inputs = {key: array(key) for key in rule.inputs(name)}
        return _in_pieces(lambda cells: rule.solve(name, cells, self.units), inputs)

    def _value(self, name: str, cell: int) -> Any:
        index = np.unravel_index([cell], (1, *self.shape))
        if name in self.derived or name in self.sought:
            value = _taken(self.array(name), index).item()
            return int(value) if name == REALISATIONS else value
        values, along = self.listed[name]
        return values[index[1 + list(self.axes).index(along)].item() if along else 0]


def _taken(array: Reals, index: tuple[np.ndarray, ...]) -> Reals:
    """Return an array's values at the indexed cells.

    ``index`` leads with a dimension of length 1, so that one cell is a grid like any other.
    """
    positions = (at if size > 1 else 0 for at, size in zip(index[1:], array.shape, strict=True))
    return array[np.newaxis][(index[0], *positions)]


def _in_pieces(function: Callable[[Columns], Reals], inputs: Columns) -> Reals:
    """Apply an elementwise function to arrays that broadcast, in pieces that need little memory."""
    operands: list[Any] = [*inputs.values(), None]
    flags: Any = ["external_loop", "buffered"]
    with np.nditer(operands, flags, order="C", buffersize=_CELLS_AT_ONCE) as pieces:
        for *columns, result in pieces:
            result[...] = function(dict(zip(inputs, columns, strict=True)))
        return pieces.operands[-1]


def _in_model(values: Reals, unit: Unit) -> Reals:
    return _rounded(values * IN_MODEL[unit])


def _rounded(values: Reals) -> Reals:
    return _in_pieces(lambda piece: canonical(piece["values"]), {"values": values})
