"""Check every standard error against the scatter between seeds, for the table in docs/errors.md.

Run by `make calibration`; give the number of seeds, and then names of cells, to run less.
"""

import math
import sys
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nhsync.measures.measure import MEASURES
from nhsync.model.given_network import as_network
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings

FACTOR = 1.3
MOST_MISSES = 0.07
MOSTLY_FLAGGED = 0.5
_SAMPLED = ("sync_time", "sync_quantiles", "long_time", "dynamics", "spectrum", "power")
_SAMPLED += ("profile",)
_KNOWN_LIMITS = {
    ("slipping", "phase_variance_t"),
    ("slipping", "unwrapped_variance_t"),
    ("flux", "phase_mean_t"),
}
"""docs/errors.md explains these, and the misses of empty bins. They are shown, but do not fail."""
_TIMELESS = ("long_time", "spectrum")
"""The measures of a cell that lists no times."""
_DRIVEN = {"g": 0.05, "eta": 1, "drive_frequency": 1}
_TIMES = (0.0, 10.0, 30.0, 100.0, 300.0)
_FLUX = as_network([[0, 1, 0.5j], [0.8, 0, 1], [-0.5j, 0.6, 0]])

CELLS = {
    "locked": (Parameters(20, **_DRIVEN, sigma=0.01, temperature=0.01), Settings(times=_TIMES)),
    "vague": (Parameters(4, theta=0.05, g=0.05, sigma=0.1, temperature=1), Settings(times=_TIMES)),
    "uniform": (Parameters(3, g=0.05, temperature=1), Settings(times=_TIMES, noise="bath")),
    "two-peaked": (Parameters(g=0.05, sigma=1), Settings(realisations=400)),
    "heavy-tailed": (Parameters(30, theta=0.5, sigma=1), Settings(times=_TIMES)),
    "Lorentzian": (
        Parameters(10, g=0.05, sigma=0.01),
        Settings(times=_TIMES, disorder="lorentzian"),
    ),
    "slipping": (
        Parameters(1, g=0.08, temperature=1e-6, drive_frequency=1),
        Settings(times=tuple(np.linspace(0, 500, 251)), noise="isotropic"),
    ),
    "rare": (Parameters(1, g=0.002, sigma=0.1), Settings()),
    "ring": (Parameters(5, g=0.3, sigma=0.03), Settings(times=_TIMES, network="ring")),
    "chain": (
        Parameters(
            5, theta=0, g=0.1, sigma=0.3, gamma=0.005, gamma0=0.005, eta=1, drive_frequency=1
        ),
        Settings(times=_TIMES, network="chain"),
    ),
    "flux": (
        Parameters(2, **_DRIVEN | {"eta": 0.1}, temperature=0.3),
        Settings(times=_TIMES, network=_FLUX, noise="bath"),
    ),
}


class Calibration(NamedTuple):
    """How the errors of one variable in one cell compare with its scatter between seeds."""

    ratios: list[float]
    """The root mean square of the stated errors divided by the scatter, at each time or bin."""
    flagged: bool
    """Whether most seeds carry a caveat, at some time or bin."""
    misses: float
    """The fraction of all values that have no caveat, and lie over three errors from the mean."""


def calibrate(measure, cell: Parameters, settings: Settings, seeds: int) -> dict[str, Calibration]:
    runs = [measure.solve(cell, replace(settings, seed=seed)) for seed in range(seeds)]
    cells = {name: np.array([run[name] for run in runs]) for name in runs[0]}
    cells |= {name: np.full(seeds, value) for name, value in vars(cell).items()}
    flags, found = measure.flags_of(cells, settings), {}
    for variable in (v for v in measure.variables if f"{v.name}_sem" in cells):
        values, errors = (cells[variable.name + end].reshape(seeds, -1) for end in ("", "_sem"))
        flagged = flags.get(f"{variable.name}_caveat", 0 * errors).reshape(seeds, -1) > 0
        ratios, misses = [], []
        for value, error, doubted in zip(values.T, errors.T, flagged.T, strict=True):
            value, error, doubted = (each[np.isfinite(value)] for each in (value, error, doubted))
            if _is_constant(value):
                continue
            if variable.units == "rad":
                value = np.angle(np.exp(1j * value) / np.exp(1j * value).mean())
            misses.append(np.mean(~doubted & (np.abs(value - value.mean()) > 3 * error)))
            if doubted.mean() <= MOSTLY_FLAGGED:
                ratios.append(math.sqrt(np.mean(error[~doubted] ** 2)) / value.std(ddof=1))
        mostly = bool((flagged.mean(axis=0) > MOSTLY_FLAGGED).any())
        if misses or mostly:
            found[variable.name] = Calibration(ratios, mostly, np.mean(misses or 0))
    return found


def _is_constant(values) -> bool:
    """Tell whether a value hardly ever changes, as in a bin that is nearly always empty."""
    if len(values) < 30:
        return True
    usual = np.median(values)
    return np.mean(np.abs(values - usual) > 1e-9 * max(abs(usual), 1e-3)) < 0.2


def entry(found: Calibration) -> str:
    ends = dict.fromkeys(f"{end(found.ratios):.2f}" for end in (min, max) if found.ratios)
    words = ", ".join(filter(None, ["–".join(ends), "flagged" * found.flagged]))
    return f"{words} ({100 * found.misses:.1f})"


def main(seeds: int = 400, names: tuple[str, ...] = tuple(CELLS)) -> list[str]:
    """Print the table, and return the entries that fail."""
    table: dict[str, dict[str, Calibration]] = {}
    for name in names:
        cell, settings = CELLS[name]
        for measure in (MEASURES[m] for m in _SAMPLED if settings.times or m in _TIMELESS):
            for variable, found in calibrate(measure, cell, settings, seeds).items():
                table.setdefault(variable, {})[name] = found
    print(f"| variable | {' | '.join(names)} |\n{'|---' * (len(names) + 1)}|")
    for variable, row in table.items():
        entries = (entry(row[name]) if name in row else "" for name in names)
        print(f"| `{variable}` | {' | '.join(entries)} |")
    return [
        f"{variable} in {name}"
        for variable, row in table.items()
        for name, found in row.items()
        if (name, variable) not in _KNOWN_LIMITS
        and (
            not all(1 / FACTOR <= ratio <= FACTOR for ratio in found.ratios)
            or (found.misses > MOST_MISSES and variable != "phase_histogram")
        )
    ]


if __name__ == "__main__":
    if missed := main(
        *[int(word) for word in sys.argv[1:2]], *[sys.argv[2:]] * (len(sys.argv) > 2)
    ):
        sys.exit(f"These errors do not hold: {', '.join(missed)}")
