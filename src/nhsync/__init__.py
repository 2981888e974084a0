"""Phase synchronisation of linear oscillators under non-Hermitian coupling.

The names in ``__all__`` are the whole public API. Every submodule is internal.
"""

import lazy_loader

from nhsync.version import VERSION

__version__ = VERSION

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
