"""A config's fits feed its sweeps in the same run, are kept, and travel in its archive."""

import pytest
import xarray as xr
from support.archives import command, files_of, make_results
from support.configs import refusal_of, written
from support.traces import line, measured, touchstone
from support.workflow import NHSYNC, SNAKEMAKE, Folder, cf_errors

import nhsync
from nhsync.config.load import load_config
from nhsync.run.plan import Plan
from nhsync.run.studies import store_fresh_fits

SWEEP = {"n_modes": 1, "omega": "omega0", "gamma": "gamma0", "g": "100 kHz", "realisations": 2}
CONFIG = """
fits:
  device: {data: a.s1p, geometry: notch}
sweeps:
  odds: {points: {fit: device, draws: 3}, n_modes: 1, omega: omega0, gamma: gamma0, g: 1 kHz}
"""
LINE = """
sweeps:
  s: {n_modes: 1, g: [0.01, 0.02], measure: spectrum}
studies:
  slope: {kind: fit, sweep: s, x: g, y: spectral_gap}
"""


def write_trace(path, seed=0, q=5000):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(touchstone(measured(1 - 0.6 * line(q), seed)))


def test_a_fit_is_made_again_only_when_its_data_or_keys_change(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_trace(tmp_path / "a.s1p")
    first = load_config(written(tmp_path, CONFIG))
    store_fresh_fits(Plan(first))

    def is_made_again(text):
        project = load_config(written(tmp_path, text))
        is_stale = any(product.rule == "study" for product in Plan(project).stale)
        assert is_stale == bool(project.fresh_fits)
        return is_stale

    assert load_config(first.path).sweeps == first.sweeps
    (tmp_path / "b.s1p").write_text("! saved again\n" + (tmp_path / "a.s1p").read_text())
    assert not is_made_again("seed: 4" + CONFIG.replace("a.s1p", "b.s1p").replace("3}", "9}"))
    assert is_made_again(CONFIG.replace("notch", "reflection"))
    write_trace(tmp_path / "a.s1p", seed=1)
    assert is_made_again(CONFIG)


def test_a_straight_line_is_not_taken_for_a_fit_to_traces(tmp_path):
    make_results(tmp_path, LINE)
    assert xr.load_dataset(tmp_path / "results/datasets/slope.nc").slope.item() == pytest.approx(2)
    assert "names no fit" in refusal_of(tmp_path, LINE + "figures: {f: {kind: fit, fit: slope}}")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("fit: device", "fit: devise", "did you mean device?"),
        ("a.s1p", "b.s1p", "my.yaml:2: fits.device.data = b.s1p is refused: b.s1p does not exist"),
        ("odds:", "Device:", "would share its dataset with the sweep Device"),
        ("notch", "noch", "fits.device.geometry = noch"),
        ("sweeps:", "figures: {f: {kind: fit, fit: odds}}\nsweeps:", "names no fit"),
    ],
)
def test_refusals(tmp_path, old, new, message):
    write_trace(tmp_path / "a.s1p")
    assert message in refusal_of(tmp_path, CONFIG.replace(old, new))


@pytest.mark.slow
def test_run_archive_and_restore(tmp_path):
    folder = Folder(
        tmp_path / "first",
        fits={"device": {"data": ["raw/Bob's $x.s1p"]}, "alone": {"data": {"file": "raw/b.s1p"}}},
        sweeps={"odds": SWEEP | {"points": {"fit": "device", "draws": 3}}},
        archive={"title": "A", "creators": ["My lab"], "license": "MIT"},
    )
    write_trace(trace := folder.path / "raw/Bob's $x.s1p")
    (folder.path / "raw/b.s1p").write_text(touchstone(measured(1)))
    assert "3 datasets, 3 figures" in folder.status()
    assert not folder.results.exists()
    output = folder.call(*SNAKEMAKE, "--cores", "1", "--configfile", "c.yaml")
    assert "caveat: alone: no resonance" in output
    fit = nhsync.fit(trace)
    assert folder.dataset("device").q_loaded == pytest.approx(fit.q_loaded.item(), rel=1e-9)
    expected = nhsync.sweep(points={"fit": fit, "draws": 3}, **SWEEP, measure=[])
    assert (folder.dataset("odds").omega0 == expected.omega0).all()
    assert "Up to date" in folder.run()
    assert cf_errors(folder.results / "datasets/device.nc") == []

    folder.run("--", "archive")
    archive = folder.results / "archive.zip"
    assert trace.read_bytes() in files_of(archive).values()
    folder.call(NHSYNC, "verify", archive, "--recompute", "2")
    command(tmp_path, "restore", archive, "work")
    assert "Up to date" in (work := Folder(tmp_path / "work")).call(NHSYNC, "run")
    assert work.outputs() == folder.outputs()

    write_trace(trace, q=6000)
    folder.run()
    assert folder.dataset("odds").gamma0.mean() == pytest.approx(5e9 / 12_000, rel=0.02)
    folder.run("--", "--report", "report.html")
    assert "nhsync fit of one mode" in (folder.path / "report.html").read_text()
