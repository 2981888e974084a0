"""What a user's measures and networks have in common: a name, a version, and named arguments."""

import inspect
import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

from numpy.typing import ArrayLike

from nhsync.errors import InputError
from nhsync.frozen import frozen, thawed
from nhsync.plugins.history import Origin, Version
from nhsync.plugins.watching import watching

NAME = "[A-Za-z][A-Za-z0-9_]{0,49}"
RNG, TIMES = "rng", "times"


@dataclass(frozen=True, kw_only=True)
class OwnFunction:
    """A user's function, as data. A plan, a dataset and an archive need none of its code."""

    kind: ClassVar[str]
    """The word by which messages call it."""
    name: str
    code: str
    """The name of the function's version, once ``stored_in`` has found that."""
    asks: tuple[str, ...] = ()
    """The arguments that it is given by name."""
    seconds: float | None = None
    """The CPU time of one call, if its author has said."""
    function: Callable[..., Any] | None = field(default=None, compare=False)
    """The function itself, or None where the code was not loaded."""
    files: tuple[Path, ...] = field(default=(), compare=False)
    """The plugins that a job must load to find the function."""
    origin: Origin | None = field(default=None, compare=False)
    version: Version | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if not re.fullmatch(NAME, self.name):
            raise InputError(
                f"{self.name!r} cannot name a {self.kind}; define a function whose name starts "
                "with a letter, and has up to 50 of the letters A to Z, digits and _"
            )
        seconds = self.seconds
        if not (seconds is None or (isinstance(seconds, int | float) and 0 < seconds < math.inf)):
            raise InputError(f"{self} has seconds = {seconds!r}; give a number above 0")

    def __str__(self) -> str:
        return f"the {self.kind} {self.name}"

    @classmethod
    def read(cls, record: Mapping[str, Any]) -> Self:
        known = {each.name for each in fields(cls) if each.compare}
        return cls(**thawed({key: record[key] for key in known & record.keys()}, {}))

    def record(self) -> dict[str, Any]:
        """Describe the function as JSON can hold it, without the fields that have their default."""
        values = ((each, getattr(self, each.name)) for each in fields(self) if each.compare)
        return {each.name: frozen(value) for each, value in values if value != each.default}

    @cached_property
    def names(self) -> frozenset[str]:
        """Return the parameters and own axes that it asks for."""
        return frozenset(self.asks) - {RNG, TIMES}

    @property
    def is_random(self) -> bool:
        return RNG in self.asks

    def stored_in(self, store: Path) -> Self:
        """Give the function the version that holds in that store."""
        if self.origin is None:
            return self
        version = Version.current(store / self.name, self.origin)
        return replace(self, code=version.code, version=version)

    def with_code_of(self, loaded: "OwnFunction | None", store: Path | None = None) -> Self:
        """Give this description the code that was loaded, or none. ``store`` records its calls."""
        function, origin = (loaded.function, loaded.origin) if loaded else (None, None)
        version = Version(store / self.name, self.code, origin) if store and origin else None
        return replace(self, function=function, origin=origin, version=version)

    @contextmanager
    def calls(self) -> Iterator[Callable[..., Any]]:
        """Give the function to a block that calls it, and watch which files it uses."""
        if self.function is None:
            raise InputError(f"the code of {self.name} is not loaded")
        with self.version.watched() if self.version else watching():
            yield self.function

    def numbers(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return the values of its ``names``. Each is a float, unless it must be an int."""
        for name in self._whole_names:
            if not float(values[name]).is_integer():
                raise InputError(f"{self} takes {name} as an int; give whole numbers")
        return {n: (int if n in self._whole_names else float)(values[n]) for n in self.names}

    def repeat(self, arguments: Any, kinds: Mapping[str, type]) -> ArrayLike:
        """Make a call that its version has recorded. ``kinds`` has the classes of the settings."""
        raise NotImplementedError

    @cached_property
    def _whole_names(self) -> frozenset[str]:
        assert self.function is not None
        arguments = inspect.signature(self.function).parameters
        return self.names & {"n_modes", *(n for n in arguments if _is_int(arguments[n]))}


def _is_int(argument: inspect.Parameter) -> bool:
    return argument.annotation in (int, "int")
