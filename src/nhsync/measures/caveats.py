"""Caveats: reasons why a mean, or its error bar, should not be taken at face value.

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
    "imprecise": "misses its target error",
    "at_bound": "lies at an end of its interval",
    "several_crossings": "is the lowest of several crossings",
    "several_optima": "is one of several equal optima",
    "flat": "lies on a flat stretch",
    "jump": "lies at a jump",
    "undefined": "is hidden by undefined values",
    "no_crossing": "has no crossing",
    "ambiguous": "is one of several solutions",
    "misfit": "comes from a model that does not fit",
    "undetermined": "is not determined by the data",
    "no_resonance": "has no resonance",
}
"""The values of a flag, in order from 0, with their wording. If several apply, the last wins."""
CODES = {name: float(code) for code, name in enumerate(CAVEATS)}

SUFFIX = "_caveat"
FEWEST_SAMPLES = 10
"""With fewer samples, a standard error is itself uncertain by more than a quarter."""
MOST_UNDECIDED = 0.01
HEAVIEST = 1.0
"""The largest scatter of single samples, over their mean, for which a standard error holds."""
_ROUNDING = 1e-12
_UNIFORM_SCATTER = 3.5
"""With uniform phases, the variances of single realisations scatter by about 2z, and rarely 3z."""

Rule: TypeAlias = Callable[[Columns, Settings], Mapping[str, ArrayLike]]
"""A function that says where each caveat applies, given parameters and stored variables."""


def caveat_variable(of: Variable, last: str = "unresolved") -> Variable:
    """Describe a variable's flag, which takes the values up to ``last``."""
    return Variable(
        of.name + SUFFIX,
        f"caveat on the {of.long_name}",
        rf"\mathrm{{caveat}}({of.symbol})",
        dims=of.dims,
        flags=tuple(CAVEATS)[: int(CODES[last]) + 1],
    )


def caveat_flags(name: str, rule: Rule, cells: Columns, settings: Settings, exact: Flags) -> Reals:
    """Apply a rule. The ``exact`` cells have no randomness, so one sample is enough there."""
    flags = np.zeros(np.shape(cells[name]))
    with np.errstate(all="ignore"):
        found = dict(rule(cells, settings))
    found["few_samples"] = (np.transpose(found.get("few_samples", False)) & ~exact).T
    for value, caveat in enumerate(CAVEATS):
        # Transposed, so that what holds for a cell holds along the variable's own dimensions.
        flags.T[np.broadcast_to(np.transpose(found.get(caveat, False)), flags.T.shape)] = value
    return flags


def few_samples(cells: Columns, name: str, samples: ArrayLike) -> Flags:
    """Flag the means of few samples. A value that all realisations share is exact even so."""
    shared = cells[f"{name}_sem"] <= _ROUNDING * np.abs(cells[name])
    # One main mode is always coherent with itself, though a single sample gives no error of 0.
    trivial = (name in ("z", "z_t")) & (cells["n_modes"] == 1)
    return ((np.isfinite(cells[name]) & ~shared).T & np.less(samples, FEWEST_SAMPLES) & ~trivial).T


def rests_on_rare_draws(excess: Reals, error: Reals) -> Flags:
    """Flag a mean whose ``excess`` over the usual value comes from a few of its samples.

    If k samples make up the excess alike, it is √k times its standard error.
    """
    return excess**2 < FEWEST_SAMPLES * error**2


def has_no_centre(coherence: Reals) -> Flags:
    """Flag phases that cancel exactly, as two opposite ones do. Rounding decides their mean."""
    return coherence < 1e-9


def follows_vague_centre(z: Reals, centre_error: Reals, error: Reals, samples: ArrayLike) -> Flags:
    """Flag a phase variance that depends on where an undefined mean phase happens to fall.

    The variance of two opposite peaks does. It shows in an ``error`` larger than uniform phases
    give.
    """
    return np.isnan(centre_error) & (error * np.sqrt(samples) > _UNIFORM_SCATTER * z)


def heavy_tail(cells: Columns, name: str, samples: ArrayLike) -> Flags:
    return (cells[f"{name}_sem"].T * np.sqrt(samples) > HEAVIEST * cells[name].T).T
