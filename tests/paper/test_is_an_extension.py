import shutil
import subprocess
import sys

from support.paper import ROOT
from support.workflow import Folder

REGISTRATION = "import nhsync.paper  # noqa: F401\n"


def test_a_sweep_and_its_figure_are_made_without_the_paper(tmp_path):
    folder = Folder(
        tmp_path,
        sweeps={"mine": {"measure": "long_time", "n_modes": 4, "g": [0.02, 0.05], "sigma": 0.01}},
        figures={"coherence": {"kind": "line", "sweep": "mine", "x": "g", "y": "z"}},
    )
    package = folder.use_own_source()
    shutil.rmtree(package / "paper")
    extensions = package / "config/extensions.py"
    assert extensions.read_text().count(REGISTRATION) == 1
    extensions.write_text(extensions.read_text().replace(REGISTRATION, ""))

    folder.run()
    weak, strong = folder.dataset("mine").z.values
    assert 0.5 < weak < strong < 1
    assert {"figures/coherence.pdf", "figures/mine_overview.png"} <= folder.outputs().keys()
    folder.write(sweeps={"mine": {}}, figures={"sketch": {"kind": "schematic"}})
    assert "is not a known kind" in folder.run(status=1)


def test_only_the_registration_imports_the_paper():
    package = ROOT / "src/nhsync"
    outside = [path for path in package.rglob("*.py*") if package / "paper" not in path.parents]
    sources = [path for path in outside if path.suffix != ".pyc"]
    naming = [path.name for path in sources if "nhsync.paper" in path.read_text(encoding="utf-8")]
    assert naming == ["extensions.py"]


def test_loading_the_shipped_config_imports_no_heavy_library():
    code = (
        "import sys, pathlib, nhsync.config.load as config;"
        "config.load_config(pathlib.Path('config.yaml'));"
        "print(*{'matplotlib', 'numba', 'pandas', 'scipy', 'seaborn', 'xarray'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split() == []
