"""Figs. 1c to 3b, drawn from small sweeps that are really solved."""

import warnings
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.drawn import draw, legend, panels, points

import nhsync
from nhsync.config.extensions import FIGURES as KINDS
from nhsync.config.sweep.spec import parse_sweep
from nhsync.figures.drawing.render import render
from nhsync.studies.fits import Fit

PAIR = {"n_modes": 1, "g": 0.08, "eta": [0, 0.01], "drive_frequency": 1, "noise": "isotropic"}
PAIR |= {"realisations": 400, "times": {"from": 0, "to": 400, "count": 81}}
SWEEPS = {
    "locking": {"measure": ["sync_time", "dynamics"], "n_modes": 12, "g": 0.05, "sample_paths": 12}
    | {"times": {"from": 0, "to": 200, "count": 51}, "realisations": 20},
    "angles": {"measure": "sync_time", "theta": [0, 0.3, 0.8, "pi/2"], "g": [0.02, 0.04]},
    "couplings": {"measure": "sync_time", "theta": [0.3, "pi/2"], "g": [0.02, 0.04, 0.06]},
    "paths": PAIR | {"measure": "dynamics", "temperature": 1e-6},
    "heat": PAIR | {"measure": ["dynamics", "long_time"], "temperature": [1e-9, 1e-7, 1e-4]},
    "disorder": {"measure": "long_time", "theta": [0.5, "pi/2"], "g": 0.05, "realisations": 30}
    | {"sigma": [0.005, 0.015, 0.05, 0.15]},
}
FITS = {
    "angles_fit": Fit(sweep="angles", x="sin(theta)", y="1/tau_sync"),
    "couplings_fit": Fit(sweep="couplings", x="g", y="1/tau_sync"),
}
FIGURES = {
    "locking": {"sweep": "locking"},
    "sync_time": {"against_theta": "angles", "against_g": "couplings"},
    "noise": {"paths": "paths", "temperatures": "heat"},
    "disorder": {"sweep": "disorder"},
}


@cache
def solved(kind, **changes):
    names = FIGURES[kind].values()
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # some cannot lock
        data = {name: nhsync.sweep(seed=3, **SWEEPS[name] | changes) for name in names}
    return data | {name: fit.compute(0, data) for name, fit in FITS.items() if fit.sweep in data}


def drawn(kind, **changes):
    return draw(solved(kind, **changes), kind=kind, **FIGURES[kind])


def rows(drawing, quantity):
    return drawing.table[drawing.table["quantity"] == quantity]


def test_locking_shows_the_modes_of_one_realisation():
    drawing = drawn("locking", realisations=1)
    assert_allclose(rows(drawing, "z_t of these paths").value, rows(drawing, "z_t").value)
    last = rows(drawing, "phase").query("t == 200").value
    assert len(last) == 12
    assert_allclose(np.cos(last - rows(drawing, "auxiliary_phase").value.iloc[-1]), 1, atol=1e-3)


def test_locking_claims_no_coherence_for_a_part_of_the_modes():
    assert rows(drawn("locking", sample_paths=5), "z_t of these paths").empty


def test_inverse_times_lie_in_the_band_of_theory_and_lines_have_the_stored_slopes():
    drawing, data = drawn("sync_time"), solved("sync_time")
    measured = rows(drawing, "1/tau_sync")
    low, high = (
        measured.merge(rows(drawing, f"theory for theta {limit}"), on=["theta", "g"])
        for limit in ("-> 0", "= pi/2")
    )
    assert set(zip(low.theta, low.g, strict=True)) == set(
        zip(measured.theta, measured.g, strict=True)
    )
    assert (low.value_x >= low.value_y - 3 * low.error_x.fillna(0)).all()
    assert (high.value_x <= high.value_y + 3 * high.error_x.fillna(0)).all()
    for panel, name in zip(panels(drawing), FITS, strict=True):
        ends = [line.get_xydata()[-1] for line in panel.lines if line.get_linestyle() == "-"]
        assert_allclose([y / x for x, y in ends], data[name].slope)
    assert [0, 0] in points(panels(drawing)[0], "o").tolist()


def test_stationary_variances_follow_their_theory():
    drawing = drawn("noise")
    theory = rows(drawing, "theory of phase_variance").query("t.isna()")
    pairs = rows(drawing, "phase_variance").merge(theory, on=["eta", "temperature"])
    assert len(pairs) == 6
    assert_allclose(pairs.value_x, pairs.value_y, rtol=0.03)


def test_the_coherence_follows_its_theory_and_one_peak_becomes_two():
    drawing = drawn("disorder")
    theory, z = rows(drawing, "theory of z"), rows(drawing, "z").query("theta > 1 and sigma < 0.1")
    assert_allclose(z.value, np.interp(z.sigma, theory.sigma, theory.value), atol=0.03)
    density = rows(drawing, "phase_histogram")
    peaks = density.loc[density.groupby("sigma").value.idxmax()].phase.abs()
    assert peaks.iloc[0] == 0
    assert peaks.iloc[-1] == pytest.approx(np.pi / 2, abs=0.2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        ("sync_time", {"omega0": 1.2, "n_modes": 10, "realisations": 1}),
        ("noise", {"noise": "momentum", "realisations": 2, "times": (5,)}),
        ("disorder", {"disorder": "lorentzian", "n_modes": 3}),
        ("disorder", {"g": 0, "n_modes": 3, "sigma": (0,)}),
    ],
)
def test_theory_is_left_out_where_it_does_not_hold(kind, changes):
    assert any("theory" in text for text in legend(drawn(kind)))
    drawing = drawn(kind, **changes)
    assert not any("theory" in text for text in [*legend(drawing), *drawing.table["quantity"]])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", FIGURES)
def test_unsolved_sweeps_are_drawn_and_marked(kind, tmp_path):
    data = {}
    for name in FIGURES[kind].values():
        whole = solved(kind)[name]
        blank = {key: value.where(False) for key, value in whole.items() if value.dtype == float}
        data[name] = whole.assign(blank | {"missing": 0 * whole.stable + 1})
    data |= {name: fit.compute(0, data) for name, fit in FITS.items() if fit.sweep in data}
    render(KINDS[kind](**FIGURES[kind]), data, tmp_path / "f")
    assert "not solved" in legend(draw(data, kind=kind, **FIGURES[kind]))


@pytest.mark.parametrize(
    ("kind", "changes", "message"),
    [
        ("locking", {"g": [1, 2]}, "give g one value"),
        ("locking", {"measure": "dynamics"}, "add the measure sync_time"),
        ("sync_time", {"theta": 1}, "give theta a list or range"),
        ("disorder", {"theta": list(range(8))}, "at most 7 values"),
        ("noise", {"eta": [0, 1]}, "other values of eta"),
    ],
)
def test_a_sweep_of_another_shape_is_refused_before_solving(kind, changes, message):
    spec, name = KINDS[kind](**FIGURES[kind]), next(iter(FIGURES[kind].values()))
    sweeps = {name: parse_sweep(keys) for name, keys in SWEEPS.items()}
    assert spec.problems(sweeps, FITS) == []
    ((_, found),) = spec.problems(sweeps | {name: parse_sweep(SWEEPS[name] | changes)}, FITS)
    assert message in found


def test_a_missing_fit_is_written_out():
    sweeps = {name: parse_sweep(keys) for name, keys in SWEEPS.items()}
    problems = KINDS["sync_time"](**FIGURES["sync_time"]).problems(sweeps, {})
    assert "couplings_fit: {kind: fit, sweep: couplings, x: g, y: 1/tau_sync}" in problems[1][1]
