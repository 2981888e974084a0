"""Ask the solver how much time and memory cells will take."""

import numpy as np

from nhsync.arrays import Columns, Reals
from nhsync.measures.stacks import Stack
from nhsync.model.settings import Settings
from nhsync.solvers.interface import Solver, Task, solver_for


def solver_of(task: Task, columns: Columns, settings: Settings) -> type[Solver]:
    """Return the solver of these cells. If a drive calls for a costlier one, return that."""
    driven = Stack(columns, settings)[int(np.abs(columns["eta"]).argmax())]
    return solver_for(driven.models.first, task)


def solver_seconds(task: Task, columns: Columns, settings: Settings) -> Reals:
    """Estimate the CPU time of this task for one system of each cell."""
    return solver_of(task, columns, settings).seconds(task, columns, settings)
