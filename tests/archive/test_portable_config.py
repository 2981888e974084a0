import numpy as np
import pytest

from nhsync.archive.contents import has_a_place
from nhsync.archive.portable_config import stays_inside, write_config
from nhsync.config.load import load_config
from nhsync.errors import InputError

TABLES = {"a/d.csv": 1, "b/D.csv": 2, "Bob's {größe}.csv": 3, ".d": 4}


@pytest.fixture
def home(tmp_path):
    for name, frequency in TABLES.items():
        (tmp_path / "home" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "home" / name).write_text(f"frequency\n{frequency}\n")
    (tmp_path / "copy").mkdir()
    return tmp_path / "home"


def copied(home, text, overrides=None, encoding="utf-8"):
    """The archived text, once it is shown to mean the same with the originals gone."""
    (home / "c.yaml").write_text(text, encoding)
    project, folder = load_config(home / "c.yaml", overrides), home.with_name("copy")
    write_config(project, overrides or {}, folder)
    home.rename(home.with_name("gone"))
    copy = load_config(folder / "config.yaml")
    assert (copy.sweeps, copy.figures, copy.archive) == (
        project.sweeps,
        project.figures,
        project.archive,
    )
    assert stays_inside(copy)
    assert all(has_a_place(path.relative_to(folder).as_posix()) for path in copy.tables)
    return (folder / "config.yaml").read_text("utf-8")


@pytest.mark.parametrize(
    "body",
    [
        "sweeps: {x: {modes: a/d.csv}, y: {modes: b/D.csv}, z: {modes: a/../a/d.csv}}",
        "Results: 'HOME/out'\nsweeps: {x: {Modes: 'HOME/a/d.csv'}}",
        """sweeps: {x: {modes: "Bob's {größe}.csv"}, y: {modes: .d}}""",
        "sweeps:\n  x:\n    modes: &t a/d.csv\n  y: {modes: *t, g: 2}",
        "sweeps:\n  x: &base {modes: a/d.csv}\n  y: {<<: *base, g: 2}",
        "defaults: {modes: a/d.csv}\nsweeps:\n  results:\n  modes: {modes: null}",
        "sweeps: {x: {modes: {frequency: [1, 2]}}}",
        "sweeps:\n  results: null\n  x:\n    g:\n      - 1\nresults: out",
    ],
)
def test_paths_become_local_and_comments_stay(home, body):
    text = copied(home, "# Θ sweep\n" + body.replace("HOME", str(home)))
    assert text.startswith("# Θ sweep\n")
    assert str(home) not in text


@pytest.mark.parametrize(
    "body",
    [
        "results: >-\n  out\nsweeps: {x: {}}",
        "results: &name out\nsweeps: {x: {}}\narchive: {title: *name}",
        "results:\tout\nsweeps: {x: {modes:\ta/d.csv}}",
        "<<: {results: out}\nsweeps: {x: {g: 010}}",
    ],
)
def test_a_config_that_cannot_be_edited_in_place_keeps_its_meaning(home, body):
    assert "results: results" in copied(home, body)


@pytest.mark.parametrize(("name", "is_in_place"), [("old.npy", True), ("old chip.npy", False)])
def test_matrices_travel_and_keep_their_labels(home, name, is_in_place):
    np.save(home / name, [[0, 1], [2, 0]])
    np.save(home / "a/new.npy", [[0, 1], [3, 0]])
    body = f"# chips\nsweeps:\n  x:\n    network:\n    - {name}\n    - matrix: a/new.npy\n"
    text = copied(home, body)
    assert (text.startswith("# chips"), "tables/new.npy" in text) == (is_in_place, True)


def test_any_encoding_becomes_utf8(home):
    assert copied(home, "sweeps: {x: {Θ: 90°}}\r\n", encoding="utf-16") == "sweeps: {x: {Θ: 90°}}\n"


def test_overrides_are_written_in(home):
    body = "sweeps: {x: {g: 1, modes: a/d.csv}}\narchive: {title: 'null', version: '1.10'}"
    overrides = {"seed": 2**100, "results": "far", "sweeps": {"x": {"g": [1e-20, 0.1 + 0.7]}}}
    assert f"seed: {2**100}\n" in copied(home, body, overrides)


def test_a_table_that_changes_meanwhile_is_noticed(home):
    (home / "c.yaml").write_text("sweeps: {x: {modes: a/d.csv}}")
    project = load_config(home / "c.yaml")
    (home / "a/d.csv").write_text("frequency\n9\n")
    with pytest.raises(InputError, match="changed while it was read"):
        write_config(project, {}, home.with_name("copy"))
