"""Every correction, the oldest first. Add new ones at the end; never edit or remove one."""

from nhsync.revisions.correction import Correction

CORRECTIONS: list[Correction] = []
