"""As if another release were installed."""

from contextlib import contextmanager
from unittest import mock

from nhsync.revisions import installed
from nhsync.revisions.correction import Correction
from nhsync.revisions.corrections import CORRECTIONS
from nhsync.revisions.revision import Revision
from nhsync.store import parts


@contextmanager
def corrected(measure, variable, affects):
    CORRECTIONS.append(Correction("test", {measure: (variable,)}, "some cells", "Why.", affects))
    installed._built_in_revision.cache_clear()
    try:
        yield
    finally:
        CORRECTIONS.pop()
        installed._built_in_revision.cache_clear()


def another_solver():
    """Edited code that gives other numbers."""
    return mock.patch.object(parts, "installed_revision", return_value=Revision((), "0" * 64, True))
