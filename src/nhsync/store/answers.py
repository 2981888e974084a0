"""Store the answers of searches, so that a finished search need not go through its trials again.

They lie in ordinary files of the store, under ``search.answers``, with a row for each cell.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from nhsync.arrays import Flags, Integers, Reals
from nhsync.measures.settings_used import LINK_HASHES, link_hashes
from nhsync.model.parameters import PARAMETERS
from nhsync.model.settings import INPUT, Settings
from nhsync.revisions.installed import installed_revision
from nhsync.revisions.revision import Revision
from nhsync.sampling.grid import Sweep
from nhsync.sampling.searching import searched_measures
from nhsync.store.files import Store, row_keys, values_in
from nhsync.store.parts import Recipe, digest_of

ANSWERS = "search.answers"
METHOD = 1
"""The version of the search methods. Raise it when a change to them corrects their answers."""

_SETTINGS_HASHES = tuple(name.replace("link", "settings") for name in LINK_HASHES)


@dataclass(frozen=True, eq=False)
class Answers:
    """What the store holds of a sweep's search. Each array has an entry for each cell."""

    values: dict[str, Reals]
    lacking: Flags
    causes: dict[int, str]
    """Why the search failed, for the lacking cells in which it was tried."""
    rows_used: dict[Path, Integers]


def answer_recipe(sweep: Sweep, revisions: Mapping[str, Revision] | None = None) -> Recipe:
    """Return the recipe of a sweep's answers, by default for the installed code."""
    assert sweep.search is not None
    used = {
        each.name: revisions[each.name] if revisions else installed_revision(each)
        for each in searched_measures(sweep)
    }
    settings = {
        "method": METHOD,
        "search": sweep.search.identity(),
        "formulas": {name: rule.formula for name, rule in sweep.derived.items()},
        "units": sweep.units,
        # An edit that still gives the reference values changes no answer.
        "revisions": {n: asdict(r if r.own else replace(r, edit="")) for n, r in used.items()},
        "columns": [*_own_columns(sweep), *_SETTINGS_HASHES],
    }
    return Recipe(ANSWERS, Revision(), settings)


def answer_rows(sweep: Sweep, cells: Integers) -> Reals:
    """Return the numbers that tell these cells' answers apart, with each unknown at its middle."""
    sweep = sweep.unanswered()
    columns = sweep.columns(cells, [*PARAMETERS, *_own_columns(sweep)])
    codes = [np.zeros(len(cells)), *sweep.columns(cells, sweep.varied_settings).values()]
    _, firsts, kinds = np.unique(codes, axis=1, return_index=True, return_inverse=True)
    names = sorted({name for measure in searched_measures(sweep) for name in measure.settings})
    hashes = [_hashes(sweep.settings_at(cell), names) for cell in cells[firsts].tolist()]
    return np.column_stack([*columns.values(), np.array(hashes)[kinds.ravel()]]) + 0.0


def stored_answers(sweep: Sweep, store: Store) -> Answers:
    assert sweep.search is not None
    values = {name: np.full(sweep.size, np.nan) for name in sweep.search.answers}
    keys = row_keys(answer_rows(sweep, np.arange(sweep.size)))
    distinct, of_cell = np.unique(keys, return_inverse=True)
    lacking, causes, used = np.ones(len(distinct), bool), dict[int, str](), {}
    for file in store.files_in(store.folder_of(answer_recipe(sweep))):
        own = row_keys(file.parameters)
        places = distinct.searchsorted(own).clip(max=len(distinct) - 1)
        used[file.path] = rows = np.flatnonzero(distinct[places] == own)
        if file.causes:
            causes |= {int(places[row]): file.causes[row] for row in rows}
        elif len(rows):
            lacking[places[rows]] = False
            for name, array in values_in(file.path, values).items():
                values[name][places[rows]] = array[rows]
    failed = np.flatnonzero(np.isin(of_cell, list(causes)) & lacking[of_cell]).tolist()
    by_cell = {name: array[of_cell] for name, array in values.items()}
    return Answers(by_cell, lacking[of_cell], {c: causes[of_cell[c]] for c in failed}, used)


def answered(sweep: Sweep, store: Store) -> tuple[Sweep, Answers | None]:
    """Return the sweep with the values that its search has chosen so far, and those answers."""
    if sweep.search is None:
        return sweep, None
    answers = stored_answers(sweep, store)
    return sweep.answered(answers.values), answers


def _own_columns(sweep: Sweep) -> list[str]:
    return [INPUT + name for name in sorted(sweep.listed) if sweep.is_own_axis(name)]


def _hashes(settings: Settings, names: list[str]) -> tuple[float, float]:
    return link_hashes(digest_of({name: _identity(getattr(settings, name)) for name in names}))


def _identity(setting: Any) -> Any:
    if hasattr(setting, "identity"):
        return setting.identity()
    return getattr(setting, "digest", None) or getattr(setting, "__dict__", setting)
