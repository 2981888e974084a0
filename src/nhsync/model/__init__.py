"""What a system is: its parameters, its bath and its random draws."""

import lazy_loader

# The draws are compiled, so a module that a config loads takes them as ``model.draws``.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
