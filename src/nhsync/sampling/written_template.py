"""A sweep's template as the keys of a config, fit for JSON and with every digit."""

from collections.abc import Mapping
from typing import Any

from nhsync.model.link_rules import LinkRules
from nhsync.model.network import Links
from nhsync.plugins.network_function import NetworkFunction
from nhsync.reading.link_cells import NAMES


def written_network(
    network: object, label: str | None, boundary: object, n_modes: int | None
) -> str | Mapping[str, Any]:
    """Return one value of the key ``network``.

    Args:
        network: A word, links, rules for links, or a user's function.
        label: Its name, if it has one.
        boundary: The boundary of its rules, or a list of them.
        n_modes: Its N, if no other key of the sweep gives that.
    """
    if isinstance(network, str):
        return network
    if isinstance(network, NetworkFunction):
        return network.name
    keys: dict[str, Any] = {"name": label} if label else {}
    if isinstance(network, Links):
        rows = _with_last_mode(_rows(network, directed=True), n_modes)
        columns = dict(zip(NAMES, map(list, zip(*rows, strict=True)), strict=False))
        return keys | {"links": columns, "directed": True}
    assert isinstance(network, LinkRules)
    rows = [dict(zip(NAMES, map(str, rule.formulas), strict=True)) for rule in network.rules]
    fixed = _rows(network.fixed, network.directed) if network.fixed else []
    keys |= {"links": rows + _with_last_mode(fixed, n_modes, rows), "directed": network.directed}
    return keys | ({"boundary": boundary} if any(r.uses_index for r in network.rules) else {})


def _rows(links: Links, directed: bool) -> list[Any]:
    rows = zip(*(column.tolist() for column in links.entries), strict=True)
    return [
        [source, target, repr(weight).strip("()") if weight.imag else weight.real]
        for target, source, weight in rows
        if directed or source <= target
    ]


def _with_last_mode(rows: list[Any], n_modes: int | None, rules: Any = ()) -> list[Any]:
    """Add a link of weight 0 on the last mode if it has no other, so that N is kept."""
    named = {str(end) for row in rows for end in row[:2]} if n_modes else set()
    named |= {rule[end] for rule in rules for end in NAMES[:2]}
    return rows if not n_modes or str(n_modes) in named else [*rows, [n_modes, n_modes, 0.0]]
