"""Hold every standard error against the scatter between seeds. Prints the table of docs/errors.md.

Run by `make calibration`; give the number of seeds, and then names of cells, to run less.
"""

import math
import sys

import numpy as np

from nhsync.measures.measure import MEASURES
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings

FACTOR = 1.3
MOSTLY_FLAGGED = 0.5
_SAMPLED = ("sync_time", "sync_quantiles", "long_time", "dynamics", "spectrum")
_DRIVEN = {"g": 0.05, "eta": 1, "drive_frequency": 1}
_TIMES = (0.0, 10.0, 30.0, 100.0, 300.0)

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
}


def ratios(measure, cell: Parameters, settings: Settings, seeds: int) -> dict[str, tuple]:
    """By variable: the least and the largest ratio along its dimensions, and the share flagged.

    A ratio is the root mean square of the stated errors over the scatter of the values. Points that
    mostly carry a caveat, or have too few different values to scatter, are left out.
    """
    runs = [measure.solve(cell, Settings(**vars(settings) | {"seed": s})) for s in range(seeds)]
    cells = {name: np.array([run[name] for run in runs]) for name in runs[0]}
    cells |= {name: np.full(seeds, value) for name, value in vars(cell).items()}
    flags, found = measure.flags_of(cells, settings), {}
    for variable in (v for v in measure.variables if f"{v.name}_sem" in cells):
        values, errors = (cells[variable.name + end].reshape(seeds, -1) for end in ("", "_sem"))
        flagged = (
            flags.get(f"{variable.name}_caveat", np.zeros(values.shape)).reshape(seeds, -1) > 0
        )
        points = []
        for value, error, doubted in zip(values.T, errors.T, flagged.T, strict=True):
            finite = np.isfinite(value)
            if doubted.mean() > MOSTLY_FLAGGED or _is_constant(value[finite]):
                continue
            if variable.units == "rad":
                value = np.angle(np.exp(1j * value) / np.exp(1j * value[finite]).mean())
            stated = math.sqrt(np.mean(error[finite & ~doubted] ** 2))
            points.append(stated / value[finite].std(ddof=1))
        if points or flagged.any():
            found[variable.name] = points, (flagged.mean(axis=0) > MOSTLY_FLAGGED).mean()
    return found


def _is_constant(values) -> bool:
    """Or all but, as a bin that is nearly always empty."""
    if len(values) < 30:
        return True
    usual = np.median(values)
    return np.mean(np.abs(values - usual) > 1e-9 * max(abs(usual), 1e-3)) < 0.2


def entry(points: list[float], flagged: float) -> str:
    ends = dict.fromkeys(f"{ratio:.2f}" for ratio in (min(points), max(points))) if points else ()
    return ", ".join(filter(None, ["–".join(ends), "flagged" * bool(flagged)]))


def main(seeds: int = 400, names: tuple[str, ...] = tuple(CELLS)) -> int:
    table: dict[str, dict[str, tuple]] = {}
    for name in names:
        cell, settings = CELLS[name]
        for measure in (MEASURES[m] for m in _SAMPLED if settings.times or m == "long_time"):
            for variable, found in ratios(measure, cell, settings, seeds).items():
                table.setdefault(variable, {})[name] = found
    print(f"| variable | {' | '.join(names)} |\n{'|---' * (len(names) + 1)}|")
    for variable, row in table.items():
        entries = (entry(*row[name]) if name in row else "" for name in names)
        print(f"| `{variable}` | {' | '.join(entries)} |")
    points = [point for row in table.values() for found in row.values() for point in found[0]]
    return sum(not 1 / FACTOR <= point <= FACTOR for point in points)


if __name__ == "__main__":
    if missed := main(
        *[int(word) for word in sys.argv[1:2]], *[sys.argv[2:]] * (len(sys.argv) > 2)
    ):
        sys.exit(f"{missed} errors are off by more than a factor {FACTOR}")
