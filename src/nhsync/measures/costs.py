"""Ask the solver how much time and memory cells will take."""

from dataclasses import replace

import numpy as np

from nhsync.arrays import Columns, Reals
from nhsync.measures.stacks import Stack, is_drawn_together
from nhsync.model.link_rules import LinkMaker
from nhsync.model.settings import Settings
from nhsync.solvers.interface import Solver, Task, solver_for

_SECONDS_A_DRAWN_SYSTEM, _SECONDS_A_DRAWN_MODE = 3e-4, 4e-7
_SOME_DISORDER = 1e-300
_WITHOUT_NOISE = ("eigenvalues", "settling_times")


def solver_seconds(task: Task, columns: Columns, settings: Settings) -> Reals:
    """Estimate the CPU time of this task for one system of each cell, from ``Draw.solver``."""
    solver, cells, plain = _stand_ins(task, columns, settings)
    drawing = _SECONDS_A_DRAWN_SYSTEM + getattr(settings.network, "drawing_seconds", 0)
    return solver.seconds(task, cells, plain) + drawing * settings.has_random_formulas


def stack_seconds(task: Task, columns: Columns, settings: Settings) -> Reals:
    """Estimate that CPU time for a measure that draws ``together`` and uses ``Draw.solvers``."""
    solver, cells, plain = _stand_ins(task, columns, settings)
    if not settings.has_random_formulas:
        return solver.stack_seconds(task, cells, plain)
    n, is_quiet = columns["n_modes"], ~settings.is_noisy(columns["temperature"])
    is_together = is_drawn_together(n, settings) & (is_quiet | (task in _WITHOUT_NOISE))
    solver, cells, plain = _stand_ins(task, cells, replace(plain, network="ring"))
    batch = solver.stack_seconds(task, cells, plain) + _SECONDS_A_DRAWN_MODE * n
    batch += getattr(settings.network, "drawing_seconds", 0)
    is_one_way = getattr(settings.network, "is_one_way", False) and settings.boundary == "open"
    return np.where(is_together & (not is_one_way), batch, solver_seconds(task, columns, settings))


def cell_seconds(settings: Settings) -> float:
    """Estimate the fixed CPU time of each cell in a stack, including the time to store it."""
    return 7e-6 + _SECONDS_A_DRAWN_SYSTEM * settings.has_formulas


def solver_megabytes(task: Task, columns: Columns, settings: Settings) -> Reals:
    """Estimate the most memory that this task takes in each cell."""
    solver, cells, plain = _stand_ins(task, columns, settings)
    return solver.megabytes(task, cells, plain)


def _stand_ins(
    task: Task, columns: Columns, settings: Settings
) -> tuple[type[Solver], Columns, Settings]:
    """Return the solver, and cells without formulas that cost about as much as these."""
    if settings.has_formulas:
        network = settings.network
        if isinstance(network, LinkMaker):
            network = "star" if network.is_random_star else "ring"
        if settings.has_random_formulas or network == "star":  # whose modes are then unequal
            columns = {**columns, "sigma": np.maximum(columns["sigma"], _SOME_DISORDER)}
        settings = replace(settings, network=network, shifts=None)
    # A drive may call for a costlier solver.
    driven = Stack(columns, replace(settings, initial=None, ports=None))[
        int(np.abs(columns["eta"]).argmax())
    ]
    return solver_for(driven.model, task), columns, settings
