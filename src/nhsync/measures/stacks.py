"""Stacks: cells that a measure solves in one call, so that they share the cost of Python.

The cells of a stack have the same settings and the same N, and each of the ``SWITCHES`` is 0 in all
or in none. A cell's numbers must not depend, by a single bit, on the others in its stack.
"""

from collections.abc import Callable, Iterator
from functools import update_wrapper
from typing import Any, TypeAlias

import numpy as np

from nhsync.arrays import Columns, Reals
from nhsync.model.parameters import PARAMETERS, Parameters, cell_of
from nhsync.model.settings import Settings

SWITCHES = ("sigma", "temperature", "eta")

StackValues: TypeAlias = dict[str, Reals]
"""Each variable of a measure, with the cells along its first dimension."""


class TakesStacks:
    """Decorates a ``solve`` that takes a stack's columns. Given one cell, it is a stack of one."""

    def __init__(self, solve: Callable[[Columns, Settings], StackValues]) -> None:
        update_wrapper(self, solve)
        self.stack = solve

    def __call__(self, cell: Parameters, settings: Settings) -> dict[str, Any]:
        return {name: values[0] for name, values in self.stack(stack_of(cell), settings).items()}


def stack_of(cell: Parameters) -> Columns:
    return {name: np.array([getattr(cell, name)], dtype=float) for name in PARAMETERS}


def cells_in(stack: Columns) -> Iterator[Parameters]:
    for row in range(len(stack["n_modes"])):
        yield cell_of([stack[name][row].item() for name in PARAMETERS])


def first_in(stack: Columns) -> Parameters:
    return next(cells_in(stack))
