"""All that serves arXiv:2111.02201 alone. On import it registers studies, figures and claims."""

from nhsync.paper import claims, figures, studies

__all__ = ["claims", "figures", "studies"]
