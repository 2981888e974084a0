"""Unpack an archive into a folder in which the workflow goes on from its results."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from nhsync.archive import contents
from nhsync.archive.archived_sweep import open_sweep
from nhsync.archive.bag import open_bag
from nhsync.archive.portable_config import stays_inside
from nhsync.atomic import unwritable
from nhsync.config.load import Project, load_config
from nhsync.errors import InputError
from nhsync.plugins.history import write_facts
from nhsync.plugins.trust import OPTION
from nhsync.reading.headings import TableKind
from nhsync.reading.table import Table, TableFiles
from nhsync.run.layout import Layout
from nhsync.run.plan import Plan
from nhsync.run.summary import revision_lines
from nhsync.store.files import Store

_DRAFT = ".nhsync-restoring"


class Restored(NamedTuple):
    changed_solvers: list[str]
    """The measures that were solved by code whose numbers differ from the installed code's."""
    notes: list[str]
    """Notes on the cells that have since been corrected, or that edited code solved."""


def restore(archive: Path, folder: Path) -> Restored:
    _require_empty(folder)
    changed: set[str] = set()
    with open_bag(archive) as bag:
        bag.require_whole()
        with _filling(folder) as draft:
            bag.extract(bag.payload, draft)
            (project, doubts), layout = _project(draft), Layout(draft / contents.RESULTS)
            if not stays_inside(project):
                raise InputError(
                    f"the config in {archive} names places outside its own folder, which "
                    "`nhsync archive` never writes; ask its maker for the original"
                )
            for name in bag.sweeps:
                with open_sweep(layout.dataset(name)) as archived:
                    archived.store_in(Store(layout.store))
                    changed.update(archived.changed_solvers)
            for name, facts in project.plugins.facts.items():
                code = project.plugins.functions[name].code
                write_facts(layout.store / name, code, facts)
            notes = list(revision_lines(Plan(replace(project, results=layout.results))))
    if project.plugins.listed:
        notes.append(
            f"Its folder {contents.PLUGINS}/ holds Python code, which has not been run. To solve "
            f"new cells with it, read it, then add {OPTION} to `nhsync run`."
        )
    return Restored(sorted(changed), notes + doubts)


class _PlainHeadings(TableFiles):
    """Reads tables as the first release did, which ignored a column such as Qi."""

    def read(self, typed: str | os.PathLike[str], kind: TableKind) -> Table:
        columns = tuple(replace(column, forms={}, hint="") for column in kind.columns)
        return super().read(typed, replace(kind, columns=columns))


def _project(folder: Path) -> tuple[Project, list[str]]:
    """Return the archived config, and warnings on what must be mended before it runs again."""
    try:
        return load_config(folder / contents.CONFIG), []
    except InputError as error:
        doubt = f"warning: before a run, mend this: {str(error).replace(f'{folder}/', '')}"
        return load_config(folder / contents.CONFIG, tables=_PlainHeadings), [doubt]


def _require_empty(folder: Path) -> None:
    try:
        taken = any(path.name != _DRAFT for path in folder.iterdir())
    except FileNotFoundError:
        taken = folder.is_symlink()
    except NotADirectoryError:
        taken = True
    except OSError as error:
        raise unwritable(folder, error) from None
    if taken:
        raise InputError(
            f"{folder} is in use, and nothing is overwritten; name a new or empty folder"
        )


@contextmanager
def _filling(folder: Path) -> Iterator[Path]:
    """Yield a draft folder inside ``folder``. Its entries move up if no error is raised."""
    draft = folder / _DRAFT
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        shutil.rmtree(draft, ignore_errors=True)  # left by a restore that was killed
        draft.mkdir(parents=True)
        yield draft
        _require_empty(folder)
        for path in list(draft.iterdir()):
            path.rename(folder / path.name)
    except OSError as error:
        raise unwritable(folder, error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        for path in made:
            with suppress(OSError):
                path.rmdir()  # only if it stayed empty
