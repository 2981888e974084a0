"""nhsync.sweep on several cores, into a run's store, and in a real Jupyter kernel."""

import os
import signal
import time

import nbformat
import pytest
from nbclient import NotebookClient
from support.workflow import DATASETS_ONLY, Folder, assert_same_bits

import nhsync
from nhsync.errors import InputError, SolverError

MEASURE = '''\
import numpy as np, nhsync

@nhsync.measure
def spectral_width(model, initial):
    """Range of the eigenfrequencies."""
    return np.ptp(nhsync.eigenvalues(model).real)
'''
KEYS = {"n_modes": 4, "realisations": 5, "sigma": [0, 0.1], "g": [0.02, 0.05]}


def test_cores_and_a_store_change_no_bit(tmp_path, capsys):
    keys = KEYS | {"temperature": [0, 0.1], "seed": [1, 2]}
    expected = nhsync.sweep(**keys)
    nhsync.sweep(**keys | {"g": 0.05}, results=tmp_path, cores=3)
    assert capsys.readouterr().err == ""
    assert_same_bits(nhsync.sweep(**keys, results=tmp_path, cores=2, progress=True), expected)
    bar = capsys.readouterr().err
    assert "16/16" in bar
    assert " 0/16" not in bar


@pytest.mark.parametrize("cores", [1, 2])
def test_an_interrupt_keeps_the_finished_cells(tmp_path, monkeypatch, cores):
    monkeypatch.setattr("nhsync.plugins.history._MOST_CALLS", 0)  # so that no call is repeated
    log, armed, notebook = tmp_path / "log", tmp_path / "armed", os.getpid()

    def slow(model, initial):
        if model.g == 6 and armed.exists():
            time.sleep(0.3)  # for the other process to finish its cells
            os.kill(notebook, signal.SIGINT)
            time.sleep(60)
        with log.open("a") as file:
            file.write(f"{model.g:g} ")
        return model.g

    keys = {"g": range(1, 9), "realisations": 1, "measure": slow, "results": tmp_path}
    armed.touch()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        nhsync.sweep(**keys, cores=cores)
    signal.signal(signal.SIGINT, previous)
    armed.unlink()
    assert nhsync.sweep(**keys).slow.values.tolist() == list(range(1, 9))
    assert sorted(log.read_text().split()) == list("12345678")


def test_a_worker_that_dies_does_not_hang_the_sweep():
    def fatal(model, initial):
        os.kill(os.getpid(), signal.SIGKILL)

    with pytest.raises(SolverError, match="was killed"):
        nhsync.sweep(g=[1, 2], measure=fatal, cores=2)


@pytest.mark.parametrize(
    "keys", [{"cores": 0}, {"cores": 1.5}, {"results": 3}, {"results": ""}, {"results": __file__}]
)
def test_a_wrong_option_is_refused(keys):
    with pytest.raises(InputError, match=next(iter(keys))):
        nhsync.sweep(**keys)


@pytest.mark.slow
def test_a_jupyter_kernel_and_a_run_share_their_cells(tmp_path):
    def configure(**more):
        sweep = KEYS | {"measure": ["long_time", "spectral_width"]} | more
        folder.write(plugins=["mine.py"], sweeps={"s": sweep})

    folder = Folder(tmp_path)
    (tmp_path / "mine.py").write_text(MEASURE)
    configure()
    folder.run(*DATASETS_ONLY)
    grown = KEYS | {"g": [0.02, 0.05, 0.08]}
    cells = [
        MEASURE,
        f"ds = nhsync.sweep(**{grown}, measure=['long_time', spectral_width],"
        " cores=2, results='results', progress=True)",
        "nhsync.plot(ds, kind='line', x='sigma/g', y='spectral_width', hue='g')",
        "@nhsync.measure\ndef faulty(model, initial):\n    return initial[99]\n",
        "try:\n    nhsync.sweep(g=[1, 2], n_modes=2, measure=faulty, cores=2)\n"
        "except nhsync.NhsyncError as error:\n    print(error)",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    _, solving, drawing, _, failing = (cell.outputs for cell in notebook.cells)
    assert " 4/6 " in solving[0].text.strip().split("\r")[0]
    assert ["image/png" in output.data for output in drawing] == [True]
    assert "(line 3 of its notebook cell: return initial[99])" in failing[0].text
    configure(**grown)
    assert "6 cells, 6 reused, 0 to solve" in folder.run("--", "--dry-run")
