"""How a quantity is labelled in datasets and figures."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

Dimension: TypeAlias = Literal[
    "number", "count", "angle", "frequency", "rate", "temperature", "time"
]


@dataclass(frozen=True)
class Variable:
    """A quantity in a dataset. Rates and times are in the model's own unit, so ``units`` is 1."""

    name: str
    long_name: str
    symbol: str
    """The symbol as mathtext, without the dollar signs."""
    units: str = "1"
    dims: tuple[str, ...] = ()
    """Dimensions beyond the sweep's axes."""
    flags: tuple[str, ...] = ()
    """The meanings of a flag's values 0, 1, …. Other variables have none."""
    dimension: Dimension = "number"
    """How it changes with the unit of time."""

    def with_error(self) -> tuple["Variable", "Variable"]:
        """Return this variable and its standard error."""
        return self, replace(
            self,
            name=f"{self.name}_sem",
            long_name=f"standard error of the {self.long_name}",
            symbol=rf"\mathrm{{s.e.}}({self.symbol})",
        )
