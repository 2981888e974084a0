"""Archives: write a config's results into one zip, verify it, and restore from it."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
