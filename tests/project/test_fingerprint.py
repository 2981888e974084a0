import pytest

from nhsync import fingerprint


@pytest.fixture
def fingerprint_of(tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprint, "_ROOT", tmp_path)
    (tmp_path / "nhsync/lazy").mkdir(parents=True)

    def of(helper, other="z = 1"):
        sources = {
            "__init__.pyi": "from .other import z as z",
            "solver.py": "import math\nfrom nhsync import lazy",
            "lazy/__init__.pyi": "from .helper import y as y",
            "lazy/helper.py": helper,
            "other.py": other,
        }
        for name, source in sources.items():
            (tmp_path / "nhsync" / name).write_text(source)
        fingerprint._read.cache_clear()
        fingerprint._path.cache_clear()
        return fingerprint.source_fingerprint("nhsync.solver")

    yield of
    fingerprint._read.cache_clear()
    fingerprint._path.cache_clear()


def test_only_code_that_is_reached_counts(fingerprint_of):
    before = fingerprint_of("y = 1")
    assert fingerprint_of('"""Words."""\ny = (\n  1\n)  # why', other="z = 2") == before
    edits = ("y = 1", "y = 1.0", "y = 0", "y = False", "y = None", "y = ''", "y = b''")
    assert len({fingerprint_of(edit) for edit in edits}) == len(edits)


def test_every_python_version_gives_the_same_fingerprint(fingerprint_of):
    source = (
        'class A:\n    def f(self, *a, b: int = 1):\n        return f"é{b!r:>{a}}", [x for x in a]'
    )
    assert fingerprint_of(source)[:16] == "f8d4b896c2497307"
