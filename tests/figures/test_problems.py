from pathlib import Path

import pytest

from nhsync.config.load import load_config
from nhsync.errors import InputError
from nhsync.figures.heatmap import Heatmap

SWEEP = """
sweeps:
  s: {measure: [sync_time], theta: [0.5, 2, 3], g: [0, 0.25, 1]}
  wide: {g: {from: 1, to: 9, count: 9}, sigma: [0, 1]}
"""


def load(tmp_path, figure):
    path = tmp_path / "config.yaml"
    path.write_text(f"{SWEEP}figures:\n  f: {{{figure}}}\n", encoding="utf-8")
    return load_config(path)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("sweep: t, x: g, y: z", "names no sweep"),
        ("sweep: s, x: g, y: tau_snyc", "did you mean tau_sync"),
        ("sweep: s, x: g, y: z", "needs the measure long_time"),
        ("sweep: s, x: thetta, y: tau_sync", "did you mean theta"),
        ("sweep: s, x: sigma, y: tau_sync", "give sigma a list or range"),
        ("sweep: s, x: g, y: tau_sync", "pick one with select: {theta: 0.5}"),
        ("sweep: s, x: g, hue: g, y: tau_sync", "same axis as x"),
        ("sweep: s, x: theta, y: tau_sync, select: {g: 0.3}", "nearest value is 0.25"),
        ("sweep: s, x: theta, y: tau_sync, select: {g: 1, eta: 1}", "nearest value is 0.0"),
        ("sweep: s, x: theta, y: tau_sync, select: {gg: 1}", "has gg, which names no axis"),
        ("sweep: s, x: g, y: tau_sync, select: {theta: 2, Θ: 3}", "keep one of them"),
        ("sweep: s, x: 1/g, hue: theta, y: tau_sync", "not finite"),
        ("sweep: s, x: g, hue: theta, y: 1/regime", "is a flag"),
        ("sweep: s, x: sinh(g), y: tau_sync", "no function"),
        ("sweep: s, x: g/theta, y: tau_sync", "varies along g and theta"),
        ("sweep: s, x: theta, hue: g*theta, y: tau_sync", "no one value"),
        ("sweep: s, x: theta, hue: g, y: 2*g", "names no variable"),
        ("sweep: s, x: g, hue: theta, y: tau_sync, limits: {y: [2, 1]}", "must rise"),
        ("sweep: s, x: g, hue: theta, y: tau_sync, limits: {y: 2}", "two numbers"),
        ("sweep: s, x: g, hue: theta, y: tau_sync, limits: {y: [0, 1]}, log: y", "above 0"),
        ("sweep: s, x: g, hue: theta, y: regime, limits: {y: [0, 1]}", "is a flag"),
        ("sweep: s, x: g, hue: theta, y: tau_sync, labels: {value: a}", "write y"),
        ("sweep: s, x: g, hue: theta, y: tau_sync, formats: [jpg]", "'svg'"),
        ("sweep: s, x: g, hue: theta, y: tau_sync, formats: []", "at least 1"),
        ("sweep: s, x: g, y: tau_sync, select: {theta: ring}", "choose from 0.5, 2.0, 3.0"),
        ("sweep: wide, x: sigma, column: g, y: z", "limit of 8"),
        ("sweep: wide, x: sigma, hue: g, y: phase_histogram", "64 values of phase"),
    ],
)
def test_a_line_that_cannot_be_drawn_is_refused_on_loading(tmp_path, keys, message):
    with pytest.raises(InputError, match=r"config\.yaml.*6") as refusal:
        load(tmp_path, f"kind: line, {keys}")
    assert message in str(refusal.value)


def test_a_map_whose_cells_would_overlap_is_refused(tmp_path):
    with pytest.raises(InputError, match="turns back"):
        load(tmp_path, "kind: heatmap, sweep: s, x: sin(theta), y: g, value: tau_sync")


def test_usual_spellings_are_understood(tmp_path):
    keys = "Kind: Line, sweep: s, x: Sin Θ, y: 1 / τ_sync, log: [X, y], select: {G: 1/4, N: 100}"
    figure = load(tmp_path, keys).figures["f"]
    assert (figure.x, figure.y, figure.log) == ("sin(theta)", "1/tau_sync", ("x", "y"))
    assert figure.caption() == (
        "The plot shows 1/tau_sync against sin(theta). "
        "The data are from the sweep s, at g = 0.25 and n_modes = 100."
    )


def test_a_caption_says_what_the_names_mean():
    figure = Heatmap(sweep="s", x="flux", y="g", value="z", column="sigma", row="eta", title="A.")
    assert figure.caption() == (
        "A. The map shows the long-time phase coherence (z) against flux and the coupling "
        "strength (g). It has a column of panels for each value of sigma and a row of panels for "
        "each value of eta. The data are from the sweep s."
    )


def test_a_figure_reaches_its_job_unchanged(tmp_path):
    keys = "kind: line, sweep: s, x: sin Θ, y: 1/τ_sync, log: y, width: 2, select: {g: 1/4}"
    keys += ", limits: {y: [1e-3, null]}, labels: {x: angle}, formats: svg"
    figure = load(tmp_path, keys).figures["f"]
    assert figure.model_validate(figure.model_dump(mode="json", exclude_unset=True)) == figure


def test_the_example_in_the_docs_is_accepted(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "figures.md").read_text(encoding="utf-8")
    (tmp_path / "config.yaml").write_text(page.split("```yaml")[1].split("```")[0])
    assert {"collapse", "coherence", "scan_overview"} == set(
        load_config(tmp_path / "config.yaml").figures
    )
