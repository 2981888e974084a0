"""Detect decimal commas in a YAML list, which YAML takes for the commas between values."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import yaml


def comma_inside_number(events: Sequence[Any]) -> str | None:
    """Return the first pair like 0,5 that is unlikely to be two values.

    ``events`` start the entries.
    """
    pairs = [_tight_pair(left, right) for left, right in pairwise(events)]
    for i, pair in enumerate(pairs):
        if pair and re.fullmatch(r"[+−-]?[0-9]+,[0-9][^.;]*", pair):
            among_spaced = len(pairs) > 1 and sum(map(bool, pairs[max(i - 1, 0) : i + 2])) == 1
            if among_spaced or re.search(",0[0-9]", pair):
                return pair
    return pairs[0] if _rises_only_in_pairs(pairs) else None


def _tight_pair(left: Any, right: Any) -> str:
    """Return two unquoted values that have only a comma between them as one text, or else ""."""
    plain = all(isinstance(event, yaml.ScalarEvent) and not event.style for event in (left, right))
    tight = plain and right.start_mark.index - left.end_mark.index == 1
    return f"{left.value},{right.value}" if tight else ""


def _rises_only_in_pairs(pairs: list[str]) -> bool:
    """Tell whether a list rises only if read with decimal commas, as [0,5,1,5] does."""
    if len(pairs) % 2 == 0 or not all(re.fullmatch("[0-9]+,[0-9]+", pair) for pair in pairs):
        return False
    decimals = [float(pair.replace(",", ".")) for pair in pairs[::2]]
    falls = any(float(left) > float(right) for left, right in (pair.split(",") for pair in pairs))
    return falls and len(decimals) > 1 and all(a < b for a, b in pairwise(decimals))
