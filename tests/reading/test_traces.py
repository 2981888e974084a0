"""Traces are read as analysers, scripts and spreadsheets write them."""

import numpy as np
import pytest

from nhsync.errors import InputError
from nhsync.reading.trace_columns import given_columns
from nhsync.reading.traces import Trace, read_trace, sweeps_of

HERTZ = np.linspace(4.99e9, 5.01e9, 21)
S = 0.8 - 0.5 / (1 + 1j * np.linspace(-4, 4, 21))
DB, DEG, ZERO = 20 * np.log10(abs(S)), np.angle(S, deg=True), np.zeros(21)


def rows(*columns, separator=",", end="\n"):
    return "".join(separator.join(map(repr, row)) + end for row in np.transpose(columns).tolist())


def read(tmp_path, text, name="t.csv", trace="", columns=None, window=None):
    (tmp_path / name).write_bytes(text.encode())
    found, remarks = read_trace(tmp_path / name, trace, columns and given_columns(columns))
    return list(sweeps_of(found, window, remarks)), remarks


TWO_PORT = rows(HERTZ / 1e9, ZERO, ZERO, S.real, S.imag, *[ZERO] * 4, separator=" ")
KEYSIGHT = "!CSV A.01.01\n!Date: Monday, 5\n\nBEGIN CH1_DATA\nFreq(Hz),{}\n{}END\n\n".format
FILES = {
    "one.s1p": "! a comment\n# MHz S DB R 50\n" + rows(HERTZ / 1e6, DB, DEG, separator="\t"),
    "order.S1P": "# ma hz\n" + rows(HERTZ, abs(S), DEG, separator=" ", end=" ! x\r\n"),
    "placeholders.s2p": "# GHz S RI R 50\n" + TWO_PORT,
    "noise.s2p": "# GHz S RI R 50\n" + TWO_PORT + "4.99 0.7 0.6 69 0.4\n",
    "falling.s2p": "# GHz S RI R 50\n" + "".join(TWO_PORT.splitlines(True)[::-1]),
    "spreadsheet.s2p": '"# GHz S RI R 50",,\n' + TWO_PORT.replace(" ", ","),
    "two.ts": "[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 21_12\n"
    f"[Reference] 50\n 75\n[Number of Frequencies] 21\n[Network Data]\n{TWO_PORT}[End]\n",
    "keysight.csv": KEYSIGHT("S21(REAL),S21(IMAG)", rows(HERTZ, S.real, S.imag)),
    "keysight_db.csv": KEYSIGHT(
        "S11(DB),S11(DEG),S21(DB),S21(DEG)", rows(HERTZ, ZERO - 200, ZERO + 45, DB, DEG)
    ),
    "keysight_mag.csv": KEYSIGHT("S21(MAG),S21(DEG)", rows(HERTZ, abs(S), DEG)),
    "rohde.csv": "# Version 1.00\n#\nfreq[Hz];re:Trc1_S21;im:Trc1_S21;\n"
    + rows(HERTZ, S.real, S.imag, separator=";", end=";\n"),
    "rohde_commas.csv": "freq;dbTrc1_S21;angTrc1_S21;\n"
    + rows(HERTZ, DB, DEG, separator=";").replace(".", ","),
    "comment.txt": "% FREQ S21\n% GHz Re. Im. Ph.\n"
    + rows(HERTZ / 1e9, S.real, S.imag, DEG, separator="   "),
    "units_row.csv": "f,size,phase\nMHz,dB,rad\n" + rows(HERTZ / 1e6, DB, np.angle(S)),
    "remarks.csv": "Hz,re,im,note\n" + rows(HERTZ, S.real, S.imag, end=",fine\n"),
    "indexed.csv": ",Frequency (Hz),I,Q\n" + rows(np.arange(21), HERTZ, S.real, S.imag),
    "shuffled.csv": "Hz,re,im\n" + rows(*np.array([HERTZ, S.real, S.imag])[:, np.r_[:84:4] % 21]),
    "repeated.csv": "Hz,re,im\n" + rows(*np.repeat([HERTZ, S.real, S.imag], 2, axis=1)),
}


@pytest.mark.parametrize("name", FILES)
def test_every_dialect_gives_the_same_trace(tmp_path, name):
    (trace,), remarks = read(tmp_path, FILES[name], name)
    np.testing.assert_allclose(trace.frequency, HERTZ, rtol=1e-15)
    np.testing.assert_allclose(trace.s, S, rtol=1e-12)
    assert remarks == []
    assert trace.name in ("S21", "S11" * name.lower().endswith("1p"))


@pytest.mark.parametrize(
    ("text", "columns", "expected"),
    [
        (rows(HERTZ, abs(S), np.angle(S), end="\r\r\n"), "Hz, linear, rad", S),
        ("0,1,2\n" + rows(ZERO, HERTZ / 1e3, DB), ["skip", "kHz", "dB"], abs(S)),
        ("Frequency, Formatted Data, Formatted Data\n" + rows(HERTZ, DB, ZERO), "Hz dB", abs(S)),
        (KEYSIGHT("S21(DB)", rows(HERTZ, DB)), None, abs(S)),
    ],
)
def test_columns_and_magnitudes(tmp_path, text, columns, expected):
    (trace,), _ = read(tmp_path, text, columns=columns)
    np.testing.assert_allclose(trace.frequency, HERTZ)
    np.testing.assert_allclose(trace.s, expected)
    assert trace.s.dtype == expected.dtype


def test_sweeps_are_parted_and_segments_joined(tmp_path):
    blocks = (KEYSIGHT("S21(REAL),S21(IMAG)", rows(HERTZ, S.real, k * S.imag)) for k in (1, 2))
    first, second = read(tmp_path, "".join(blocks), window=(4.995e9, 6e9))[0]
    np.testing.assert_allclose(second.s.imag, 2 * S.imag[5:])
    first, second = read(
        tmp_path, FILES["placeholders.s2p"] + TWO_PORT.replace("0.3", "0.4"), "a.s2p"
    )[0]
    np.testing.assert_allclose(first.s, S)
    there_and_back = Trace(np.r_[HERTZ, HERTZ[::-1]], np.r_[S, 2 * S[::-1]])
    assert len(list(sweeps_of(there_and_back, None, []))) == 2
    (joined,) = sweeps_of(Trace(np.r_[HERTZ + 3e7, HERTZ], np.r_[S, S]), None, [])
    assert (np.diff(joined.frequency) > 0).all()


def test_what_is_left_out_is_said(tmp_path):
    text = "Hz,re,im\n" + rows(HERTZ, S.real, S.imag) + "5.02e9,nan,nan\n5.03e9\n"
    (trace,), remarks = read(tmp_path, text)
    assert len(trace.s) == 21
    assert remarks == [
        "skipped the broken lines [24]",
        "left out 1 of its points, which have no value",
    ]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (rows(HERTZ, DB, DEG), {}, "does not say what its columns hold.*give columns"),
        ("frequency,re,im\n" + rows(HERTZ, S.real, S.imag), {}, "give columns"),
        ("f (Hz),S21 (dB),phase\n" + rows(HERTZ, DB, DEG), {}, "give columns"),
        (rows(HERTZ, DB, DEG), {"columns": "Hz linear deg"}, "if it is in dB"),
        (rows(HERTZ, DB), {"columns": "Hz dB deg"}, "only 2 columns"),
        (rows(HERTZ, DB), {"columns": "dB deg"}, "does not describe a trace"),
        (rows(HERTZ.round(-7), DB), {"columns": "Hz dB"}, "3 different frequencies.*digits"),
        (FILES["keysight.csv"], {"window": (4.9, 5.1)}, "yours is 4.9 to 5.1 Hz"),
        (FILES["keysight.csv"], {"window": (1, 2)}, "wider window, within 4990000000 to"),
        (FILES["keysight_db.csv"], {"trace": "S11"}, "only placeholders for S11; choose from S21"),
        (FILES["keysight_db.csv"], {"trace": "S12"}, "has no trace S12"),
        (KEYSIGHT("S11(DB),S21(DB)", rows(HERTZ, DB, DEG)), {}, "several traces.*S11, S21"),
        (TWO_PORT, {"name": "a.s2p"}, "no option line"),
        (FILES["placeholders.s2p"][:-9], {"name": "a.s2p"}, "not a valid Touchstone"),
        ("[Version] 2.0\n# GHz\n[Number of Ports] 2\n[Reference] 50", {"name": "a.ts"}, "a.ts"),
        ("a title\n", {}, "no rows of plain numbers"),
    ],
)
def test_refusals(tmp_path, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **keys)
