"""The star's methods: H is an arrowhead matrix. Compiled, and so loaded on first use."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
