"""Find which cells of a sweep the store holds, and why it lacks the others."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from nhsync.arrays import Flags
from nhsync.plugins.own_measure import Adapted
from nhsync.revisions.correction import Correction
from nhsync.sampling.grid import Sweep
from nhsync.store.answers import Answers, answered
from nhsync.store.files import Store
from nhsync.store.parts import Part, parts_of
from nhsync.store.reuse import found_in

CORRECTED = "corrected"


@dataclass(frozen=True, eq=False)
class Coverage:
    sweep: Sweep
    """The sweep, with the values that its search has chosen so far, if it has one."""
    answers: Answers | None
    lacking: dict[Part, Flags]
    """Flags for the results of each part that no stored file holds."""
    failures: dict[Part, dict[int, str]]
    """The cause of failure, by position, for the lacking results that were tried."""
    corrected: dict[Correction, dict[Part, Flags]]
    """The lacking results whose stored numbers each correction has made invalid."""
    edited: set[Path]
    """The folders of results that are used although other edited code solved them."""

    def cells(self, results: dict[Part, Flags]) -> Flags:
        """Mark the cells of the grid that use any of the marked results."""
        marked = np.zeros(self.sweep.size, dtype=bool)
        for part, flags in results.items():
            if flags.any():
                cells, positions = part.uses()
                marked[cells[flags[positions]]] = True
        return marked.reshape(self.sweep.shape)

    @property
    def unanswered(self) -> Flags:
        """Mark the cells of the grid whose search has not ended."""
        lacking = self.answers.lacking if self.answers else np.zeros(self.sweep.size, bool)
        return lacking.reshape(self.sweep.shape)

    @cached_property
    def unsolved_cells(self) -> Flags:
        """Mark the cells of the grid that are missing or failed."""
        return self.cells(self.lacking) | self.unanswered

    @cached_property
    def unsolved(self) -> int:
        return int(self.unsolved_cells.sum())

    @property
    def failed(self) -> int:
        failed = self.cells({part: self._failed(part) for part in self.failures})
        return int(failed.sum()) + len(self.answers.causes if self.answers else ())

    def failure_lines(self, most: int) -> list[str]:
        causes = [(self._search_failure, self.answers.causes if self.answers else {})]
        causes += [(part.failure_text, failed) for part, failed in self.failures.items()]
        listed = [(text, *each) for text, failed in causes for each in failed.items()]
        lines = [text(position, cause) for text, position, cause in listed[:most]]
        return lines + [f"… and {len(listed) - most:,} more"] * (len(listed) > most)

    def _search_failure(self, position: int, cause: str) -> str:
        where = f" at {self.sweep.label(position, digits=12)}" * bool(self.sweep.axes)
        return f"the search failed{where}: {cause}"

    def reasons(self, store: Store, cells: Flags) -> Counter[str]:
        """Count the marked cells that are unsolved for each reason. A cell counts once."""
        by_reason: dict[str, dict[Part, Flags]] = {}
        for part, lacking in self.lacking.items():
            for reason, results in self._explained(store, part) if lacking.any() else ():
                marked = by_reason.setdefault(reason, {})
                marked[part] = marked.get(part, False) | (results & lacking)
        counts: Counter[str] = Counter()
        for reason, marked in by_reason.items():
            explained = cells & self.cells(marked)
            counts[reason], cells = int(explained.sum()), cells & ~explained
        counts["new"] = int(cells.sum())
        return +counts

    def _failed(self, part: Part) -> Flags:
        failed = np.zeros(part.size, dtype=bool)
        failed[list(self.failures[part])] = True
        return failed

    def _explained(self, store: Store, part: Part) -> list[tuple[str, Flags]]:
        """Return reasons, the likeliest first, each with the results to which it could apply."""
        reasons = [("failed before", self._failed(part))]
        reasons += [
            (CORRECTED, results[part]) for results in self.corrected.values() if part in results
        ]
        recipes = store.recipes(part.recipe.measure)
        others = {folder: part.recipe.differences(recipe) for folder, recipe in recipes.items()}
        if any(
            path.parent.parent.name == part.recipe.measure and not others.get(path.parent)
            for path in store.damaged
        ):
            return [*reasons, ("new or in a damaged file", self.lacking[part])]
        elsewhere: dict[tuple[str, ...], Flags] = {}
        for folder, changed in others.items():
            # Along an axis of settings, another value is a new cell, and not a changed one.
            is_changed = changed and set(changed).isdisjoint(self.sweep.varied_settings)
            for file in store.files_in(folder) if is_changed else ():
                held = elsewhere.setdefault(tuple(changed), np.zeros(part.size, dtype=bool))
                held[part.locate(file.parameters, file.recipe.columns)[1]] = True
        code = "code" if isinstance(part.measure, Adapted) else "solver"
        return reasons + [
            (f"changed {' and '.join(changed).replace('solver', code)}", elsewhere[changed])
            for changed in sorted(elsewhere, key=lambda changed: (len(changed), changed))
        ]


def survey(sweep: Sweep, store: Store) -> Coverage:
    coverage = Coverage(*answered(sweep, store), {}, {}, {}, set())
    for part in parts_of(coverage.sweep):
        _survey_part(coverage, part, store)
    return coverage


def _survey_part(coverage: Coverage, part: Part, store: Store) -> None:
    lacking = coverage.lacking[part] = np.ones(part.size, dtype=bool)
    tried: dict[int, str] = {}
    wrong: dict[Correction, Flags] = defaultdict(lambda: np.zeros_like(lacking))
    edited: dict[Path, Flags] = defaultdict(lambda: np.zeros_like(lacking))
    for file, rows, positions, corrected in found_in(store, part):
        if file.causes:
            tried.update(zip(positions.tolist(), (file.causes[r] for r in rows), strict=True))
            continue
        lacking[positions] = False
        for correction, results in corrected.items():
            wrong[correction][results] = True
        for used in edited.values():
            used[positions] = False
        if file.recipe.revision.edit not in ("", part.recipe.revision.edit):
            edited[file.path.parent][positions] = True
    coverage.failures[part] = {at: tried[at] for at in sorted(tried) if lacking[at]}
    coverage.edited.update(folder for folder, used in edited.items() if used.any())
    for correction, flags in wrong.items():
        if (flags & lacking).any():
            coverage.corrected.setdefault(correction, {})[part] = flags & lacking
