"""Decide which stored values of a user's function still hold.

Values are stored under a *version* of the function. Beside them, small files record what each
version rests on: the digest of every file that its calls used, and a few of the calls themselves.
A version is reused only while those files are unchanged and those calls give the same values.
Nothing here depends on what the function computes.
"""

import hashlib
import io
import itertools
import json
import os
import time
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import chdir, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from nhsync.atomic import write_atomically
from nhsync.errors import SolverError
from nhsync.plugins.watching import UNSTEADY, digest, watching

CODE = r"[0-9a-f]{64}\.[0-9]{1,9}"
"""The form of a version's name."""

_MOST_CALLS = 12  # that are recorded for a version
_MOST_ENTRIES = 1000  # of each call's value
_LONGEST_CALL = 5.0  # seconds; a slower call is not repeated
_CHECKING_SECONDS = 1.0  # after which no further call is repeated
_TOLERANCE = 1e-6  # relative, since another machine rounds differently
_RETIRED = {".": UNSTEADY}  # a fact that never holds

_relative = cache(os.path.relpath)


@dataclass(frozen=True)
class Origin:
    """What is known of a function before it is called."""

    key: str
    """The hash of a plugin's files, or of a notebook's function in memory."""
    files: Mapping[Path, str]
    """The digests of the files that were listed or loaded."""
    home: Path
    """Files are recorded relative to this folder, so that a project can be moved or copied."""
    alias: Callable[[], str] | None = None
    """A function that gives the key that a plugin's function has when a notebook imports it."""
    warnings: tuple[str, ...] = ()
    """Warnings of edits that have not reached the code which the session runs."""


@dataclass
class Facts:
    """What a version rests on. It is the union of its records, which many jobs write at once."""

    keys: set[str] = field(default_factory=set)
    files: dict[str, str] = field(default_factory=dict)
    is_complex: bool = False
    """Whether any call has returned a complex number."""

    def record(self) -> dict[str, Any]:
        """Return the facts in a form that JSON can hold."""
        return {"keys": sorted(self.keys), "files": self.files, "complex": self.is_complex}


@dataclass
class Version:
    folder: Path
    code: str
    """Its name, under which values are stored."""
    origin: Origin
    _has_begun: bool = False
    _offers: int = 0

    @classmethod
    def current(cls, folder: Path, origin: Origin) -> Self:
        """Return the stored version that still holds, or else a new one. Nothing is written."""
        folder, versions = folder.absolute(), stored_versions(folder)
        for key in _keys(origin) if versions else ():
            for code, facts in sorted(versions.items()):
                if key in facts.keys and (found := cls(folder, code, origin))._holds(facts):
                    return found
        codes = (f"{origin.key}.{number}" for number in itertools.count(1))
        return cls(folder, next(code for code in codes if code not in versions), origin)

    def files(self) -> dict[Path, str]:
        """Return the digests of the files that it has used so far."""
        return {self._path(name): content for name, content in self._facts.files.items()}

    def facts_besides(self, paths: Collection[Path]) -> Facts:
        """Return what an archive must record. Its key vouches for the files that are listed."""
        files = {self._name(path): c for path, c in self.files().items() if path not in paths}
        return Facts({self.origin.key}, files, self.is_complex)

    @property
    def is_new(self) -> bool:
        """Tell whether nothing is recorded of it yet."""
        return not self._facts.keys

    @property
    def is_complex(self) -> bool:
        return self._facts.is_complex

    def note_complex(self) -> None:
        if not self.is_complex:
            write_facts(self.folder, self.code, Facts(is_complex=True))
            self._facts.is_complex = True

    def begin(self) -> None:
        """Record the files that were loaded, or raise if another process has loaded others."""
        self._rest_on(self.origin.files)
        self._has_begun = True

    def _rest_on(self, files: Mapping[Path, str]) -> None:
        """Record these digests. Values must not be stored if this raises."""
        facts, new = self._facts, {}
        for path, content in files.items():
            name = self._name(path)
            if content == UNSTEADY or facts.files.get(name, content) != content:
                raise SolverError(
                    f"{path} has changed since this run was planned; run the same command again"
                )
            if name not in facts.files:
                new[name] = content
        if new or not facts.keys:
            keys = set() if facts.keys else set(_keys(self.origin))
            write_facts(self.folder, self.code, Facts(keys, new))
            facts.keys.update(keys)
            facts.files.update(new)

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Surround calls of the function. After ``begin``, the files they use are recorded."""
        with watching(self._data) as found:
            yield
        if self._has_begun:
            self._rest_on(found)

    def note_call(self, describe: Callable[[], tuple[Any, ArrayLike]], seconds: float) -> None:
        """Offer a call for the record. ``describe`` gives its arguments as JSON, and its value."""
        self._offers += self._has_begun
        is_due = self._offers.bit_count() == 1  # so that the calls are spread over a grid
        if is_due and seconds < _LONGEST_CALL and len(self._calls()) < _MOST_CALLS:
            arguments, value = describe()
            numbers = _sampled(value).view(float).tolist()
            _write(self.folder, f"{self.code}-{{}}.call", [arguments, numbers])

    def repeat_calls(self, call: Callable[[Any], ArrayLike]) -> tuple[bool, bool]:
        """Return whether the recorded calls give their old values, and the same values twice."""
        rows, end = [], time.monotonic() + _CHECKING_SECONDS
        quiet = redirect_stdout(io.StringIO())
        with chdir(Path.cwd()), quiet, warnings.catch_warnings(action="ignore"):
            for arguments, old in filter(None, map(_read, self._calls())):
                new = (_sampled(call(arguments)) for _ in range(2))
                rows.append((np.array(old).view(complex), *new))
                if time.monotonic() > end:
                    break
        largest = max((np.abs(old[np.isfinite(old)]).max(initial=0) for old, *_ in rows), default=0)
        agree = partial(_agree, floor=_TOLERANCE**2 * largest)
        return all(agree(a, b) for a, b, _ in rows), all(agree(b, c) for _, b, c in rows)

    def remark(self, text: str) -> None:
        """Keep a warning about its values, for every run that uses them."""
        if self._has_begun and text not in self.remarks():
            _write(self.folder, f"{self.code}-{{}}.remark", text)

    def remarks(self) -> list[str]:
        return list(filter(None, map(_read, sorted(self.folder.glob(f"{self.code}-*.remark")))))

    def holds(self) -> bool:
        """Tell whether all files that any job has recorded for it are unchanged."""
        return self._holds(self.recorded())

    def recorded(self) -> Facts:
        """Read what all processes have recorded of it by now."""
        return stored_versions(self.folder).get(self.code, Facts())

    def retire(self) -> None:
        """Record that its values must never be used again."""
        write_facts(self.folder, self.code, Facts(files=_RETIRED))

    def _holds(self, facts: Facts) -> bool:
        paths = {self._path(name): content for name, content in facts.files.items()}
        # For code, what counts is the text that was loaded, whatever the file holds by now.
        loaded = self.origin.files.keys() - self._data
        return all(
            content == (self.origin.files[path] if path in loaded else digest(path))
            for path, content in paths.items()
        )

    @cached_property
    def _data(self) -> set[Path]:
        return {path for path in self.origin.files if path.suffix != ".py"}

    @cached_property
    def _facts(self) -> Facts:
        return self.recorded()

    def _calls(self) -> list[Path]:
        return sorted(self.folder.glob(f"{self.code}-*.call"))

    def _name(self, path: Path) -> str:
        return _relative(path, self.origin.home)

    def _path(self, name: str) -> Path:
        return Path(os.path.normpath(self.origin.home / name))


def stored_versions(folder: Path) -> dict[str, Facts]:
    """Read the records. A damaged one might have named any file, so it retires its version."""
    versions: dict[str, Facts] = {}
    for path in folder.glob("*-*.uses"):
        record = _read(path) or {"keys": [], "files": _RETIRED}
        facts = versions.setdefault(path.name.partition("-")[0], Facts())
        facts.keys.update(record["keys"])
        facts.is_complex |= record.get("complex", False)
        for name, content in record["files"].items():
            facts.files[name] = content if facts.files.get(name, content) == content else UNSTEADY
    return versions


def write_facts(folder: Path, code: str, facts: Facts) -> None:
    _write(folder, f"{code}-{{}}.uses", facts.record())


def _sampled(value: ArrayLike) -> np.ndarray:
    """Return a value's entries, or an even spread of them if they are many."""
    entries = np.ravel(value)
    count = min(len(entries), _MOST_ENTRIES)
    return entries[np.linspace(0, len(entries) - 1, count).astype(int)].astype(complex)


def _keys(origin: Origin) -> Iterator[str]:
    yield origin.key
    if origin.alias:
        yield origin.alias()


def _agree(one: Any, other: Any, floor: float) -> bool:
    """Tell whether two values agree. A difference below ``floor`` may be rounding alone."""
    return one.shape == other.shape and np.allclose(one, other, _TOLERANCE, floor, equal_nan=True)


def _write(folder: Path, pattern: str, record: Any) -> None:
    text = json.dumps(record, sort_keys=True)
    write_atomically(folder / pattern.format(_hash(text)), text.encode())


def _read(path: Path) -> Any:
    """Return the record in a file, or None if the file is damaged."""
    with suppress(OSError, ValueError):
        if path.stem.endswith(_hash(text := path.read_text("utf-8"))):
            return json.loads(text)
    return None


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
