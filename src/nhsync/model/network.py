"""Which mode acts on which: the matrix K of H = diag(d) + g e^{iΘ} K."""

import base64
import hashlib
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from numbers import Integral
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from nhsync.arrays import Complexes, Integers
from nhsync.errors import InputError

Shape: TypeAlias = Literal["star", "ring", "chain", "all_to_all"]
SHAPES: tuple[Shape, ...] = get_args(Shape)

Driven: TypeAlias = tuple[int, ...] | Literal["all"]

MODE_LIMIT = 1_000_000
LINK_LIMIT = 4_100_000
"""The most modes, and the most entries of K other than 0, of any network but the star."""

_RECORD = np.dtype([("target", "<i4"), ("source", "<i4"), ("weight", "<c16")])


class Entries(NamedTuple):
    """The entries of K other than 0, with K[target, source] = weight."""

    target: Integers
    source: Integers
    weight: Complexes


@dataclass(frozen=True, repr=False)
class Links:
    """A network given link by link. Equal matrices give equal objects, however they were given."""

    size: int
    """The number of modes, mode 0 included."""
    packed: str
    """The sorted entries, as text that JSON can hold and that is quick to copy and compare."""

    @classmethod
    def of(cls, size: int, entries: Entries) -> "Links":
        """Return the network with these entries, which must name no place twice."""
        kept = np.flatnonzero(entries.weight)
        kept = kept[np.lexsort((entries.source[kept], entries.target[kept]))]
        check_size(size, len(kept))
        records = np.empty(len(kept), _RECORD)
        for name, column in entries._asdict().items():
            records[name] = column[kept] + 0  # which turns −0.0 into 0.0
        return cls(size, base64.b64encode(records.tobytes()).decode())

    @cached_property
    def entries(self) -> Entries:
        records = np.frombuffer(base64.b64decode(self.packed), _RECORD)
        target, source = (records[name].astype(np.int64) for name in ("target", "source"))
        return Entries(target, source, records["weight"].astype(complex))

    @cached_property
    def digest(self) -> str:
        """Return a hash of the links.

        It leaves out ``size``, which a cell's ``n_modes`` decides.
        """
        return hashlib.sha256(self.packed.encode()).hexdigest()

    def __repr__(self) -> str:
        return f"<{len(self.entries.weight)} links among {self.size} modes>"


def digests_of(rows: Entries) -> list[str]:
    """Return what ``Links.digest`` gives for each row of sorted entries, padded with zeros."""
    records = np.empty(rows.weight.shape, _RECORD)
    for name, column in rows._asdict().items():
        records[name] = column
    counts = np.count_nonzero(rows.weight, axis=1).tolist()
    packed = (
        base64.b64encode(row[:count].tobytes()) for row, count in zip(records, counts, strict=True)
    )
    return [hashlib.sha256(text).hexdigest() for text in packed]


Network: TypeAlias = Shape | Links


def entries_of(network: Network, n_modes: int) -> Entries:
    """Return the entries of K.

    A named network is its adjacency matrix, scaled to top eigenvalue 1.
    """
    if isinstance(network, Links):
        return network.entries
    main = np.arange(1, n_modes + 1)
    if network == "star":
        first, second, largest = 0 * main, main, math.sqrt(n_modes)
    elif network == "all_to_all" or n_modes == 1:
        (first, second), largest = np.triu_indices(n_modes + 1, 1), n_modes
    elif network == "chain":
        first, second, largest = main - 1, main, 2 * math.cos(math.pi / (n_modes + 2))
    else:
        first, second, largest = np.r_[main - 1, 0], np.r_[main, n_modes], 2
    weight = np.full(2 * len(first), 1 / largest, complex)
    return Entries(np.r_[first, second], np.r_[second, first], weight)


def link_count(network: object, n_modes: Any) -> Any:
    """Return the number of entries of K that are not 0, or a little more."""
    if isinstance(network, Links):
        return len(network.entries.weight) + 0 * n_modes
    return (n_modes + 1) * (n_modes if network == "all_to_all" else 2)


def check_size(modes: int, links: int) -> None:
    if modes > MODE_LIMIT + 1:
        raise InputError(
            f"the network has {modes - 1:,} main modes, and any but the star may have at most "
            f"{MODE_LIMIT:,}; use fewer"
        )
    if links > LINK_LIMIT:
        raise InputError(
            f"the network has {links:,} links, counting each direction, and may have at most "
            f"{LINK_LIMIT:,}; use fewer modes or fewer links"
        )


def cut_off_modes(links: Links, n_modes: int) -> list[int]:
    """Return the modes that have no path of links to mode 0, and none from it."""
    target, source, _ = links.entries
    return sorted(_unreached(source, target, n_modes) & _unreached(target, source, n_modes))


@lru_cache(maxsize=8)
def is_strongly_connected(links: Links, n_modes: int) -> bool:
    """Tell whether a path of links leads from every mode to every other."""
    target, source, _ = links.entries
    return not (_unreached(source, target, n_modes) or _unreached(target, source, n_modes))


def _unreached(starts: Integers, ends: Integers, n_modes: int) -> set[int]:
    neighbours: list[list[int]] = [[] for _ in range(n_modes + 1)]
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        neighbours[start].append(end)
    unseen, pending = set(range(1, n_modes + 1)), [0]
    while pending:
        found = unseen.intersection(neighbours[pending.pop()])
        unseen -= found
        pending += found
    return unseen


def link_faults(links: Entries, directed: bool, last: int | None = None) -> list[tuple[int, str]]:
    """Return each faulty row of a list of links, with its fault. ``last`` is the last mode."""
    ends = np.array(links[:2]) if directed else np.sort(links[:2], axis=0)
    repeated = np.ones(len(links.weight), bool)
    repeated[np.unique(ends[0] * (ends.max(initial=0) + 1) + ends[1], return_index=True)[1]] = False
    both_ways = ", as a link acts both ways unless the network is directed" * (not directed)
    faults = {
        f"is repeated{both_ways}; give it once": repeated,
        "has a phase, which a mode's link to itself can have only in a directed network; remove "
        "it": (ends[0] == ends[1]) & (links.weight.imag != 0) & (not directed),
        f"names a mode that does not exist, as the modes are 0 to {last}; renumber them from 0, "
        "or give more": ends.max(axis=0) > (math.inf if last is None else last),
    }
    return [
        (row, f"the link from {links.source[row]} to {links.target[row]} {fault}")
        for fault, rows in faults.items()
        for row in np.flatnonzero(rows).tolist()
    ]


def of_links(links: Entries, directed: bool, size: int = 2) -> Links:
    """Return the network of a list of links, with ``size`` modes or as many more as they name.

    Unless it is ``directed``, each link's conjugate acts the other way.
    """
    if faults := link_faults(links, directed):
        raise InputError(faults[0][1])
    target, source, weight = links
    back = (target != source) & (not directed)
    both = np.r_[target, source[back]], np.r_[source, target[back]]
    size = max(size, int(np.max(both, initial=0)) + 1)
    return Links.of(size, Entries(*both, np.r_[weight, weight[back].conj()]))


def as_driven(given: object) -> Driven:
    if isinstance(given, str) and given == "all":
        return "all"
    modes = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    numbers = [int(m) for m in modes if isinstance(m, Integral) and not isinstance(m, bool)]
    if not numbers or len(numbers) < len(modes) or min(numbers) < 0:
        raise InputError(f"driven is {given!r}; give a list of modes, numbered from 0, or all")
    if len(set(numbers)) < len(numbers):
        raise InputError(f"driven is {given!r}, which repeats a mode; give each once")
    return tuple(sorted(numbers))


def check_modes_exist(network: Network, driven: Driven, n_modes: int) -> None:
    needs = {
        "the network": network.size - 1 if isinstance(network, Links) else 0,
        "driven": 0 if driven == "all" else driven[-1],
    }
    for name, last in needs.items():
        if last > n_modes:
            raise InputError(
                f"{name} names mode {last}, but n_modes = {n_modes} gives only the modes 0 to "
                f"{n_modes}; modes are numbered from 0, so renumber them or raise n_modes"
            )
    if network != "star":
        check_size(n_modes + 1, link_count(network, n_modes))
