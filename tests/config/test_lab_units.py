"""A sweep in GHz and mK is the sweep in the plain numbers that these stand for."""

import json
import math
import re
import subprocess
import sys

import numpy as np
import pint
import pytest
import xarray as xr
from scipy import constants
from support.configs import one_sweep, refusal_of, sweep_of

import nhsync
from nhsync.config.sweep.spec import parse_sweep
from nhsync.measures.measure import MEASURES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RATES = {"omega": "5 GHz", "omega0": "5 GHz", "gamma": "100 kHz", "gamma0": "100 kHz"}
LINES = "".join(f"{key}: {value}\n" for key, value in RATES.items())
SMALL = {"n_modes": 2, "realisations": 4, "measure": list(MEASURES), "occupation": "bose"}
LAB = SMALL | RATES | {"g": ["20 kHz", "50 kHz"], "sigma": "g/10", "temperature": [0, "20 mK"]}
LAB |= {"eta": "1 MHz", "drive_frequency": "matched", "theta": "60 deg", "times": [0, "2 us"]}
LAB |= {"ports": {"in": {"mode": 0, "rate": "gamma0/4"}}, "probe": ["5 GHz", "5.0001 GHz"]}


def in_plain_numbers(second):
    """LAB, in a unit of time in which one second is this long."""
    hertz, kelvin = 2 * math.pi / second, constants.k / constants.hbar / second
    keys = {"omega": 5e9, "omega0": 5e9, "gamma": 1e5, "gamma0": 1e5, "eta": 1e6}
    keys = {name: value * hertz for name, value in (keys | {"g": np.array([2e4, 5e4])}).items()}
    keys |= {"temperature": [0, 0.02 * kelvin], "times": [0, 2e-6 * second]}
    return LAB | keys | {"probe": [5e9 * hertz, 5.0001e9 * hertz]}


@pytest.fixture(scope="module")
def dataset():
    return nhsync.sweep(**LAB)


def test_it_has_the_cells_of_the_sweep_in_radians_a_second():
    lab, plain = parse_sweep(LAB), parse_sweep(in_plain_numbers(1))
    assert lab.settings == plain.settings
    for name, column in lab.columns().items():
        np.testing.assert_array_equal(column, plain.columns()[name], name)


def test_each_variable_changes_with_the_unit_of_time_as_its_units_say(dataset):
    second = 2.0**20
    plain = nhsync.sweep(**in_plain_numbers(second))
    factors = {"Hz": 2 * math.pi / second, "s": second, "s-1": 1 / second}
    factors["K"] = constants.k / constants.hbar / second
    for name, values in dataset.variables.items():
        if values.dtype.kind == "U":
            continue
        found = values.values * factors.get(values.attrs["units"], 1)
        np.testing.assert_allclose(found, plain[name], rtol=1e-6, atol=1e-12, err_msg=name)
    assert np.isfinite(dataset.tau_sync).all()


def test_the_dataset_is_in_hertz_kelvin_and_seconds(dataset):
    cell = dataset.sel(g=20e3, temperature=0.02, t=2e-6)
    assert (cell.sigma, cell.omega) == (2e3, 5e9)
    assert cell.drive_frequency == pytest.approx(5e9 + 1e5 / math.sqrt(3), abs=1e-4)
    names = ("g", "sigma", "temperature", "t", "tau_sync_sem", "sync_rate", "theta", "z")
    assert [dataset[name].units for name in names] == ["Hz", "Hz", "K", "s", "s", "s-1", "rad", "1"]
    xr.testing.assert_identical(nhsync.sweep(**json.loads(dataset.attrs["config"])), dataset)


@pytest.mark.parametrize(
    ("typed", "hertz"),
    [
        *((text, 2e4) for text in ("20 kHz", "20kHz", "20 KHz", "20 khz", "0.02 MHz", "2e-5 GHz")),
        *((text, 2e4) for text in ("2×10⁴ Hz", "20 kilohertz", "2e7 mHz", "(15 + 5) kHz")),
        *((f"2*pi*2e4 {unit}", 2e4) for unit in ("rad/s", "1/s", "/s", "s^-1", "s⁻¹")),
        ("2 pi krad/s", 1e3),
        ("1 /us", 1e6 / math.tau),
        ("1 µeV", 1e-6 * constants.e / constants.h),
        ("15 kHz + 0.005 MHz", 2e4),
        ("gamma - 80 kHz", 2e4),
        ("1/(2*5 us)", 1e5 / math.tau),
        ("sqrt(gamma*gamma0)/5", 2e4),
        ("gamma^2/omega", 2),
        ("0", 0),
    ],
)
def test_rates_as_people_type_them(tmp_path, typed, hertz):
    sweep = sweep_of(tmp_path, f"{LINES}g: {typed}")
    assert sweep.values("g") == pytest.approx([hertz], rel=1e-14)
    assert sweep.columns()["g"] == pytest.approx([2 * math.pi * hertz], rel=1e-14)


def test_formulas_ranges_and_own_axes_keep_their_units():
    keys = {"axes": {"d": {"from": "-1 kHz", "to": "1 kHz", "step": "500 Hz"}, "T1": "5 us"}}
    keys |= {"omega0": "omega + d", "g": "omega0 - omega", "gamma": "1/(2 T1)", "T": "omega/10"}
    dataset = nhsync.sweep(**RATES | keys, measure=[])
    assert dataset.omega0.values.tolist() == [5e9 + 500 * i for i in range(-2, 3)]
    assert dataset.g.values.tolist() == dataset.d.values.tolist()
    assert (dataset.d.units, dataset.T1.units, dataset.T1.item()) == ("Hz", "s", 5e-6)
    np.testing.assert_allclose(dataset.gamma * 2 * math.pi, 1e5)
    np.testing.assert_allclose(dataset.temperature, constants.h * 5e8 / constants.k)


class AsInAstropy(np.ndarray):
    unit = "kHz"
    value = property(np.asarray)
    to_value = None


def test_quantities_in_python_are_converted():
    units, meant = pint.UnitRegistry(), parse_sweep(RATES | {"g": ["20 kHz", "50 kHz"]})
    for g in (
        [20, 50] * units.kHz,
        [20 * units.kHz, 0.05 * units.MHz],
        np.array([2e4, 5e4]) * 2 * math.pi * units("rad/s"),
        {"from": 20 * units.kHz, "to": "50 kHz", "count": 2},
        np.array([20, 50]).view(AsInAstropy),
        xr.DataArray([2e4, 5e4], attrs={"units": "Hz"}),
    ):
        assert parse_sweep(RATES | {"g": g, "omega": 5 * units.GHz}) == meant
    warm = parse_sweep(RATES | {"g": 0, "T": units.Quantity(20, "degC")})
    assert warm.values("temperature") == (293.15,)


@pytest.mark.parametrize("unit", ["Hz rad", "Hz cycle", "dB(mW)", "dB/s", "1 / cm"])
def test_a_quantity_whose_meaning_is_not_certain_is_refused(unit):
    quantity = np.array([20]).view(AsInAstropy)
    quantity.unit = unit
    with pytest.raises(nhsync.NhsyncError, match=f"unit {re.escape(unit)}"):
        parse_sweep(RATES | {"g": quantity})


@pytest.mark.parametrize("unit", ["decibel", "neper", "decade"])
def test_a_logarithmic_unit_is_not_taken_for_a_factor(unit):
    with pytest.raises(nhsync.NhsyncError, match=f"logarithmic unit {unit}"):
        parse_sweep({"theta": pint.UnitRegistry().Quantity(3, unit)})


def test_tables_take_units_from_their_headings(tmp_path):
    (tmp_path / "modes.csv").write_text("f (GHz),gamma (kHz)\n4.9,100\n5.1,120\n")
    (tmp_path / "points.csv").write_text("g (kHz),T [mK],sigma\n20,10,1 kHz\n50,0,0\n")
    sweep = sweep_of(tmp_path, "modes: modes.csv\npoints: points.csv\nω0: omega\nγ0: gamma")
    modes = {"frequency": ["4.9 GHz", "5.1 GHz"], "gamma": ["100 kHz", "0.12 MHz"]}
    points = [{"g": "20 kHz", "T": "10 mK", "sigma": "1 kHz"}, {"g": "50 kHz"}]
    assert sweep == parse_sweep({"modes": modes, "points": points, "ω0": "omega", "γ0": "gamma"})
    assert sweep == parse_sweep(json.loads(json.dumps(sweep.as_config())))
    assert sweep.settings.modes.gamma == (2 * math.pi * 1e5, 2 * math.pi * 1.2e5)
    dataset = nhsync.sweep(**sweep.as_config() | {"measure": []})
    assert dataset.mode_frequency.values.tolist() == [4.9e9, 5.1e9]
    assert dataset.mode_frequency.units == dataset.mode_gamma.units == "Hz"


def test_a_table_with_units_is_not_converted_in_a_sweep_that_names_none(tmp_path):
    (tmp_path / "modes.csv").write_text("frequency (GHz),gamma (GHz)\n5,0.01\n")
    sweep = sweep_of(tmp_path, "modes: modes.csv")
    assert (sweep.units, sweep.columns()["omega"], sweep.columns()["gamma"]) == ({}, 5, 0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("", "2: sweeps.a.g is left at its default, which has no unit"),
        ("g: 0.05", "7: sweeps.a.g = 0.05 has no unit, though others in the sweep have"),
        ("g: 0\nT: 0.02", "8: .* has no unit, .* as in 20 mK"),
        ("g: 0\ntimes: [0, 1]", "8: .* has no unit, .* as in 5 us"),
        ("g: [20, 50 kHz]", "7: .* mixes values with and without a unit"),
        ("g: {from: 1, to: 5 kHz, count: 3}", "7: .* mixes values"),
        ("points: [{g: 1 kHz}, {g: 2}]", "7: .* mixes values"),
        ("points: [{g: 1}]", "7: .* gives g, which has no unit"),
        ("g: 20 mK", "7: .* does not fit; give it in Hz"),
        ("g: 0\ntheta: 1 Hz", "8: .* give a bare number"),
        ("g: 0\nseed: 1 Hz", "8: .* takes none"),
        ("g: 2*pi*20 kHz", "7: .* delete the 2 pi"),
        ("g: gamma + 2π×20 kHz", "7: .* delete the 2 pi"),
        ("g: 20 mhz", "7: .* may be mHz or MHz"),
        ("g: 20 nm", "7: .* nm is no unit"),
        ("g: gamma + 5", "7: .* adds a bare number to a rate"),
        ("g: gamma/omega", "7: .* gives a bare number, where g needs a rate"),
        ("g: exp(gamma)", "7: .* gives exp a value with a unit"),
        ("axes: {d: [1, 2]}\ng: gamma + d", "8: .* adds a bare number"),
        ("g: gamma - 101 kHz\nsigma: g", "8: .* gives -1000 Hz, which is negative"),
    ],
)
def test_a_missing_or_wrong_unit_is_refused(tmp_path, keys, message):
    refusal = refusal_of(tmp_path, one_sweep(LINES + keys))
    assert re.search(message, refusal)
    assert "\n" not in refusal


@pytest.mark.parametrize("modes", ["modes.csv", "{frequency: [5]}"])
def test_a_table_needs_units_in_a_sweep_that_has_them(tmp_path, modes):
    (tmp_path / "modes.csv").write_text("frequency\n5\n")
    keys = f"modes: {modes}\ng: 0\ngamma: 0\ngamma0: 0\nomega0: 5 GHz"
    assert re.search(
        "3: .*frequency.* (needs a|has no) unit", refusal_of(tmp_path, one_sweep(keys))
    )


@pytest.mark.parametrize(
    "kind", ["phase_diagram, sweep: a", "sync_time, against_theta: a, against_g: a"]
)
def test_the_papers_closed_forms_are_not_laid_over_hertz(tmp_path, kind):
    config = one_sweep(LINES + "g: [1 kHz, 2 kHz]\ntheta: [1, 2]")
    config += f"figures: {{f: {{kind: {kind}}}}}"
    assert "lab units" in refusal_of(tmp_path, config)


def test_pint_is_imported_only_for_a_unit():
    script = (
        "import sys; from nhsync.config.sweep.spec import parse_sweep;"
        "parse_sweep({'theta': '90 deg', 'sigma': '0.1 g'}); print('pint' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
