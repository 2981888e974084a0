"""Small results to archive, and ways to damage an archive."""

import hashlib
import os
import zipfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from functools import partialmethod
from io import StringIO
from unittest import mock

from matplotlib.figure import Figure
from support.workflow import store_results

from nhsync.cli import main
from nhsync.config.load import load_config
from nhsync.run.jobs.draw import draw_figure
from nhsync.run.jobs.gather import gather_sweep
from nhsync.run.jobs.study import compute_study
from nhsync.run.plan import Plan
from nhsync.run.product import write_product_ticket
from nhsync.store.parts import parts_of

CONFIG = """\
# Every measure, with and without disorder and noise, a matched parameter, a table and a study.
seed: 7
results: out/first
sweeps:
  grid:
    measure: [sync_time, long_time, dynamics]
    n_modes: 2
    realisations: 4
    sample_paths: 1
    times: [0, 0.5, 1]
    eta: 1
    drive_frequency: matched
    theta: 1
    g: [0.02, 0.05]
    sigma: [0, 0.1]
    temperature: [0, 0.01]
  chip:
    measure: sync_time
    modes: devices.csv  # as measured
    realisations: 4
    theta: [0, 1, pi/2]
studies:
  loss: {kind: lossy_mode, detuning: [-0.1, 0, 0.1], theta: [1, 2]}
archive:
  title: A tiny sample
  creators: [{name: The nhsync contributors}]
  license: CC0-1.0
"""
TABLE = "frequency;gamma\r\n0,99;0,1\r\n1,01;0,12\r\n"
_JOBS = {"gather": gather_sweep, "study": compute_study, "draw": draw_figure}


def make_results(folder, config=CONFIG):
    """What `nhsync run c.yaml` leaves, made in this process and with small pictures."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "c.yaml").write_text(config)
    (folder / "devices.csv").write_text(TABLE, newline="")
    coarse = partialmethod(Figure.savefig, dpi=20)
    with chdir(folder), mock.patch.object(Figure, "savefig", coarse), mock.patch.dict(os.environ):
        plan = Plan(load_config("c.yaml"))
        for sweep in plan.project.sweeps.values():
            for part in parts_of(sweep):
                store_results(plan.store, part)
        for product in plan.products:
            write_product_ticket(product, False, plan.layout)
            with redirect_stdout(StringIO()):
                _JOBS[product.rule](plan.layout, product.ticket)
    return folder


def command(folder, *words, status=0):
    """What `nhsync` prints, run in this process."""
    output = StringIO()
    with chdir(folder), redirect_stdout(output), redirect_stderr(output):
        found = main([str(word) for word in words])
    assert found == status, output.getvalue()
    return output.getvalue()


def files_of(archive):
    """The content of each file, by its path within the bag."""
    with zipfile.ZipFile(archive) as zipped:
        return {name.partition("/")[2]: zipped.read(name) for name in zipped.namelist()}


def zip_of(files, path, root="bag/"):
    with zipfile.ZipFile(path, "w") as zipped:
        for name, content in files.items():
            zipped.writestr(root + name, content)
    return path


def resealed(files):
    """With manifests that match, as another writer would make them."""

    def manifest(names):
        return "".join(f"{hashlib.sha256(files[n]).hexdigest()}  {n}\n" for n in names).encode()

    files = dict(files)
    files["manifest-sha256.txt"] = manifest(name for name in files if name.startswith("data/"))
    files["tagmanifest-sha256.txt"] = manifest(["bagit.txt", "bag-info.txt", "manifest-sha256.txt"])
    return files


def with_dataset(files, name, edit, folder):
    """Resealed, after ``edit`` has changed this dataset, which it gets open in netCDF4."""
    import netCDF4

    key, path = f"data/results/datasets/{name}.nc", folder / "edited.nc"
    path.write_bytes(files[key])
    with netCDF4.Dataset(path, "a") as dataset:
        edit(dataset)
    content = path.read_bytes()
    path.unlink()
    return resealed(files | {key: content})


def tree(folder):
    """Everything under a folder, with each file's content."""
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }
