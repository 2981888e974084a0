"""Models that are solved side by side."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nhsync.arrays import Columns
from nhsync.model.system import SCALARS, Model


@dataclass(frozen=True, eq=False)
class ModelStack:
    """C models that differ from the first in nothing but their ``SCALARS``, (C,) each."""

    first: Model
    scalars: Columns

    @classmethod
    def of_one(cls, model: Model) -> Self:
        return cls(model, {name: np.array([getattr(model, name)]) for name in SCALARS})

    def __len__(self) -> int:
        return len(self.scalars[SCALARS[0]])

    def __iter__(self) -> Iterator[Model]:
        yield self.first
        for row in range(1, len(self)):
            yield replace(self.first, **{name: self.scalars[name][row] for name in SCALARS})
