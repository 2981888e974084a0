"""The extensions that ship with nhsync. Importing one registers its figures, studies and claims."""

import nhsync.paper  # noqa: F401
from nhsync.claims.claim import TOPICS
from nhsync.figures.spec import FIGURES
from nhsync.studies.study import STUDIES

__all__ = ["FIGURES", "STUDIES", "TOPICS"]
