"""What a run says of a config before it starts."""

from collections.abc import Iterator

from nhsync.config.load import Project
from nhsync.config.sweep.surprises import surprises


def physics_warnings(project: Project) -> list[str]:
    """One line for each surprise, with the sweep's name and a remedy."""
    return [
        f"sweep {name}: {warning}"
        for name, sweep in project.sweeps.items()
        for warning in surprises(sweep)
    ]


def reading_lines(project: Project) -> Iterator[str]:
    """How the config and each of its tables were understood."""
    notes = (note.text for sweep in project.sweeps.values() for note in sweep.notes)
    for note in dict.fromkeys([*project.notes, *notes]):
        yield f"note: {note}"
