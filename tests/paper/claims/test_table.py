import csv
import re
from collections import Counter

from support.paper import ROOT, project, shipped

from nhsync.claims.claim import CORRECTED, FAILS, HOLDS, all_claims, claimed_datasets
from nhsync.claims.table import write_claims

MANUAL = ROOT / "docs/paper.md"


def written(folder, **replaced):
    write_claims(
        {name: shipped(name) for name in claimed_datasets(project().sweeps)} | replaced, folder
    )
    with (folder / "claims.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_both_files_have_a_whole_row_for_each_claim(tmp_path):
    rows = written(tmp_path)
    assert list(rows[0]) == [
        "claim",
        "where",
        "predicted",
        "measured",
        "tolerance",
        "verdict",
        "range",
        "ends",
    ]
    assert len({row["claim"] for row in rows}) == len(all_claims()) >= 20
    assert all(all(row.values()) for row in rows)
    lines = (tmp_path / "claims.md").read_text(encoding="utf-8").splitlines()
    entries = [re.split(r"(?<!\\)\|", line)[1:-1] for line in lines if "**" in line]
    assert [entry[1].split("**")[1] for entry in entries] == [row["verdict"] for row in rows]
    assert {len(entry) for entry in entries} == {8}
    assert any("concern the arXiv text" in line for line in lines)


def test_one_perturbed_number_flips_one_verdict(tmp_path):
    before = written(tmp_path)
    perturbed = shipped("sync_vs_g")
    perturbed.tau_sync[0, 0] *= 1.001
    after = written(tmp_path, sync_vs_g=perturbed)
    changed = [
        (old["claim"], old["verdict"], new["verdict"])
        for old, new in zip(before, after, strict=True)
        if old != new
    ]
    assert changed == [("1/τ_sync is proportional to g", CORRECTED, FAILS)]


def test_a_config_without_the_wider_sweeps_gets_every_verdict_over_a_smaller_range(tmp_path):
    assert "sync_vs_loss" not in claimed_datasets()
    write_claims({name: shipped(name) for name in claimed_datasets()}, tmp_path)
    page = (tmp_path / "claims.md").read_text(encoding="utf-8")
    assert page.count("**holds") == len(all_claims())
    assert "sync_vs_loss" not in page


def test_the_manual_counts_the_verdicts_rightly(tmp_path):
    counts = Counter(row["verdict"] for row in written(tmp_path))
    sentence = (
        f"{counts[HOLDS]} of the {counts.total()} claims hold, "
        f"and the other {counts[CORRECTED]} hold with a correction"
    )
    assert counts.keys() == {HOLDS, CORRECTED}
    assert sentence in MANUAL.read_text(encoding="utf-8")


def test_the_manual_names_every_sweep_study_and_figure():
    manual = MANUAL.read_text(encoding="utf-8")
    names = [*project().sweeps, *project().studies, *project().figures]
    assert [n for n in names if f"`{n}`" not in manual and not n.endswith("_overview")] == []
