"""Seaborn, imported without the parts of SciPy that it treats as optional.

They serve density estimates and clustering, which no figure uses, and would cost every figure
job about a second.
"""

import sys

_hidden = [name for name in ("scipy.stats", "scipy.cluster") if name not in sys.modules]
# Python refuses to import a module whose entry is None.
sys.modules.update(dict.fromkeys(_hidden))  # type: ignore[arg-type]
try:
    from seaborn import axes_style, color_palette
finally:
    for _name in _hidden:
        del sys.modules[_name]

__all__ = ["axes_style", "color_palette"]
