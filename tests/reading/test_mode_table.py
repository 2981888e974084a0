"""Losses, in the forms in which labs give them."""

import math
import re

import numpy as np
import pytest
from support.configs import one_sweep, refusal_of, sweep_of

import nhsync

# A resonator at 5 GHz whose line is 200 kHz wide: its energy decays at 2π·200,000 a second.
T1_IN_US = 1e6 / (math.tau * 200e3)


@pytest.fixture
def table(tmp_path):
    def write(heading, value):
        (tmp_path / "chip.csv").write_text(f"f (GHz);{heading}\n5;{value}\n", "utf-8")
        return "modes: chip.csv"

    return write


@pytest.mark.parametrize(
    ("heading", "value", "said"),
    [
        *((q, 25_000, "frequency/2Q") for q in ("Ql", "Q_L", "QL", "Loaded Q", "Q (loaded)")),
        *((q, 25_000, "frequency/2Q") for q in ("Q_tot", "loaded quality factor", "Qloaded [-]")),
        ("FWHM (GHz)", 2e-4, "FWHM/2"),
        ("fwhm_kHz", 200, "FWHM/2"),
        ("Linewidth (FWHM, MHz)", 0.2, "FWHM/2"),
        ("gamma (FWHM, GHz)", 2e-4, "FWHM/2"),
        ("full linewidth (rad/s)", math.tau * 200e3, "FWHM/2"),
        ("3 dB bandwidth (kHz)", 200, "FWHM/2"),
        ("HWHM [kHz]", 100, "HWHM"),
        ("T1 (µs)", T1_IN_US, "1/(2 T1)"),
        ("T1_us", T1_IN_US, "1/(2 T1)"),
        ("Photon lifetime / ns", 1e3 * T1_IN_US, "1/(2 T1)"),
    ],
)
def test_a_certain_loss_is_converted_and_said(tmp_path, table, heading, value, said):
    sweep = sweep_of(tmp_path, table(heading, value))
    assert sweep.settings.modes.gamma == pytest.approx([1e-4], rel=1e-14)
    assert f"gamma = {said} from '{heading}'" in sweep.notes[0].text


def test_the_converted_rate_gives_the_line_its_width(tmp_path, table):
    (gamma,) = sweep_of(tmp_path, table("Ql", 25_000)).settings.modes.gamma
    power = [
        abs(nhsync.evolve(model, np.ones(2), [1e6])[0, 0]) ** 2
        for drive in (5, 5 + 5 / 25_000 / 2)
        for model in [nhsync.Model(1, g=0, omega0=5, gamma0=gamma, eta=1, drive_frequency=drive)]
    ]
    assert power[1] / power[0] == pytest.approx(0.5)


DOUBTFUL = [
    *("Q", "Qi", "Qc", "Q_int", "Qe", "Q0", "|Qc|", "absQc", "Internal Q", "Coupling Q", "1/Q"),
    *("Q factor", "Güte", "linewidth (MHz)", "κ/2π (MHz)", "kappa_ext", "decay rate", "Δf (Hz)"),
    *("ringdown (us)", "Ring-down time", "T2 (us)", "T2*", "lifetime (s)", "tau (ms)", "BW"),
    *("finesse", "tan delta", "damping ratio", "loss (dB)", "gamma/2pi", "Qi;Qc"),
]


@pytest.mark.parametrize("heading", DOUBTFUL)
def test_a_doubtful_loss_is_refused_by_name_unless_the_sweep_has_gamma(tmp_path, table, heading):
    keys, named = table(heading, "7" + ";8" * heading.count(";")), repr(heading.split(";")[0])
    assert f"the column {named} would not be read" in refusal_of(tmp_path, one_sweep(keys))
    sweep = sweep_of(tmp_path, f"{keys}\ngamma: 0.5")
    assert (sweep.fixed["gamma"], sweep.settings.modes.gamma) == (0.5, None)
    assert f"ignored {named}" in sweep.notes[0].text


@pytest.mark.parametrize("heading", ["qubit", "power (dBm)", "T (mK)", "quadrant", "t10"])
def test_any_other_column_is_listed_as_ignored(tmp_path, table, heading):
    (note,) = sweep_of(tmp_path, table(heading, 7)).notes
    assert f"ignored '{heading}'; gamma is the sweep's" in note.text


def test_gamma_is_preferred_and_the_other_losses_are_listed(tmp_path, table):
    sweep = sweep_of(tmp_path, table("Ql;gamma (GHz);Qi;Coupling Q", ";0,25;9;9"))
    assert sweep.settings.modes.gamma == (0.25,)
    assert "ignored 'Ql', 'Qi', 'Coupling Q'" in sweep.notes[0].text


@pytest.mark.parametrize(
    ("heading", "value", "message"),
    [
        ("T1", 3, "csv:1: the column 'T1' needs a unit"),
        ("FWHM", 3, "csv:1: the column 'FWHM' needs a unit"),
        ("FWHM (nm)", 3, "csv:1: .* needs a unit"),
        ("FWHM (mhz)", 3, "csv:1: .* may be mHz or MHz"),
        ("Ql (x1e5)", 3, "csv:1: .* has a unit or a factor"),
        ("Ql", 0, "csv:2: Ql is 0, and so gives no decay rate"),
        ("T1 (us)", -1, r"csv:2: T1 \(us\) is -1"),
    ],
)
def test_a_loss_that_cannot_be_converted_is_refused(tmp_path, table, heading, value, message):
    assert re.search(message, refusal_of(tmp_path, one_sweep(table(heading, value))))
