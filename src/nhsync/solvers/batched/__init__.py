"""Quick methods that solve many systems in one compiled call. They are loaded on first use.

Each gives NaN for a system unless a cheap bound shows that its answer is accurate. The careful
methods of ``solvers.network`` then solve that system. No answer depends on the rest of its batch.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
