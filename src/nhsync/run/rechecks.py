"""Call users' functions again, before their stored values are reused and after new ones are."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from nhsync import plugins
from nhsync.frozen import thawed
from nhsync.measures.stacks import Stack
from nhsync.plugins.own_measure import OwnMeasure
from nhsync.run.tickets import KINDS


def retire_changed(measures: Iterable[OwnMeasure]) -> Iterator[str]:
    """Retire each version whose function now gives other values, and say so.

    A function that never repeats its values keeps its cells, or its sweep could not be resumed.
    """
    for own in measures:
        try:
            if own.version and own.version.repeat_calls(partial(_call, own)) == (False, True):
                own.version.retire()
                yield f"{own.name} no longer gives its stored values, so it is solved again"
        except Exception:  # the cause may pass, and `doubts` reports it
            continue


def doubts(measures: Iterable[OwnMeasure]) -> Iterator[str]:
    """Yield warnings about the values that a run has just used."""
    for own in measures:
        if own.version is None:
            continue
        yield from (f"{own.name} {remark}" for remark in own.version.remarks())
        try:
            if not own.version.holds():
                yield f"a file that {own.name} uses has changed meanwhile; run this again"
            elif not all(own.version.repeat_calls(partial(_call, own))):
                yield (
                    f"{own.name} does not repeat its own values, so they depend on how the work "
                    "was shared out; take any randomness from `initial`, which follows the seed"
                )
        except Exception as error:
            yield f"the stored values of {own.name} cannot be checked, since a call fails: {error}"


def _call(own: OwnMeasure, arguments: dict[str, Any]) -> Any:
    assert own.function is not None
    columns = {name: np.array(column) for name, column in arguments["cell"].items()}
    stack = Stack(columns, thawed(arguments["settings"], KINDS))
    return plugins.calling.value_at(own.function, stack, arguments["realisation"])
