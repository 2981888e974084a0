"""Call users' functions again, before their stored values are reused and after new ones are."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from nhsync.errors import InputError
from nhsync.plugins.own_function import OwnFunction
from nhsync.run.layout import Layout
from nhsync.run.tickets import KINDS
from nhsync.run.work import Work, WorkSolver
from nhsync.run.workers import Worker
from nhsync.sampling.grid import Sweep
from nhsync.store.parts import Part, parts_of

_LONGEST_TRIAL = 30.0  # seconds


def retire_changed(functions: Iterable[OwnFunction]) -> Iterator[str]:
    """Retire each version whose function now gives other values, and say so.

    A function that never repeats its values keeps its cells, or its sweep could not be resumed.
    """
    for own in functions:
        try:
            if own.version and own.version.repeat_calls(_caller(own)) == (False, True):
                own.version.retire()
                yield f"{own.name} no longer gives its stored values, so it is solved again"
        except Exception:  # the cause may pass, and `doubts` reports it
            continue


def doubts(functions: Iterable[OwnFunction]) -> Iterator[str]:
    """Yield warnings about the values that a run has just used."""
    for own in functions:
        if own.version is None:
            continue
        yield from (f"{own.name} {remark}" for remark in own.version.remarks())
        try:
            if not own.version.holds():
                yield f"a file that {own.name} uses has changed meanwhile; run this again"
            elif not all(own.version.repeat_calls(_caller(own))):
                yield (
                    f"{own.name} does not repeat its own values, so they depend on how the work "
                    "was shared out; draw from an argument `rng`, which follows the seed"
                )
        except Exception as error:
            yield f"the stored values of {own.name} cannot be checked, since a call fails: {error}"


def _caller(own: OwnFunction) -> Callable[[Any], Any]:
    """Return a function that repeats a call. It stores no value, so it records no files."""
    return partial(replace(own, version=None).repeat, kinds=KINDS)


def try_once(names: Collection[str], sweeps: Iterable[Sweep], layout: Layout) -> None:
    """Call each of these measures once, so that the plan knows whether it is complex.

    The call is made in a worker, since it may crash or hang. The jobs report any fault.
    """
    untried = set(names)
    for sweep in (sweep for sweep in sweeps if sweep.own):
        parts = {part.recipe.measure: part for part in reversed(parts_of(sweep))}
        for own in sweep.own:
            if own.name in untried and not own.is_complex and (own.seconds or 0) < _LONGEST_TRIAL:
                untried.remove(own.name)
                with suppress(InputError):  # it cannot be sent to a worker, but jobs load it
                    _try(parts[own.name], WorkSolver(layout, sweep.own_functions))


def _try(part: Part, solver: WorkSolver) -> None:
    worker, settings = Worker(solver), replace(part.settings, realisations=1)
    try:
        worker.give(Work(part.recipe, settings, part.rows(np.zeros(1, int))))
        worker.line.poll(_LONGEST_TRIAL)
    finally:
        worker.kill()
        worker.line.close()
