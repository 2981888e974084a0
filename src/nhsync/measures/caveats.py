"""Why a mean, or its error bar, should not be taken at face value.

Caveats follow from a cell's stored numbers when its dataset is gathered, so sharpening a rule
solves nothing again.
"""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Columns, Flags, Reals
from nhsync.model.settings import Settings
from nhsync.model.variable import Variable

CAVEATS = {
    "none": "",
    "few_samples": "rests on few samples",
    "minority": "rests on a minority",
    "heavy_tail": "has a heavy tail",
    "undecided": "leaves out undecided modes",
    "vague": "is barely defined",
    "unresolved": "is not resolved by the times",
}
"""The values of a flag, from 0, and each in words. Where several apply, the last is given."""

SUFFIX = "_caveat"
FEWEST_SAMPLES = 10
"""With fewer, a standard error is itself uncertain by more than a quarter."""
MOST_UNDECIDED = 0.01
HEAVIEST = 1.0
"""The largest scatter of single samples, over their mean, for which a standard error holds."""

Rule: TypeAlias = Callable[[Columns, Settings], Mapping[str, ArrayLike]]
"""Where each caveat applies, given cells' parameters and stored variables by name."""


def caveat_variable(of: Variable) -> Variable:
    return Variable(
        of.name + SUFFIX,
        f"caveat on the {of.long_name}",
        rf"\mathrm{{caveat}}({of.symbol})",
        dims=of.dims,
        flags=tuple(CAVEATS),
    )


def caveat_flags(name: str, rule: Rule, cells: Columns, settings: Settings) -> Reals:
    flags = np.zeros(np.shape(cells[name]))
    with np.errstate(all="ignore"):
        found = rule(cells, settings)
    for value, caveat in enumerate(CAVEATS):
        # Transposed, so that what holds for a cell holds along the variable's own dimensions.
        flags.T[np.broadcast_to(np.transpose(found.get(caveat, False)), flags.T.shape)] = value
    return flags


def few_samples(cells: Columns, name: str, samples: ArrayLike) -> Flags:
    """A value that all realisations share is exact, however few they are."""
    sampled = np.isfinite(cells[name]) & (cells[f"{name}_sem"] != 0)
    return (sampled.T & np.less(samples, FEWEST_SAMPLES)).T


def has_no_centre(coherence: Reals) -> Flags:
    """Phases that cancel exactly, as two opposite ones do, leave their mean to rounding."""
    return coherence < 1e-9


def heavy_tail(cells: Columns, name: str, samples: ArrayLike) -> Flags:
    return (cells[f"{name}_sem"].T * np.sqrt(samples) > HEAVIEST * cells[name].T).T
