import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr
from support.gallery_pages import anchor_of

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "results/README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def python_blocks(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def anchors(page):
    text = re.sub(r"(?ms)^```.*?^```", "", page.read_text())
    return set(map(anchor_of, re.findall(r"(?m)^#+ (.*)", text)))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_python_in_the_readme():
    (code,), names = python_blocks("README.md"), {}
    exec(code, names)
    assert names["ds"].tau_sync.dims == ("theta", "g")


def test_a_measure_a_figure_kind_and_a_solver_are_one_file_each(tmp_path):
    for name in ("src", "workflow", "scripts", "envs"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    package = tmp_path / "src/nhsync"
    measure, figure, solver = python_blocks("docs/extending.md")
    (package / "measures/spectral_width.py").write_text(measure)
    (package / "figures/histogram.py").write_text(figure)
    # Marked, to tell its answers from those of the star's solver.
    (package / "solvers/dense.py").write_text(
        solver.replace("return np.take", "return 2 * np.take")
    )
    (tmp_path / "config.yaml").write_text(
        "sweeps: {s: {measure: spectral_width, theta: 0, omega0: 2, g: [0, 1]}}\n"
        "figures: {h: {kind: histogram, sweep: s, value: spectral_width}}\n"
    )
    subprocess.run(
        [sys.executable, "-m", "snakemake", "--cores", "1"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "src")},
        check=True,
    )
    widths = xr.load_dataset(tmp_path / "results/datasets/s.nc").spectral_width
    assert widths.values == pytest.approx([2, 2 * 5**0.5])
    assert {path.name for path in tmp_path.glob("results/figures/*.png")} == {
        "h.png",
        "s_overview.png",
    }
