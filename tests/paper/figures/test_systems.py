"""The figures of the conditions, the model's other forms and the closed forms."""

import re

import numpy as np
import pytest
from support.configs import refusal_of, written
from support.drawn import draw, legend, panels, points
from support.paper import ROOT, project, shipped

import nhsync
from nhsync.config.load import load_config
from nhsync.figures.drawing.render import render
from nhsync.model.system import Model, hamiltonian


def drawn(name):
    figure = project().figures[name]
    return draw({name: shipped(name) for name in figure.datasets()}, **dict(figure))


def line_named(panel, label):
    lines = [line.get_xydata() for line in panel.lines if line.get_label() == label]
    places = np.concatenate([np.empty((0, 2)), *lines])
    return places[np.isfinite(places).all(axis=1)]


def test_the_schematic_draws_a_star_and_a_complete_graph():
    star, web = draw({}, kind="schematic", n_modes=5).figure.axes
    assert (len(star.lines), len(web.lines)) == (5, 10)
    assert len(star.patches) == len(web.patches) == 6


def test_the_undriven_diagram_marks_the_exceptional_points_and_the_failing_inequality():
    less_loss, more_loss = panels(drawn("eq3_undriven_condition"))[:2]
    assert not len(line_named(less_loss, "printed conditions wrong"))
    assert len(line_named(more_loss, "printed conditions wrong")) > 1900
    for panel, gamma0 in ((less_loss, 0.2), (more_loss, 0.8)):
        stars = [star for star in points(panel, "*", hollow=True) if abs(star[0]) < np.pi]
        assert len(stars) == 4
        for theta, omega0 in stars:
            first, second = np.linalg.eigvals(
                hamiltonian(Model(1, theta, 0.7, 2, omega0, 0.5, gamma0))
            )
            assert abs(first - second) < 1e-6


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["eq3_undriven_condition", "eq4_driven_condition"])
def test_a_regime_map_is_finer_than_its_sweep_and_agrees_with_it(name):
    drawing, regime = drawn(name), shipped(project().figures[name].sweep).regime
    y = "omega0" if "omega0" in regime.dims else "drive_frequency"
    scale = drawing.figure.axes[-2]._colorbar.mappable
    for panel, cells in zip(
        panels(drawing), regime.transpose(..., y, "theta").values, strict=False
    ):
        picture = panel.images[0].get_array()
        assert picture.shape[1] > 5 * cells.shape[1]
        nearest = (
            np.linspace(0, fine - 1, coarse).round().astype(int)
            for fine, coarse in zip(picture.shape, cells.shape, strict=False)
        )
        same = (picture[np.ix_(*nearest)] == scale.to_rgba(cells, bytes=True)).all(axis=-1)
        assert same.mean() > 0.98  # the rest lie on a boundary


def test_the_heading_of_a_regime_map_tells_close_frequencies_apart():
    keys = {"omega": 5e9, "omega0": 5.0012002e9, "eta": 1, "g": 1e5, "gamma": 1e6, "gamma0": 1e6}
    data = nhsync.sweep(measure="theory", theta=[0, 1], drive_frequency=[4.99e9, 5.01e9], **keys)
    heading = draw({"s": data}, kind="phase_diagram", sweep="s").figure.get_suptitle()
    assert r"$\omega = 5{\times}10^{9}$" in heading
    assert r"$\omega_0 = 5.0012002{\times}10^{9}$" in heading


def test_the_driven_conditions_are_marked_wrong_only_where_a_mode_grows():
    stable, unstable = panels(drawn("eq4_driven_condition"))[:2]
    assert not len(line_named(stable, "printed conditions wrong"))
    wrong = line_named(unstable, "printed conditions wrong")[::20]
    assert len(wrong) > 10
    for theta, _ in wrong:
        model = Model(1, theta, 0.8, 2, 2.6, 0.5, 0.5)
        assert np.linalg.eigvals(hamiltonian(model)).imag.max() > 0


@pytest.mark.parametrize("name", ["eq5_polar", "eq9_kuramoto"])
def test_the_circles_of_the_integration_lie_on_the_exact_curves(name):
    pairs = [
        pair
        for panel in panels(drawn(name))
        for pair in zip(panel.lines, panel.lines[1:], strict=False)
        if pair[1].get_marker() == "o" and np.isfinite(pair[1].get_ydata()).all()
    ]
    assert len(pairs) >= 24
    for curve, circles in pairs:
        expected = np.interp(circles.get_xdata(), *curve.get_data())
        np.testing.assert_allclose(circles.get_ydata(), expected, atol=1e-6)


def test_fig_4_shows_the_printed_coupling_to_be_the_worst():
    drawing = drawn("fig4_lossy_mode")
    assert len(legend(drawing)) == 4
    assert (drawing.table.printed_error > 4 * drawing.table.effective_error).all()


def test_the_design_has_the_wanted_angle():
    table = drawn("lossy_mode_design").table
    np.testing.assert_allclose(table.detuning_over_loss, 1 / np.tan(table.theta), atol=1e-12)
    np.testing.assert_allclose(table.achieved_imag_over_g, np.sin(table.theta), atol=0.01)


@pytest.mark.parametrize(
    ("name", "where", "law", "accuracy"),
    [
        ("size_law", "n_modes >= 100 and theta > 1", "law_anti_hermitian", 0.05),
        ("size_law", "n_modes >= 100 and theta < 1", "law_nearly_hermitian", 0.05),
        ("driven_law", "theta <= 0.1 and eta <= 1", "law", 0.03),
        ("width_law", "g > 0", "law", 0.03),
        ("critical_disorder", "theta > 0.7", "law", 0.03),
        ("coherence_law", "n_modes == 1000 and law > 0.3", "law", 0.03),
    ],
)
def test_the_points_follow_the_closed_form(name, where, law, accuracy):
    rows = drawn(name).table.query(where)
    assert len(rows) >= 4
    np.testing.assert_allclose(rows.value, rows[law], rtol=accuracy)


@pytest.mark.parametrize(
    ("kind", "sweep", "need"),
    [
        ("phase_diagram", "theta: [1, 2]", "several values of omega0"),
        ("phase_diagram", "theta: [1, 2], omega0: [1, 2], eta: [0, 1]", "a drive in all cells"),
        ("size_law", "theta: [1, 2], n_modes: [1, 2], omega0: 2", "omega0 = omega"),
        ("size_law", "theta: [0, 2], n_modes: [1, 2]", "0 < theta < pi"),
        ("size_law", "theta: [1, 2], n_modes: [1, 2], measure: long_time", "measure sync_time"),
        ("driven_law", "theta: [1, 2], eta: [1, 2], g: 0.01", "drive_frequency: matched"),
        ("driven_law", "theta: [1, 2], eta: [1, 2], drive_frequency: matched", "g < gamma"),
        ("width_law", "theta: [1, 2], g: [1, 2]", "sigma > 0"),
        ("coherence_law", "n_modes: [1, 2], sigma: [1, 2], theta: 1", "theta = pi/2"),
        ("coherence_law", "n_modes: [1, 2], sigma: [1, 2], disorder: uniform", "gaussian"),
    ],
)
def test_a_sweep_off_the_closed_form_is_refused(tmp_path, kind, sweep, need):
    text = f"sweeps: {{a: {{{sweep}}}}}\nfigures: {{f: {{kind: {kind}, sweep: a}}}}"
    assert need in refusal_of(tmp_path, text)


def test_a_study_of_another_kind_is_refused(tmp_path):
    text = "studies: {a: {kind: polar, times: [0, 1]}}\nfigures: {f: {kind: kuramoto, study: a}}"
    assert "study of kind kuramoto" in refusal_of(tmp_path, text)


def manual_example():
    return re.search("```yaml\n(.*?)```", (ROOT / "docs/paper.md").read_text("utf-8"), re.S)[1]


def of_sweep(kind, keys):
    sweep = f"{{realisations: 2, {keys}}}"
    return f"sweeps: {{a: {sweep}}}\nfigures: {{f: {{kind: {kind}, sweep: a}}}}"


def of_study(kind, keys):
    return f"studies: {{a: {{{keys}}}}}\nfigures: {{f: {{kind: {kind}, study: a}}}}"


@pytest.mark.parametrize(
    "text",
    [
        manual_example(),
        of_study("polar", "kind: polar, n_modes: 1, times: [0, 1]"),
        of_study("lossy_spectrum", "kind: lossy_mode, detuning: [0, 1]"),
        of_study("lossy_design", "kind: lossy_mode, detuning: [0, 1]"),
        of_sweep("phase_diagram", "measure: theory, theta: [0, 1, 2], omega0: [0, 1], g: [1]"),
        of_sweep("size_law", "theta: [1, 2], n_modes: [1, 2]"),
        of_sweep("driven_law", "theta: [1, 2], eta: [1, 2], g: 0.05, drive_frequency: matched"),
        of_sweep("width_law", "theta: [1, 2], g: [1, 2], sigma: 0.01, n_modes: 3"),
        of_sweep("coherence_law", "n_modes: [2, 3], sigma: [1, 2]"),
    ],
    ids=lambda text: re.findall(r"kind: (\w+)", text)[-1],
)
def test_the_smallest_config_that_is_accepted_can_be_drawn(tmp_path, text):
    small = load_config(written(tmp_path, text))
    datasets = {name: nhsync.sweep(**sweep.as_config()) for name, sweep in small.sweeps.items()}
    datasets |= {name: study.compute(0, {}) for name, study in small.studies.items()}
    render(list(small.figures.values())[-1], datasets, tmp_path / "f")
    assert len((tmp_path / "f.csv").read_text("utf-8").splitlines()) > 1
