import itertools
import re

import numpy as np
import pytest

from nhsync.errors import InputError
from nhsync.reading.headings import Column, TableKind
from nhsync.reading.mode_table import read_mode_table
from nhsync.reading.table import TableFiles, read_table
from nhsync.reading.text import LARGEST_FILE

CLEAN = """\
device,frequency,gamma,coupling
Résonateur A,1250.5,0.11,1
B,1251,2e-3,-0.9
C,998.25,0.1,1.125
"""
COLUMNS = {
    "frequency": (1250.5, 1251, 998.25),
    "gamma": (0.11, 0.002, 0.1),
    "coupling": (1, -0.9, 1.125),
}


def columns_of(path):
    modes = read_mode_table(TableFiles(), path, in_hertz=False, has_gamma=False).modes
    return {name: values for name, values in vars(modes).items() if values}


@pytest.fixture
def read(tmp_path):
    def read_content(content):
        path = tmp_path / "devices.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return columns_of(path)

    return read_content


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_mix_of_locale_and_line_end_gives_the_clean_result(read, encoding):
    locales = [(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("|", ".")]
    for (separator, mark), end in itertools.product(locales, ["\n", "\r\n", "\r"]):
        text = CLEAN.replace(",", separator).replace(".", mark).replace("\n", end)
        assert read(text.encode(encoding)) == COLUMNS


SAVED = {
    "capitals": CLEAN.upper(),
    "title": "Chip 7: frequency, as measured\n\n" + CLEAN,
    "title that is a heading": "Frequency,,,\n" + CLEAN,
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "empty columns": re.sub(r"(?m)^(.+)$", r",\1,,", CLEAN),
    "comment": CLEAN + "# measured at 10 mK\n",
    "numbered labels": re.sub(r"(?m)^[RBC][^,]*", "#7", CLEAN),
    "a column headed #": CLEAN.replace("device", "#"),
    "a label with a number sign": CLEAN.replace("B,", "Chip #2,"),
    "a remark after a row": CLEAN.replace("-0.9", "-0.9 # refitted").replace("1.125", "1.125,# ok"),
    "a comment with a quotation mark": CLEAN.replace("B,", '# the 2" wafer\nB,'),
    "a comment that a spreadsheet saved": CLEAN.replace("B,", '"# cold, at last",,,\nB,'),
    "an old header above": "# frequency,coupling,gamma\n" + CLEAN,
    **{
        f"a row commented out with {mark!r}": CLEAN.replace("B,", f"{mark}2,7.5,0.01,1\nB,")
        for mark in ("#", "# ", "##", " #", "%", "!", "//")
    },
    **{
        f"the heading {heading}": CLEAN.replace("frequency", heading)
        for heading in (
            *("Resonance frequency (Hz)", "f (GHz)", "f0_GHz", "f_r [Hz]", "Freq.", "ν / MHz"),
            *("resonant freq", "ω/2π (GHz)", "Center frequency", "frequency in GHz"),
        )
    },
    "relative coupling": CLEAN.replace("coupling", "coupling (rel.)"),
    "spaces": CLEAN.replace(",", " ,\xa0"),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "thousands": CLEAN.replace("1250.5", '"1,250.5"').replace("1251", '"1,251"'),
    "Swiss thousands": CLEAN.replace(",", ";").replace("125", "1'25", 2),
    "Unicode minus": CLEAN.replace("-", "−"),
    "full width": CLEAN.replace("998.25", "９９８．２５"),
    "units": CLEAN.replace("frequency,gamma", "Frequency (MHz),γ [MHz]"),
    "units as suffixes": CLEAN.replace("frequency,gamma", "frequency_MHz,gamma / MHz"),
    "Markdown fence": f"```csv\n{CLEAN}```\n",
    "labels in another code page": CLEAN.replace("Résonateur", "共振器、").encode("cp932"),
    "no final line end": CLEAN.rstrip(),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_other_ways_to_save_it_give_the_clean_result(read, content):
    assert read(content) == COLUMNS


@pytest.mark.parametrize(
    "text",
    [
        "frequency\n1.005\n1.012\n",
        "name,frequency\nA,1.005\nB,1.012\n",
        "name;frequency\nA;1,005\nB;1,012\n",
    ],
)
def test_three_decimals_are_not_taken_for_thousands(read, text):
    assert read(text) == {"frequency": (1.005, 1.012)}


def test_numpy_output_keeps_every_digit(tmp_path):
    values = np.random.default_rng(0).uniform(0.5, 2, (50, 2))
    np.savetxt(tmp_path / "modes.txt", values, header="gamma frequency")
    columns = columns_of(tmp_path / "modes.txt")
    np.testing.assert_array_equal(np.c_[columns["gamma"], columns["frequency"]], values)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no column headed frequency"),
        ("1.0,0.1\n1.1,0.1\n", "no column headed frequency"),
        ("frequency,gamma\n", ":1: no row follows"),
        ("frequency,gamma\n1,0.1\n,0.2\n", ":3: frequency '' is empty"),
        ("frequency,gamma\n1,\n2,\n", ":1: the column gamma is empty"),
        ("frequency\n1\nNaN\n", ":3: frequency 'NaN' is not a plain number"),
        ("frequency\n5 GHz\n", ":2: .* with no unit"),
        ("frequency,gamma\nGHz,GHz\n1,0.1\n", ":2: the row holds no number"),
        ("frequency (GHz),gamma (MHz)\n1,0.1\n", ":1: .* different units"),
        ("frequency,gamma\n1,05,0,1\n", ":2: .* decimal commas"),
        ("frequency;gamma\n1,5;0,1\n1.6;0,2\n", ":3: frequency '1.6' has a decimal point"),
        ("name;frequency\nA;1.005\n", ":2: frequency '1.005' may be a decimal or 1005"),
        ("frequency\n1,005\n", ":2: frequency '1,005' may be a decimal or 1005"),
        ("frequency,gama\n1,0.1\n", ":1: the column 'gama' would not be read; .* head it gamma"),
        ("frequency,?\n1,0.1\n", ":1: .* head it gamma"),
        ("frequency,Q\n1,1e4\n", ":1: the column 'Q' would not be read"),
        ("frequency,coupling (MHz)\n1,20\n", ":1: 'coupling .MHz.' has a unit"),
        ("frequency,gamma\n1,0.1\n#N/A,0.1\n", ":3: frequency '#N/A' is not a plain number"),
        ("frequency,gamma\n1,0.1\n#DIV/0!,0.1\n", ":3: frequency '#DIV/0!' is not a plain"),
        ("frequency,gamma\n1,0.1\n#####,0.1\n", ":3: frequency '#####' is not a plain"),
        ("frequency,gamma\n#1,0.1\n", ":1: no row follows"),
        ("1 0.1\n# frequency gamma\n2 0.1\n", "no column headed frequency"),
        ("f0,fr\n1,2\n", ":1: two columns, 'f0' and 'fr', give frequency"),
        ("frequency,g\n1,0.1\n", ":1: .* head it coupling"),
        ("frequency,Frequency\n1,2\n", ":1: two columns"),
        ("frequency,coupling\n1,0\n", ":2: .* uncoupled"),
        (CLEAN + "Mean,1166.6,0.07,0.4\n", ":5: the row 'Mean' .* is not a mode"),
        ('frequency,note\n1,"open\n2,b\n', "quotation marks"),
        (b"PK\x03\x04", "workbook"),
        (b"frequency\n1.0\n\0", ":3: holds a zero byte"),
    ],
)
def test_what_could_be_misread_is_refused_with_line_and_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("mark", ["# ", "#", "% ", "! "])
@pytest.mark.parametrize("delimiter", [" ", ",", "\t", "   "])
@pytest.mark.parametrize(
    "header",
    [
        "frequency (GHz) gamma (GHz)",
        "frequency,gamma",
        "f [GHz]\tγ/2π [GHz]",
        "cooldown 3, frequency scan\nResonance frequency (GHz)  half width (GHz)",
    ],
)
def test_a_header_that_is_a_comment_is_read(tmp_path, header, delimiter, mark):
    values, path = [[5.0, 0.25], [5.5, 0.5]], tmp_path / "modes.dat"
    keys = {"header": header, "footer": "end of scan 3", "comments": mark, "encoding": "utf-8"}
    np.savetxt(path, values, delimiter=delimiter, **keys)
    assert columns_of(path) == {"frequency": (5, 5.5), "gamma": (0.25, 0.5)}


def test_another_kind_of_table_needs_only_its_declaration(tmp_path):
    columns = (
        Column("from", required=True, forms={"a synonym": "source"}, convert=int),
        Column("to", required=True, convert=int),
        Column("phase", text="allowed"),
    )
    path = tmp_path / "links.csv"
    path.write_text("Source;To;Phase (rad);who\n0;1;pi/2;A\n#1;2;0;B\n2;0;1,5;C\n")
    table = read_table(path, TableKind("link", "from,to", columns))
    assert [c.values for c in table.columns.values()] == [(0, 2), (1, 0), ("pi/2", 1.5)]
    assert (table.lines, table.columns["phase"].unit) == ((2, 4), "rad")
    assert table.note().text.endswith(
        "gives 2 links: from from 'Source', to from 'To', phase from 'Phase (rad)'; "
        "ignored 'who'; skipped line 3 (commented out)"
    )


def test_all_faults_are_listed_at_once(read):
    with pytest.raises(InputError) as caught:
        read("frequency,gamma\nx,0.1\n1,0.1\n1,y\n")
    assert re.findall(r"csv:(\d+): (\w+)", str(caught.value)) == [
        ("2", "frequency"),
        ("4", "gamma"),
    ]


def test_an_oversized_file_is_refused(read):
    with pytest.raises(InputError, match="limit of 16 MB"):
        read(b"1" * (LARGEST_FILE + 1))
