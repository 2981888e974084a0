"""Models that are solved side by side."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nhsync.arrays import Columns
from nhsync.model.network import Entries
from nhsync.model.system import SCALARS, Model


@dataclass(frozen=True, eq=False)
class ModelStack:
    """C models with the same N. Unless they are ``listed``, they differ only in their scalars."""

    first: Model
    scalars: Columns
    listed: Callable[[int], Model] | None = None
    """Returns the model in a row."""
    links: Entries | None = None
    """If the listed models differ only in their scalars and links, this has a row for each."""

    @classmethod
    def of_one(cls, model: Model) -> Self:
        return cls(model, {name: np.array([getattr(model, name)]) for name in SCALARS})

    def __len__(self) -> int:
        return len(self.scalars[SCALARS[0]])

    def __getitem__(self, row: int) -> Model:
        if self.listed or not row:
            return self.listed(row) if self.listed and row else self.first
        return replace(self.first, **{name: self.scalars[name][row] for name in SCALARS})

    def __iter__(self) -> Iterator[Model]:
        return (self[row] for row in range(len(self)))
