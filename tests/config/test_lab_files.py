"""Encodings, paths and Python values are understood rightly and openly, or refused."""

import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pint
import pytest
from support.configs import one_sweep, refusal_of, written

import nhsync
from nhsync.archive.portable_config import write_config
from nhsync.config.load import load_config
from nhsync.config.sweep.spec import parse_sweep
from nhsync.config.warnings import reading_lines
from nhsync.errors import InputError


def saved(folder, text, encoding):
    (folder / "my.yaml").write_bytes(f"sweeps: {{a: }}\n{text}\n".encode(encoding))
    return folder / "my.yaml"


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        ("Фазовая синхронизация", "cp1251"),
        ("Chip 7 из", "koi8-r"),
        ("Συγχρονισμός", "cp1253"),
        ("位相同期", "cp932"),
        ("相位同步", "gbk"),
        ("Wrocław", "cp1250"),
    ],
)
def test_text_in_an_ambiguous_encoding_is_refused_but_a_comment_is_not(tmp_path, title, encoding):
    with pytest.raises(InputError, match=r"my\.yaml:2: .* ambiguous; save the file as UTF-8"):
        load_config(saved(tmp_path, f"archive:\t{{title: {title}}}", encoding))
    (line,) = reading_lines(load_config(saved(tmp_path, f"# {title}", encoding)))
    assert "is not UTF-8" in line


@pytest.mark.parametrize("title", ["Größe", "L’été à 20 µK", "Åsa’s 90° – São João"])
def test_western_text_is_read_and_the_guess_is_shown(tmp_path, title):
    project = load_config(saved(tmp_path, f"archive: {{title: {title}}}", "cp1252"))
    assert project.archive.title == title
    (line,) = reading_lines(project)
    assert "read as Windows-1252" in line
    assert title.split()[0] in line


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("$SCRATCH/run1", "/s/run1"),
        ("'${SCRATCH}_2/run1'", "/s_2/run1"),
        ("~/run1", "/h/run1"),
        ("~draft", "~draft"),
        ("a$$SCRATCH", "a$SCRATCH"),
        ("5$ $(x)", "5$ $(x)"),
    ],
)
def test_paths_are_expanded(tmp_path, monkeypatch, typed, meant):
    monkeypatch.setenv("SCRATCH", "/s")
    monkeypatch.setenv("HOME", "/h")
    assert load_config(saved(tmp_path, f"results: {typed}", "utf-8")).results == Path(meant)


@pytest.mark.parametrize("text", ["results: $NOT_SET/x\nsweeps: {a: }", one_sweep("modes: $EMPTY")])
def test_an_unset_variable_is_refused(tmp_path, monkeypatch, text):
    monkeypatch.delenv("NOT_SET", raising=False)
    monkeypatch.setenv("EMPTY", "")
    assert "which is unset or empty" in refusal_of(tmp_path, text)


def test_results_in_a_folder_named_as_the_variable_are_pointed_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SCRATCH", "/s")
    (tmp_path / "$SCRATCH").mkdir()
    (line,) = reading_lines(load_config(saved(tmp_path, "results: $SCRATCH", "utf-8")))
    assert line.endswith("./$SCRATCH, move them there")


def test_a_table_named_by_a_variable_travels(tmp_path, monkeypatch):
    monkeypatch.setenv("LAB", str(tmp_path))
    (tmp_path / "chip.csv").write_text("f\n5\n")
    (copy := tmp_path / "copy").mkdir()
    write_config(load_config(written(tmp_path, one_sweep("modes: $LAB/chip.csv"))), {}, copy)
    assert load_config(copy / "config.yaml").tables == (copy / "tables/chip.csv",)


@pytest.mark.parametrize("command", [["status", "my.yaml"], ["run", "my.yaml", "--", "--dry-run"]])
def test_the_commands_say_how_a_table_was_understood(tmp_path, monkeypatch, capfd, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "chip.csv").write_text("name,f,Ql,Qi\nA,5,100,200\n#B,7.5,1,1\nC,5,100,200\n")
    written(tmp_path, "defaults: {modes: chip.csv}\nsweeps: {a: , b: }")
    subprocess.run([Path(sys.executable).with_name("nhsync"), *command], check=True)
    assert (
        capfd.readouterr().err.count(
            "note: chip.csv gives 2 modes: frequency from 'f', gamma = frequency/2Q from 'Ql'; "
            "ignored 'name', 'Qi'; skipped line 3 (commented out)\n"
        )
        == 1
    )


@pytest.mark.filterwarnings("ignore:theta is off")
def test_the_middle_of_an_arange_is_undriven():
    keys = {"drive_frequency": 0.8, "g": 0.05, "n_modes": 4, "measure": "sync_time"}
    swept = nhsync.sweep(eta=np.arange(-0.3, 0.31, 0.1), **keys).tau_sync
    assert swept.eta.values.tolist() == [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]
    assert swept.sel(eta=0) == nhsync.sweep(**keys).tau_sync < np.inf


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (np.arange(-10, 10, 0.01), np.arange(-1000, 1000) / 100),
        (np.arange(0.3, -0.01, -0.1).tolist(), [0, 0.1, 0.2, 0.3]),
        (np.r_[np.arange(-0.3, 0.15, 0.1), 7], [-0.3, -0.2, -0.1, 0, 0.1, 7]),
        ([1e-20, 1, 2], [1e-20, 1, 2]),
        (2.0 ** -np.arange(70, 60, -1), 2.0 ** -np.arange(70, 60, -1)),
        (np.r_[1e-17 / 3, 0.5, 1, 7], [1e-17 / 3, 0.5, 1, 7]),
    ],
)
def test_steps_lose_their_drift_and_small_numbers_stay(given, meant):
    assert parse_sweep({"eta": given}).axes["eta"] == tuple(meant)


def test_python_callers_are_warned_at_their_own_line(tmp_path):
    (tmp_path / "chip.csv").write_text("frequency,FWHM\n1,0.2\n")
    (tmp_path / "plain.csv").write_text("frequency,gamma\n1,0.1\n")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        nhsync.sweep(measure=[], modes=tmp_path / "plain.csv")
        nhsync.sweep(measure=[], modes=tmp_path / "chip.csv")
        nhsync.sweep(measure=[], theta=90)
        nhsync.sweep(measure=[], sigma=0.1 + 0.2 - 0.3)
    expected = ["gamma = FWHM/2", "write 90 deg", "sigma = 5.55e-17 is not 0"]
    assert all(text in str(w.message) for text, w in zip(expected, caught, strict=True))
    assert {warning.filename for warning in caught} == {__file__}


def test_a_quantity_never_loses_its_unit():
    units = pint.UnitRegistry()
    assert parse_sweep({"theta": [45, 90] * units.deg}).axes["theta"] == (np.pi / 4, np.pi / 2)
    for key, value in (("g", 5 * units.m), ("n_modes", 5 * units.Hz), ("theta", [1 * units.s])):
        with pytest.raises(InputError, match=f"{key}.* unit"):
            parse_sweep({key: value})
    with pytest.raises(InputError, match="offsets has a unit"):
        nhsync.Model(n_modes=2, offsets=[1, 2] * units.MHz)
    with pytest.raises(InputError, match="times has a unit"):
        nhsync.evolve(nhsync.Model(n_modes=1), [1, 1], [1 * units.us])
