"""The studies, figures and claims of arXiv:2111.02201, which are registered on import."""

from nhsync.paper import claims, figures, studies

__all__ = ["claims", "figures", "studies"]
