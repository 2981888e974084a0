"""Pack a config's results, if they are complete and current, into one zip."""

import json
import logging
import shutil
import stat
import zipfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bagit
import xarray as xr

import nhsync
from nhsync.archive import contents
from nhsync.archive.bag import open_bag, size_text
from nhsync.archive.crate import write_crate
from nhsync.archive.csv_copy import study_tables, sweep_tables, write_table
from nhsync.archive.deposit import Deposit, deposit_of
from nhsync.archive.portable_config import write_config
from nhsync.archive.portable_plugins import plugin_names, plugin_notes
from nhsync.archive.readme import readme
from nhsync.archive.software import copy_source, pins
from nhsync.atomic import replacing, unwritable
from nhsync.config.load import Project
from nhsync.datasets.netcdf import open_dataset
from nhsync.errors import InputError, NhsyncError
from nhsync.plugins.trust import description
from nhsync.run.layout import Layout
from nhsync.run.plan import Plan
from nhsync.run.summary import counted
from nhsync.store.files import file_digest

ZENODO_BYTES = 50 * 10**9

_MOST_NAMED = 10


def write_archive(project: Project, output: Path, overrides: Mapping[str, Any]) -> str:
    """Write the archive, and return a report for the user. The caller must hold the lock."""
    deposit, plan = deposit_of(project), Plan(project)
    require_current(plan)
    # Not the system's temporary folder, which is often too small.
    staging = plan.layout.lock.with_name("archive")
    shutil.rmtree(staging, ignore_errors=True)
    try:
        staging.mkdir()
        _fill(staging, plan, deposit, overrides)
        _make_bag(staging, deposit)
        with replacing(output) as draft:
            _zip(staging, draft, deposit)
            with open_bag(draft) as bag:
                count = len(bag.payload)
    except OSError as error:
        raise unwritable(output, error) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    size = output.stat().st_size
    report = f"Wrote {output}: {count:,} files, {size_text(size)}\nSHA-256: {file_digest(output)}"
    if size > ZENODO_BYTES:
        report += (
            f"\nwarning: Zenodo takes up to {size_text(ZENODO_BYTES)} a record; ask it for a "
            "larger quota, or share the sweeps among several configs and archive each"
        )
    return "\n".join([report, *plugin_notes(project)])


def require_current(plan: Plan) -> None:
    lines = []
    for name, coverage in plan.coverages.items():
        if unsolved := coverage.unsolved:
            why = ", ".join(coverage.reasons(plan.store, coverage.unsolved_cells))
            cells = counted(coverage.sweep.size, "cell")
            lines.append(f"the sweep {name} lacks {unsolved:,} of its {cells} ({why})")
    for product in plan.stale:
        outputs = product.outputs(plan.layout)
        absent = [path for path in outputs if not path.exists()]
        lines.append(f"{absent[0]} is missing" if absent else f"{outputs[0]} is out of date")
    if len(lines) > _MOST_NAMED:
        lines[_MOST_NAMED:] = [f"… and {len(lines) - _MOST_NAMED:,} more"]
    if lines:
        raise InputError(
            f"the results of {plan.project.path} are incomplete or stale, so nothing was archived; "
            "`nhsync run` on that config brings them up to date"
            + "".join(f"\n  {line}" for line in lines)
        )


def _fill(folder: Path, plan: Plan, deposit: Deposit, overrides: Mapping[str, Any]) -> None:
    project, copied = plan.project, Layout(folder / contents.RESULTS)
    _copy_results(plan, copied)
    copy_source(folder)
    (folder / contents.PINS).write_text(pins(), "utf-8")
    index: dict[str, Any] = {
        "format": contents.ARCHIVE_FORMAT,
        "nhsync": nhsync.__version__,
        "sweeps": list(project.sweeps),
        "studies": list(project.studies),
    }
    if project.plugins.files:
        index["plugins"] = description(project.plugins, plugin_names(project))
    for name, fields in ((contents.INDEX, index), (contents.ZENODO, deposit.zenodo())):
        (folder / name).write_text(json.dumps(fields, indent=2, ensure_ascii=False) + "\n", "utf-8")
    write_config(project, overrides, folder)
    with ExitStack() as stack:
        datasets: dict[str, xr.Dataset] = {}
        for name in (*project.sweeps, *project.studies):
            datasets[name] = stack.enter_context(open_dataset(copied.dataset(name)))
            # Opened anew, so that each dataset's values are freed before the next is read.
            with open_dataset(copied.dataset(name)) as dataset:
                tables = sweep_tables if name in project.sweeps else study_tables
                for table in tables(name, dataset):
                    write_table(table, dataset, folder / contents.CSV)
        (folder / contents.README).write_text(readme(deposit, project, datasets), "utf-8")
        write_crate(deposit, project, datasets, folder)


def _copy_results(plan: Plan, copied: Layout) -> None:
    """Copy the results that the config asks for. The folder may hold older ones too."""
    for product in plan.products:
        for path in (*product.outputs(plan.layout), plan.layout.stamp(product.rule, product.name)):
            target = copied.results / path.relative_to(plan.layout.results)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)
        if not product.is_stamped(copied):
            changed = product.outputs(plan.layout)[0]
            raise NhsyncError(f"{changed} changed while it was read; run, then archive again")


def _make_bag(folder: Path, deposit: Deposit) -> None:
    logging.getLogger(bagit.__name__).disabled = True  # it logs a traceback before it raises
    info = {
        "Bagging-Date": deposit.day.isoformat(),
        "External-Description": deposit.title,
    }
    bagit.make_bag(str(folder), info, checksums=["sha256"])
    # Its lines come in the file system's order.
    tags = folder / contents.TAG_MANIFEST
    tags.write_bytes(b"".join(sorted(tags.read_bytes().splitlines(keepends=True))))


def _zip(folder: Path, target: Path, deposit: Deposit) -> None:
    """Zip a folder without file times, owners or modes, so that equal content gives equal bytes."""
    with zipfile.ZipFile(target, "w") as zipped:
        for path in sorted(path for path in folder.rglob("*") if path.is_file()):
            name = f"{deposit.folder}/{path.relative_to(folder).as_posix()}"
            entry = zipfile.ZipInfo(name, deposit.day.timetuple()[:6])
            entry.compress_type = zipfile.ZIP_DEFLATED
            entry.external_attr = (stat.S_IFREG | 0o644) << 16
            entry.file_size = path.stat().st_size  # decides whether it needs Zip64
            with path.open("rb") as source, zipped.open(entry, "w") as packed:
                shutil.copyfileobj(source, packed)
