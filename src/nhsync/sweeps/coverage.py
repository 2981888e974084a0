"""Which cells of a sweep the store holds, and why it lacks the others."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from nhsync.arrays import Flags
from nhsync.sweeps.grid import Sweep
from nhsync.sweeps.parts import Part, parts_of
from nhsync.sweeps.solving import failure_text
from nhsync.sweeps.store import Store


@dataclass(frozen=True, eq=False)
class Coverage:
    sweep: Sweep
    lacking: dict[Part, Flags]
    """For each of a part's units, whether no stored file holds its result."""
    failures: dict[Part, dict[int, str]]
    """The cause, by position, for the lacking units that were tried."""

    def cells(self, units: dict[Part, Flags]) -> Flags:
        """Over the sweep's grid, whether a cell uses any of the marked units."""
        marked = np.zeros(self.sweep.shape, dtype=bool)
        for part, flags in units.items():
            marked[part.region] |= flags.reshape(part.units.shape)
        return marked

    @property
    def unsolved(self) -> int:
        """The number of cells that are missing or failed."""
        return int(self.cells(self.lacking).sum())

    @property
    def failed(self) -> int:
        return int(self.cells({part: self._failed(part) for part in self.failures}).sum())

    def failure_lines(self, most: int) -> list[str]:
        listed = [(part, *unit) for part, units in self.failures.items() for unit in units.items()]
        lines = [
            failure_text(self.sweep, part.measure, part.parameters(np.array([position]))[0], cause)
            for part, position, cause in listed[:most]
        ]
        return lines + [f"… and {len(listed) - most:,} more"] * (len(listed) > most)

    def reasons(self, store: Store, cells: Flags) -> Counter[str]:
        """How many of the marked cells are unsolved for each reason. A cell counts once."""
        by_reason: dict[str, dict[Part, Flags]] = {}
        for part, lacking in self.lacking.items():
            for reason, units in self._explained(store, part) if lacking.any() else ():
                marked = by_reason.setdefault(reason, {})
                marked[part] = marked.get(part, False) | (units & lacking)
        counts: Counter[str] = Counter()
        for reason, marked in by_reason.items():
            explained = cells & self.cells(marked)
            counts[reason], cells = int(explained.sum()), cells & ~explained
        counts["new"] = int(cells.sum())
        return +counts

    def _failed(self, part: Part) -> Flags:
        failed = np.zeros(part.units.size, dtype=bool)
        failed[list(self.failures[part])] = True
        return failed

    def _explained(self, store: Store, part: Part) -> list[tuple[str, Flags]]:
        """Reasons, the likeliest first, each with the units to which it could apply."""
        own = store.folder_of(part.recipe)
        if any(path.parent == own for path in store.damaged):
            return [
                ("failed before", self._failed(part)),
                ("new or in a damaged file", self.lacking[part]),
            ]
        elsewhere: dict[tuple[str, ...], Flags] = {}
        for folder in set(store.folders(part.recipe.measure)) - {own}:
            for file in store.files_in(folder):
                changed = tuple(part.recipe.differences(file.recipe))
                held = elsewhere.setdefault(changed, np.zeros(part.units.size, dtype=bool))
                held[part.locate(file.parameters)[1]] = True
        return [
            ("failed before", self._failed(part)),
            *(
                (f"changed {' and '.join(changed)}", elsewhere[changed])
                for changed in sorted(elsewhere, key=lambda changed: (len(changed), changed))
            ),
        ]


def survey(sweep: Sweep, store: Store) -> Coverage:
    lacking, failures = {}, {}
    for part in parts_of(sweep):
        lacking[part] = np.ones(part.units.size, dtype=bool)
        tried: dict[int, str] = {}
        for file in store.files(part.recipe):
            rows, positions = part.locate(file.parameters)
            if file.causes:
                tried.update(zip(positions.tolist(), (file.causes[r] for r in rows), strict=True))
            else:
                lacking[part][positions] = False
        failures[part] = {unit: tried[unit] for unit in sorted(tried) if lacking[part][unit]}
    return Coverage(sweep, lacking, failures)
