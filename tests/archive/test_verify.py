import json
import platform
import random
import re
import stat
import zipfile
from collections import Counter

import pytest
from support.archives import command, resealed, with_dataset, zip_of
from support.revisions import another_solver, corrected
from support.workflow import NHSYNC, Folder

from nhsync.archive import bag, recompute
from nhsync.config.sweep.spec import parse_sweep
from nhsync.errors import InputError, SolverError

DATASET = "data/results/datasets/grid.nc"
INDEX = "data/nhsync-archive.json"


def verify(files, folder, *options, status=0):
    return command(folder, "verify", zip_of(files, folder / "a.zip").name, *options, status=status)


def faults(path):
    with bag.open_bag(path) as opened:
        return opened.faults


@pytest.fixture
def few(files):
    """A whole archive with little in it, for tests that zip it many times."""
    return resealed({name: content for name, content in files.items() if "/source/" not in name})


@pytest.mark.parametrize("root", ["", "renamed größe/"])
def test_an_archive_that_was_zipped_again_is_whole(files, tmp_path, root):
    path = zip_of({"data/": b"", "data/csv/": b""} | files, tmp_path / "a.zip", root)
    assert f"all {len(files) - 4} files match" in command(tmp_path, "verify", path)


def test_all_faults_are_named_at_once(files, tmp_path):
    files[DATASET] += b"\0"
    files["data/notes.txt"] = files["fetch.txt"] = b"mine"
    del files["data/csv/chip.csv"]
    assert verify(files, tmp_path, status=1).splitlines()[1:] == [
        "  missing: data/csv/chip.csv",
        "  extra: data/notes.txt",
        f"  altered: {DATASET}",
        "  extra: fetch.txt",
    ]


def test_each_file_is_named_when_it_is_altered_or_missing(few, tmp_path):
    for name in few:
        altered = zip_of(few | {name: few[name] + b"?"}, tmp_path / "a.zip")
        assert faults(altered) == [f"altered: {name}"]
        without = zip_of({key: few[key] for key in few if key != name}, tmp_path / "a.zip")
        assert faults(without) == [f"missing: {name}"]


def test_a_manifest_that_was_edited_to_fit_is_named(few, tmp_path):
    edited = resealed(few | {DATASET: b"other"})
    edited["tagmanifest-sha256.txt"] = few["tagmanifest-sha256.txt"]
    assert faults(zip_of(edited, tmp_path / "a.zip")) == ["altered: manifest-sha256.txt"]


def test_no_flipped_bit_goes_unnoticed_unless_the_content_is_untouched(few, tmp_path):
    path, chance, noticed = tmp_path / "a.zip", random.Random(1), 0
    small = resealed({name: content[:2000] for name, content in few.items()})
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, content in small.items():
            zipped.writestr(f"bag/{name}", content)
    whole = path.read_bytes()
    for _ in range(300):
        damaged = bytearray(whole)
        damaged[chance.randrange(len(whole))] ^= 1 << chance.randrange(8)
        path.write_bytes(damaged)
        try:
            with bag.open_bag(path) as opened:
                opened.require_whole()
        except InputError:
            noticed += 1
        else:
            with zipfile.ZipFile(path) as zipped:
                assert {name[4:]: zipped.read(name) for name in zipped.namelist()} == small
    assert noticed > 200


@pytest.mark.filterwarnings("ignore:Duplicate name")
@pytest.mark.parametrize(
    ("name", "fault"),
    [
        (f"bag/{DATASET}", f"extra: {DATASET}"),
        ("beside.txt", "extra: beside.txt"),
        ("bag/../up/", "extra: ../up/"),
        ("bag/two\nlines", r"extra: 'two\nlines'"),
    ],
)
def test_an_added_entry_is_named(few, tmp_path, name, fault):
    with zipfile.ZipFile(zip_of(few, tmp_path / "a.zip"), "a") as zipped:
        zipped.writestr(name, few[DATASET] * (not name.endswith("/")))
    assert faults(tmp_path / "a.zip") == [fault]


def test_a_link_does_not_pass_for_a_file(few, tmp_path):
    link = zipfile.ZipInfo(f"bag/{DATASET}")
    link.external_attr = stat.S_IFLNK << 16
    content = few.pop(DATASET)
    with zipfile.ZipFile(zip_of(few, tmp_path / "a.zip"), "a") as zipped:
        zipped.writestr(link, content)
    assert faults(tmp_path / "a.zip") == [f"altered: {DATASET}"]


def test_other_files_are_refused_for_what_they_are(archive, few, tmp_path):
    (tmp_path / "cut.zip").write_bytes(archive.read_bytes()[:-1000])
    (tmp_path / "empty.zip").touch()
    zip_of({"photo.png": b""}, tmp_path / "photos.zip")
    zip_of(resealed({key: few[key] for key in few if key != INDEX}), tmp_path / "bag.zip")
    zip_of(resealed(few | {INDEX: b"[1]"}), tmp_path / "odd.zip")
    for name, cause in {
        "cut.zip": "is cut short",
        "empty.zip": "is not a zip",
        "photos.zip": "is not an nhsync archive",
        "bag.zip": "is not an nhsync archive",
        "odd.zip": "is not an nhsync archive",
        "absent.zip": "No such file",
        ".": "is a folder",
    }.items():
        assert cause in command(tmp_path, "verify", name, status=1)


def test_a_newer_format_is_refused_whatever_its_checksums(few, tmp_path):
    newer = few | {INDEX: json.dumps({"format": 2}).encode()}
    assert f"altered: {INDEX}" in verify(newer, tmp_path, status=1)
    other_manifests = {key: value for key, value in newer.items() if "manifest" not in key}
    for files in (resealed(newer), other_manifests):
        assert "has archive format 2, and this nhsync reads up to 1; upgrade" in verify(
            files, tmp_path, status=1
        )


def test_every_cell_is_solved_again_to_the_bit(archive, tmp_path):
    output = command(tmp_path, "verify", archive, "--recompute", 1000)
    assert output.endswith("Solved 11 cells again; the largest deviation is 0\n")
    assert "differs" not in output


def test_recomputing_finds_a_wrong_number_under_good_checksums(few, tmp_path):
    def edit(dataset):
        dataset["z_t"][1, 0, 1, 2] *= 1.001

    output = verify(
        with_dataset(few, "grid", edit, tmp_path), tmp_path, "--recompute", 11, status=1
    )
    assert "is 0.001, in z_t of grid at g = 0.05, sigma = 0, temperature = 0.01" in output
    assert "does not reproduce the archive" in output


def test_recomputing_names_another_solver_and_one_that_fails(archive, tmp_path, monkeypatch):
    def failing(*_):
        raise SolverError("no convergence")

    with another_solver():
        output = command(tmp_path, "verify", archive, "--recompute", 2)
    assert "solver differs from the archived one, for dynamics" in output
    assert "Solved 2 cells again" in output
    monkeypatch.setattr("nhsync.measures.measure.Measure.solve_stack", failing)
    assert "fails: no convergence" in command(
        tmp_path, "verify", archive, "--recompute", 1, status=1
    )


def test_sweeps_take_turns_and_no_cell_is_drawn_twice():
    sweeps = {
        "fine": parse_sweep({"g": {"from": 1, "to": 2, "count": 1000}, "measure": "theory"}),
        "small": parse_sweep({"g": [1, 2]}),
    }
    for seed in range(20):
        assert recompute.chosen_cells(sweeps, 1, random.Random(seed))[0][0] == "small"
        chosen = recompute.chosen_cells(sweeps, 7, random.Random(seed))
        assert Counter(name for name, _ in set(chosen)) == {"small": 2, "fine": 5}
    assert len({recompute.chosen_cells(sweeps, 2, random.Random(n))[1] for n in range(20)}) > 15


def test_corrected_values_are_named_and_not_compared(few, tmp_path):
    def edit(dataset):
        dataset["z_t"][1, 0, 1, 2] *= 1.001

    files = with_dataset(few, "grid", edit, tmp_path)
    for g, status in ((0.05, 0), (0.02, 1)):
        with corrected("dynamics", "z_t", lambda cells, _, g=g: cells["g"] == g):
            output = verify(files, tmp_path, "--recompute", 11, status=status)
        assert "Corrected since, and so not compared: z_t for some cells. Why." in output


def test_rounding_in_a_value_near_zero_passes(few, tmp_path):
    def edit(dataset):
        dataset["phase_mean"][0, 0, 0] += 1e-11

    output = verify(with_dataset(few, "grid", edit, tmp_path), tmp_path, "--recompute", 11)
    assert "is 1e-08, in phase_mean" in output


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="names an older x86 processor")
def test_a_processor_that_rounds_differently_passes(archive, tmp_path):
    """Numba, OpenBLAS and NumPy each use the instructions of one without AVX and FMA."""
    folder = Folder(tmp_path)
    folder.environment = {
        "NUMBA_CPU_NAME": "nehalem",
        "NUMBA_CPU_FEATURES": "",
        "OPENBLAS_CORETYPE": "Nehalem",
        "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX512_ICL AVX512_SPR",
    }
    output = folder.call(NHSYNC, "verify", archive, "--recompute", "11")
    assert 0 < float(re.search(r"deviation is ([^,\s]+)", output)[1]) < recompute.TOLERANCE
