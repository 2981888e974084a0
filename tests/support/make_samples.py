"""Write the samples of today's formats: `cd tests && python -m support.make_samples FOLDER`.

Run it when a format's version rises. Samples that are in tests/samples are never made again.
"""

import shutil
import sys
import tempfile
from pathlib import Path
from unittest import mock

from support.archives import command, make_results
from support.revisions import another_solver

from nhsync.archive import software


def make_samples(target):
    """With a solver fingerprint that no release has, and one file standing for the source."""
    source = [(name, path) for name, path in software.source_files() if name == "source/LICENSE"]
    target.mkdir(parents=True)
    with (
        tempfile.TemporaryDirectory() as name,
        another_solver(),
        mock.patch.object(software, "source_files", return_value=source),
    ):
        folder = make_results(Path(name))
        command(folder, "archive", "c.yaml", "--output", target / "archive.zip")
        shutil.copyfile(folder / "out/first/datasets/grid.nc", target / "dataset.nc")
        shutil.copytree(folder / "out/first/store", target / "store")


if __name__ == "__main__":
    make_samples(Path(sys.argv[1]).absolute())
