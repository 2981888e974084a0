"""Turn a name, a matrix or a graph from a Python program into a network."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from nhsync.arrays import Complexes
from nhsync.errors import InputError
from nhsync.model.angles import phasors
from nhsync.model.network import SHAPES, Entries, Links, Network, link_faults, of_links
from nhsync.model.units import doubts_of_degrees, split_quantity, widened

OTHER_NAMES = {
    "weight": "w|weights|strength|coupling|hopping|amplitude|magnitude",
    "phase": "phases|phi|φ|angle",
}
"""A link's weight and phase may also have these names, in a graph as in a table."""
HINTS = {
    "weight": r"weight|gewicht|strength|coupl|kopplung|hop|^(value|re|im|real|imag|[gjkt](_?ij)?)$",
    "phase": "phase|theta|flux|winkel",
}
"""A name that holds one of these may mean the weight or the phase, but not for certain."""

Warn: TypeAlias = Callable[[str], object]


def as_network(given: Any, warn: Warn = warnings.warn) -> Network:
    """Return the network of a name, a dense or sparse matrix K, or a graph of networkx.

    ``warn`` is told of anything that may have been meant in another way.
    """
    if isinstance(given, Links):
        return given
    if isinstance(given, str):
        for shape in SHAPES:
            if shape == given:
                return shape
        raise InputError(f"network is {given!r}; give one of {', '.join(SHAPES)}, or a matrix")
    if hasattr(given, "is_directed") and hasattr(given, "edges"):
        return _of_graph(given, warn)
    if hasattr(given, "tocoo"):
        size = _side(given.shape)
        sparse = given.tocoo(copy=True)
        sparse.sum_duplicates()
        return Links.of(size, Entries(sparse.row, sparse.col, _weights(sparse.data)))
    matrix = _weights(given)
    size = _side(matrix.shape)
    if hasattr(given, "axes") or hasattr(given, "indexes"):  # of pandas or xarray
        matrix = _by_label(matrix, given)
    if _looks_like_links(matrix):
        warn(
            f"network is read as a {size}×{size} matrix, though its rows look like links; "
            "for links, write network: {links: …}"
        )
    target, source = np.nonzero(matrix)
    return Links.of(size, Entries(target, source, matrix[target, source]))


def _in_order(labels: Sequence[Any]) -> list[Any]:
    """Put the labels 0…N, as numbers or as text, in order. Any others keep the order they have."""
    numbers = [int(x) if isinstance(x, str) and x.strip().isdecimal() else x for x in labels]
    if set(numbers) != set(range(len(labels))):
        return list(labels)
    return [labels[position] for position in np.argsort(numbers)]


def _by_label(matrix: Complexes, labelled: Any) -> Complexes:
    """If a matrix's rows and columns have the same labels, put both in the same order."""
    axes = map(labelled.get_index, labelled.dims) if hasattr(labelled, "dims") else labelled.axes
    rows, columns = ({str(label).strip(): i for i, label in enumerate(axis)} for axis in axes)
    if rows.keys() != columns.keys() or len(rows) < len(matrix):
        return matrix
    order = _in_order(list(rows))
    return matrix[np.ix_([rows[label] for label in order], [columns[label] for label in order])]


def _looks_like_links(matrix: Complexes) -> bool:
    """Say whether the rows are a sound list of links, while as a matrix they have a diagonal."""
    size, ends = len(matrix), matrix[:, :2]
    if size > 4 or not matrix.diagonal().any() or not np.isin(ends, range(size + 1)).all():
        return False
    source, target = ends.real.astype(np.int64).T
    is_sound = not link_faults(Entries(target, source, np.ones(size, complex)), directed=True)
    return is_sound and 0 in ends and bool((source != target).all())


def _of_graph(graph: Any, warn: Warn) -> Links:
    number = {node: i for i, node in enumerate(_in_order(list(graph.nodes)))}
    edges = list(graph.edges(data=True))
    attributes = [keys for *_, keys in edges]
    weights = _weights(list(_attribute("weight", 1, attributes, warn)))
    if (phases := _weights(list(_attribute("phase", 0, attributes, warn)))).imag.any():
        raise InputError("network has a phase that is not a real number; give it in radians")
    for doubt in doubts_of_degrees("an edge's phase", phases.real):
        warn(f"{doubt} in a list of links, or use numpy.radians")
    weights *= phasors(phases.real)
    source, target = (np.array([number[edge[end]] for edge in edges], np.int64) for end in (0, 1))
    size = _side((len(number),) * 2)
    links = of_links(Entries(target, source, weights), graph.is_directed(), size)
    if weights.imag.any() and not graph.is_directed():
        warn(
            "network is an undirected graph, which forgets the direction of each edge and so the "
            "sign of its phase; give a DiGraph with both directions, or a list of links"
        )
    return links


def _attribute(name: str, default: float, edges: list[dict[Any, Any]], warn: Warn) -> Iterator[Any]:
    """Yield each edge's weight or phase, under that name or else under another name for it."""
    keys = {key: str(key).strip().lower() for edge in edges for key in edge}
    meant = [key for key in keys if key == name]
    meant = meant or [key for key in keys if re.fullmatch(f"{name}|{OTHER_NAMES[name]}", keys[key])]
    if len(meant) > 1:
        warn(f"the edges' {meant[0]!r} is read as their {name}, and {meant[1]!r} is ignored")
    elif not meant and (alike := [key for key in keys if re.search(HINTS[name], keys[key])]):
        warn(f"the edges' attribute {alike[0]!r} is ignored; call it {name} if it is that")
    for edge in edges:
        value = edge.get(meant[0], default) if meant else default
        yield widened(value) if isinstance(value, np.floating) else value


def _weights(values: Any) -> Complexes:
    bare = _without_units(values)
    try:
        array = np.asarray(bare)
    except ValueError:
        raise InputError("network has rows of unequal length; give a square matrix") from None
    if array.dtype.kind not in "biufc":
        raise InputError(
            f"network must be one of {', '.join(SHAPES)}, or hold numbers only; "
            "give a name, a square matrix or a graph"
        )
    if not np.isfinite(array).all():
        raise InputError("network has a weight that is not finite; give 0 where there is no link")
    return array.astype(complex)


def _without_units(values: Any) -> Any:
    """Convert angles to radians and percentages to factors, and refuse any other unit."""
    if isinstance(values, list | tuple):
        return [x if isinstance(x, float | int) else _without_units(x) for x in values]
    try:
        bare, unit = split_quantity(values) or (values, "")
    except InputError as error:
        raise InputError(f"network {error}") from None
    if unit:
        raise InputError(
            f"network has a unit like {unit}, but its weights are factors on g; divide them by g"
        )
    return bare


def _side(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(
            f"network has shape {shape}, which is not square; give a row and a column for each "
            "mode, or give a sweep its links as in network: {links: [[0, 1], [1, 2]]}"
        )
    if shape[0] < 2:
        raise InputError("network has fewer than 2 modes; give mode 0 and at least one more")
    return int(shape[0])
