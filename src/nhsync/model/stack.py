"""Models that are solved side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nhsync.arrays import Columns
from nhsync.model.system import SCALARS, Model


@dataclass(frozen=True, eq=False)
class ModelStack:
    """C models with the same N. Unless they are ``listed``, they differ only in their scalars."""

    first: Model
    scalars: Columns
    listed: Sequence[Model] = ()

    @classmethod
    def of_one(cls, model: Model) -> Self:
        return cls(model, {name: np.array([getattr(model, name)]) for name in SCALARS})

    def __len__(self) -> int:
        return len(self.scalars[SCALARS[0]])

    def __iter__(self) -> Iterator[Model]:
        yield self.first
        for row in range(1, len(self)):
            scalars = {name: self.scalars[name][row] for name in SCALARS}
            yield self.listed[row] if self.listed else replace(self.first, **scalars)
