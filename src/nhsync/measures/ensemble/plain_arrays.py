"""Turn statistics into plain arrays, which the store can hold, and back."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from nhsync.measures.ensemble.moments import Deviations, Moments, PhaseDeviations
from nhsync.measures.ensemble.statistics import Rows, Tally, Total
from nhsync.measures.rounds import Sums

_KINDS = {k.__name__: k for k in (Total, Rows, Tally, Moments, Deviations, PhaseDeviations)}


def as_arrays(sums: Sums) -> dict[str, np.ndarray]:
    """Return the fields of these statistics, under names such as ``tau.Moments.count``."""
    return {
        f"{name}.{type(statistic).__name__}.{field}": np.asarray(array)
        for name, statistic in sums.items()
        for field, array in vars(statistic).items()
    }


def from_arrays(arrays: Mapping[str, np.ndarray]) -> Sums:
    """Undo ``as_arrays``."""
    fields: dict[tuple[str, str], dict[str, np.ndarray]] = defaultdict(dict)
    for key, array in arrays.items():
        name, kind, field = key.split(".")
        fields[name, kind][field] = array
    return {name: _KINDS[kind](**each) for (name, kind), each in fields.items()}
