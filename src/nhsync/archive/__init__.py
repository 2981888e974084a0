"""One zip that holds a config's results: writing it, checking it and working on from it."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
