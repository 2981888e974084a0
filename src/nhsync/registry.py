"""Registries of measures, solvers, studies and figures. Each entry adds itself in its own file."""

import pkgutil
from collections.abc import Callable, Iterator, Mapping
from importlib import import_module
from typing import Any, TypeVar

from nhsync.errors import InputError

_Entry = TypeVar("_Entry")
_Added = TypeVar("_Added")


def modules_in(package: str) -> list[str]:
    """Return the names of the modules directly in a package, without its subpackages."""
    found = pkgutil.iter_modules(import_module(package).__path__, f"{package}.")
    return [module.name for module in found if not module.ispkg]


def import_all(package: str) -> None:
    for module in modules_in(package):
        import_module(module)


class Registry(Mapping[str, _Entry]):
    """Entries by name. On first use it imports every module directly in ``package``.

    Those modules must therefore be quick to import; heavy code goes into a subpackage. Entries
    come in the order of ``first``, and then by name.
    """

    def __init__(
        self, package: str, name_of: Callable[[Any], str], first: tuple[str, ...] = ()
    ) -> None:
        self._package, self._name_of, self._first = package, name_of, first
        self._entries: dict[str, Any] = {}
        self._searched = False

    def add(self, entry: _Added) -> _Added:
        """Register an entry and return it, so that this can decorate a class."""
        name = self._name_of(entry)
        if name in self._entries:
            raise InputError(f"{name} is defined twice in {self._package}; rename one of them")
        self._entries[name] = entry
        return entry

    def __getitem__(self, name: str) -> _Entry:
        return self._all()[name]

    def __iter__(self) -> Iterator[str]:
        entries = self._all()
        first = [name for name in self._first if name in entries]
        return iter([*first, *sorted(entries.keys() - first)])

    def __len__(self) -> int:
        return len(self._all())

    def _all(self) -> dict[str, Any]:
        if not self._searched:
            import_all(self._package)
            self._searched = True
        return self._entries
