"""Tables in .xlsx and .ods files, which are written here as the least that each format needs."""

import subprocess
import sys
import zipfile

import numpy as np
import pytest

from nhsync.config.sweep.spec import parse_sweep
from nhsync.errors import InputError

OFFICE = "http://schemas.openxmlformats.org"
OPEN = "urn:oasis:names:tc:opendocument:xmlns"


def xlsx_parts(sheets):
    def cell(place, x):
        if isinstance(x, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{x}</t></is></c>'
        return "" if x is None else f'<c r="{place}"><v>{x!r}</v></c>'

    parts, listed, related = {}, "", ""
    for n, (name, rows) in enumerate(sheets.items(), 1):
        listed += f'<sheet name="{name}" sheetId="{n}" r:id="r{n}"/>'
        kind = f"{OFFICE}/officeDocument/2006/relationships/worksheet"
        related += f'<Relationship Id="r{n}" Type="{kind}" Target="worksheets/s{n}.xml"/>'
        data = "".join(
            f'<row r="{i}">{"".join(map(cell, (f"{c}{i}" for c in "ABCDE"), row))}</row>'
            for i, row in enumerate(rows, 1)
        )
        parts[f"xl/worksheets/s{n}.xml"] = f"<worksheet><sheetData>{data}</sheetData></worksheet>"
    names = f'xmlns:r="{OFFICE}/officeDocument/2006/relationships"'
    kind = f"{OFFICE}/officeDocument/2006/relationships/officeDocument"
    root = f'<Relationship Id="r" Type="{kind}" Target="xl/workbook.xml"/>'
    return parts | {
        "_rels/.rels": f"<Relationships>{root}</Relationships>",
        "xl/workbook.xml": f"<workbook {names}><sheets>{listed}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": f"<Relationships>{related}</Relationships>",
    }


def ods_parts(sheets):
    def cell(x):
        kind = "string" if isinstance(x, str) else "float"
        value = f'office:value-type="{kind}" office:{"string-" * (kind == "string")}value="{x}"'
        return f"<table:table-cell {value * (x is not None)}></table:table-cell>"

    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in sheets.items()
    )
    names = f'xmlns:office="{OPEN}:office:1.0" xmlns:table="{OPEN}:table:1.0"'
    return {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f"<office:document-content {names}>{tables}</office:document-content>",
    }


@pytest.fixture(params=["xlsx", "ods"])
def workbook(request, tmp_path):
    def write(**sheets):
        path = tmp_path / f"chip.{request.param}"
        with zipfile.ZipFile(path, "w") as file:
            for name, text in (xlsx_parts if request.param == "xlsx" else ods_parts)(
                sheets
            ).items():
                file.writestr(name, text)
        return str(path)

    return write


def test_a_workbook_gives_every_digit_of_the_first_sheet_that_has_the_table(workbook):
    rows = [["Chip 7, cooldown 2"], [None], [None, "f (GHz)", "gamma", "remark"]]
    rows += [[None, 1.005, 0.1 + 0.2, "good; a, b"], [None, 1234.567, 1e-7]]
    sweep = parse_sweep({"modes": workbook(About=[["notes"]], Fits=rows, Old=[["f"], [2]])})
    assert sweep.shared.modes.frequency == (1.005, 1234.567)
    assert sweep.shared.modes.gamma == (0.1 + 0.2, 1e-7)
    assert "from the sheet 'Fits', not 'About', 'Old'" in sweep.notes[0].text


def test_links_and_points_may_be_workbooks(workbook):
    links = workbook(A=[["from", "to", "phase"], [0, 1, "pi/2"]])
    assert parse_sweep({"network": links}).shared.network.entries.weight.tolist() == [-1j, 1j]
    sweep = parse_sweep({"points": workbook(A=[["theta (deg)", "seed"], [90, 7]])})
    assert (sweep.values("theta"), sweep.values("seed")) == ((np.pi / 2,), (7,))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[None], ["f", "gamma"], [1, 0.1], [2]], r"chip\.\w+:4: gamma '' is empty"),
        ([["f", "coupling (%)"], [1, 0.5]], "may hold 50 or 0.5"),
        ([["name"], [1]], "has no column headed frequency"),
    ],
)
def test_a_fault_is_refused_with_its_row(workbook, rows, message):
    with pytest.raises(InputError, match=message):
        parse_sweep({"modes": workbook(A=rows)})


def test_a_damaged_workbook_is_refused(tmp_path):
    (tmp_path / "chip.xlsx").write_bytes(b"PK\x03\x04 and no more")
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        parse_sweep({"modes": tmp_path / "chip.xlsx"})


def test_the_library_is_imported_only_for_a_workbook():
    script = "import sys, nhsync.config.load; print('python_calamine' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
