"""The star's methods, for which H is an arrowhead matrix. This compiled code loads on first use."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
