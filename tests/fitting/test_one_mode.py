"""One resonance is found without a guess, its errors are honest, and its doubts are named."""

import warnings

import numpy as np
import pytest
import xarray as xr
from support.traces import HERTZ, line, measured, touchstone

import nhsync
from nhsync.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")
X = np.linspace(-1, 1, len(HERTZ))


def caveat(fit, name):
    flag = fit[f"{name}_caveat"]
    return flag.attrs["flag_meanings"].split()[int(flag)]


def assert_near(fit, **truth):
    for name, value in truth.items():
        assert abs(fit[name] - value) <= 4 * fit[f"{name}_sem"] + 1e-9 * abs(value), name
        assert fit[f"{name}_sem"] < 0.1 * abs(value), name


@pytest.mark.parametrize("delay", [0, -300e-9, 2e-6])
@pytest.mark.parametrize(
    ("geometry", "s", "coupling"),
    [
        ("notch", 1 - 0.6 * np.exp(0.4j) * line(), 5000 / 0.6 / np.cos(0.4)),
        ("notch", (1 + 0.1 * X) * (1 - 0.1 * line()), 50_000),
        ("reflection", 1 - 1.6 * line(), 6250),
        (None, line() + 0.1 + 0.05j * X, None),
    ],
)
def test_exact_traces_give_exact_values(geometry, s, coupling, delay):
    fit = nhsync.fit(measured(s, noise=0, delay=delay), geometry=geometry)
    expected = {"omega0": 5.0003e9, "gamma0": 5.0003e5, "q_loaded": 5000}
    if coupling:
        expected |= {"q_coupling": coupling, "q_internal": 1 / (1 / 5000 - 1 / coupling)}
    assert {name: fit[name].item() for name in fit.parameter.values} == pytest.approx(
        expected, 1e-5
    )
    np.testing.assert_allclose(fit.model_imag, fit.data_imag, atol=1e-6)


@pytest.mark.parametrize("seed", range(16))
def test_random_lines_on_uneven_grids(seed):
    rng = np.random.default_rng(seed)
    hertz = 5e9 + 6e6 * np.sinh(np.linspace(-2, 2, 601)) / np.sinh(2)
    q, centre, depth = (
        10 ** rng.uniform(3.2, 4.8),
        5e9 + rng.uniform(-3e6, 3e6),
        0.02 * 40 ** rng.random(),
    )
    trace = measured(1 - depth * line(q, centre, hertz), seed, depth / 50, hertz=hertz)
    trace["s"] = abs(trace["s"]) if seed % 4 == 0 else trace["s"]
    assert_near(nhsync.fit(trace), q_loaded=q, omega0=centre)


@pytest.mark.parametrize("memory", [0, 0.9])
def test_errors_match_the_scatter(memory):
    with warnings.catch_warnings(action="ignore"):
        fits = [nhsync.fit(measured(1 - 0.6 * line(), s, 0.01, memory)) for s in range(60)]
    for name in ("omega0", "q_loaded"):
        stated = np.sqrt(np.mean([fit[f"{name}_sem"].item() ** 2 for fit in fits]))
        assert 1 / 1.3 < stated / np.std([fit[name].item() for fit in fits]) < 1.3
    assert sum(caveat(fit, "q_loaded") != "none" for fit in fits) <= 3


@pytest.mark.parametrize(
    ("s", "memory"),
    [
        (1, 0),
        (1, 0.95),
        (0, 0),
        (1 + 0.2 * X, 0),
        (1 + 0.03 * np.exp(9j * X), 0),
        (1 + (X == 0), 0),
    ],
)
def test_no_resonance(s, memory):
    with pytest.warns(UserWarning, match="no resonance"):
        fit = nhsync.fit(measured(s, memory=memory), geometry="notch")
    assert np.isnan(fit.q_loaded)
    assert caveat(fit, "q_internal") == "no_resonance"
    with pytest.raises(InputError, match="found no resonance"):
        nhsync.sweep(points={"fit": fit})
    assert nhsync.plot(fit).get_suptitle().startswith("No resonance")


@pytest.mark.parametrize("second", [0.05, 0.5])
def test_a_second_mode_is_a_misfit_until_a_window_leaves_it_out(second):
    trace = measured(1 - 0.6 * line() - second * line(10_000, 4.996e9))
    with pytest.warns(UserWarning, match="does not fit"):
        assert caveat(nhsync.fit(trace), "q_loaded") == "misfit"
    fit = nhsync.fit(trace, window=["4.9985 GHz", "5.003 GHz"])
    assert fit.q_loaded == pytest.approx(5000, rel=0.03)


def test_the_other_convention_is_named_and_gives_the_same_values():
    trace = measured(1 - 0.6 * np.exp(0.3j) * line())
    right = nhsync.fit(trace, geometry="notch")
    with pytest.warns(UserWarning, match="fit only in the convention"):
        other = nhsync.fit(trace | {"s": trace["s"].conj()}, geometry="notch")
    assert other.q_internal == pytest.approx(right.q_internal.item(), rel=1e-4)
    assert right.delay.item() == pytest.approx(40e-9, rel=0.01) == -other.delay.item()
    np.testing.assert_allclose(other.residual_imag, -right.residual_imag, atol=1e-5)


def test_reflected_magnitudes_cannot_tell_the_two_losses_apart():
    trace = measured(1 - 1.6 * line())
    with pytest.warns(UserWarning, match="2 solutions.*q_internal, q_coupling"):
        fit = nhsync.fit(trace | {"s": abs(trace["s"])}, geometry="reflection")
    np.testing.assert_allclose(fit.q_coupling_solutions, [25_000, 6250], rtol=0.02)
    assert (caveat(fit, "q_loaded"), caveat(fit, "q_internal")) == ("none", "ambiguous")
    assert len(nhsync.plot(fit).axes) == 2


def test_a_dip_too_deep_for_a_notch_gives_no_negative_q():
    with pytest.warns(UserWarning, match="do not determine q_internal; check the geometry"):
        fit = nhsync.fit(measured(1 - 1.2 * line()), geometry="notch")
    assert np.isnan(fit.q_internal)
    assert fit.q_internal_sem == np.inf


def test_detunings_give_a_width_and_no_q():
    with pytest.warns(UserWarning, match="do not determine q_loaded"):
        fit = nhsync.fit(measured(1 - 0.6 * line()) | {"frequency": HERTZ - 5.001e9})
    assert_near(fit, omega0=-7e5, gamma0=5e5)


def test_the_sweeps_of_a_file_are_fitted_together_or_one_alone(tmp_path):
    traces = [measured(1 - 0.6 * line(), seed) for seed in (1, 2)]
    (path := tmp_path / "a.s1p").write_text("".join(map(touchstone, traces)))
    with pytest.warns(UserWarning, match="its 2 sweeps together"):
        both = nhsync.fit(path, geometry="notch")
    second = nhsync.fit(path, sweep=2)
    assert_near(both, q_loaded=5000, q_internal=12_500)
    assert both.q_loaded_sem < 0.85 * second.q_loaded_sem
    assert second.q_loaded == pytest.approx(nhsync.fit(traces[1]).q_loaded.item(), rel=1e-4)


def test_a_series_of_fits_is_drawn_as_any_dataset_is():
    fits = [nhsync.fit(measured(1 - 0.6 * line(q))) for q in (5000, 6000)]
    series = xr.concat(fits, "power").assign_coords(power=[1, 2])
    np.testing.assert_allclose(nhsync.plot(series).axes[2].lines[0].get_ydata(), series.q_loaded)


def test_the_figure_shows_the_data_the_model_and_the_residuals():
    fit = nhsync.fit(trace := measured(1 - 0.6 * line(), delay=1e-6))
    size, phase, _, rest, _, _ = nhsync.plot(fit).axes
    np.testing.assert_allclose(size.lines[0].get_ydata(), 20 * np.log10(abs(trace["s"])))
    assert np.ptp(phase.lines[1].get_ydata()) == pytest.approx(50.8, abs=1)  # 2 asin(3/7)
    assert np.std(rest.lines[0].get_ydata()) == pytest.approx(0.7 * 0.003, rel=0.15)
