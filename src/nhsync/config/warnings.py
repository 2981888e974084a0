"""The notes and warnings that a run prints before it starts."""

from collections.abc import Iterator

from nhsync.config.load import Project
from nhsync.config.sweep.surprises import surprises


def physics_warnings(project: Project) -> list[str]:
    """Return one line for each surprise, with the sweep's name and a remedy."""
    return [
        f"sweep {name}: {warning}"
        for name, sweep in project.sweeps.items()
        for warning in (*(note.text for note in sweep.notes if note.is_warning), *surprises(sweep))
    ]


def reading_lines(project: Project) -> Iterator[str]:
    """Yield lines that say how the config and each of its tables were understood."""
    notes = [n.text for sweep in project.sweeps.values() for n in sweep.notes if not n.is_warning]
    for note in dict.fromkeys([*project.notes, *notes]):
        yield f"note: {note}"
