"""Every block of the tutorial, the examples and the Python reference runs as it is printed."""

import doctest

import pytest
from support.pages import DOCS, FOLLOWED, blocks, follow, pictures, reference

import nhsync

PYTHON = DOCS / "python.md"


def test_the_reference_is_that_of_the_docstrings():
    page = PYTHON.read_text(encoding="utf-8")
    assert reference(page) == page, "run: cd tests && python -m support.pages"
    assert all(f"\n## {name}\n" in page for name in nhsync.__all__)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", sorted(set(nhsync.__all__) - {"NhsyncError"}))
def test_each_public_docstring_has_an_example_that_runs_after_the_page_s_imports(name):
    names = {}
    exec(dict(blocks(PYTHON))["python"], names)
    example = doctest.DocTestParser().get_doctest(getattr(nhsync, name).__doc__, names, name, "", 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried > failed == 0


def test_every_picture_is_on_a_page_that_draws_it():
    shown = {name for page in FOLLOWED for name in pictures(DOCS / page)}
    assert {path.name for path in (DOCS / "pictures").iterdir()} == shown


@pytest.mark.slow
@pytest.mark.parametrize("page", FOLLOWED)
def test_a_reader_can_follow(page, tmp_path):
    """tests/install does the same with a wheel."""
    assert all(path.stat().st_size for path in follow(DOCS / page, tmp_path).values())
