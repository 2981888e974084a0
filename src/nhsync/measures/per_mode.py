"""The dimensions that have one entry for each mode, so that their length depends on the cell.

A variable gets one by naming it in its ``dims``. A stored result has its own N + 1 entries. A
dataset has those of its largest N, and the entries beyond a cell's own N are NaN.
"""

from nhsync.model.variable import Variable

SITE = Variable("site", "number of the mode", "j", dimension="count")
BRANCH = Variable("branch", "number of the eigenmode", "k", dimension="count")
_OTHERS = (  # for the columns of a matrix
    Variable("other_site", "number of the other mode", "j'", dimension="count"),
    Variable("other_branch", "number of the other eigenmode", "k'", dimension="count"),
)
PER_MODE = {each.name: each for each in (SITE, BRANCH, *_OTHERS)}


def is_per_mode(variable: Variable) -> bool:
    return not PER_MODE.keys().isdisjoint(variable.dims)


def own_entries(variable: Variable, n_modes: int) -> tuple[slice, ...]:
    """Return the index of the entries that a cell with this N has, along the variable's dims."""
    return tuple(slice(n_modes + 1 if dim in PER_MODE else None) for dim in variable.dims)
