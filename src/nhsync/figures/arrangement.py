"""Decide which cells a line plot or a heat map shows, and which dimension each key spans."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Flags, Integers
from nhsync.datasets.contents import absent
from nhsync.figures.outline import Field, Outline, combined
from nhsync.figures.spec import Problem
from nhsync.model.formula import Formula
from nhsync.reading.spelling import known_name

POINT = "point"
"""The dimension of a sweep's listed points, whose order need not be that of any parameter."""
UNSCALED = (POINT, "seed")
"""The values of these dimensions are only labels, so they are evenly spaced, as words are."""


class Placed(NamedTuple):
    dim: str
    """The dimension that it spans. Its positions may also depend on those of other keys."""
    positions: Field


class Arrangement:
    """The layout of a figure. Unless it has ``problems``, ``kept`` and ``placed`` say how to draw.

    ``shown`` is the key that names the variable, and its formula. ``roles`` has every key that
    can name an axis, with its formula if it is used.
    """

    def __init__(
        self,
        outline: Outline,
        shown: tuple[str, Formula],
        roles: Mapping[str, Formula | None],
        select: Mapping[str, Sequence[float | str]],
    ) -> None:
        self._outline, (self._key, self._shown) = outline, shown
        self.kept: dict[str, Integers] = {}
        """The positions that are kept along each dimension of the variable."""
        self.placed: dict[str, Placed] = {}
        self.problems: list[Problem] = [(self._key, fault) for fault in self._find_dimensions()]
        if not self.problems:
            self.problems += [("select", fault) for fault in self._select(select)]
        if not self.problems:
            self._drop_absent()
            self.problems += self._place({key: used for key, used in roles.items() if used})
        if not self.problems:
            self.problems += self._left_over([key for key in roles if not roles[key]])

    def _find_dimensions(self) -> Iterator[str]:
        outline, dims = self._outline, list[str]()
        for typed in sorted(self._shown.names):
            if name := known_name(typed, outline.variables):
                dims += outline.variables[name]
                if name in outline.flags and not self._shown.name:
                    yield f"has {name}, which is a flag and takes no formula; name it alone"
            elif name := known_name(typed, outline.given):
                dims += (field := outline.given[name]()).dims
                if field.is_words:
                    yield f"has {name}, which holds words; leave it out of the formula"
            else:
                yield str(outline.lacking(typed))
                return
        if not any(known_name(typed, outline.variables) for typed in self._shown.names):
            yield absent(str(self._shown), outline.variables, f"variable of {outline.title}")
        self.kept = {dim: np.arange(outline.given[dim]().values.size) for dim in dims}

    def _field(self, typed: str) -> Field | None:
        """Return the values of an axis or parameter of the variable, or None for another name."""
        name = known_name(typed, self._outline.given)
        field = self._outline.given[name]().where_it_varies() if name else None
        return field if field and self.kept.keys() >= set(field.dims) else None

    def _no_axis(self, name: str) -> str:
        return absent(name, self.kept, f"axis of {self._shown} in {self._outline.title}")

    def _select(self, select: Mapping[str, Sequence[float | str]]) -> Iterator[str]:
        for name, wanted in select.items():
            field = self._field(name)
            if field is None:
                yield f"has {name}, which {self._no_axis(name)}"
            elif len(field.dims) > 1:
                yield f"has {name}, which depends on {' and '.join(field.dims)}; select by those"
            else:
                values = field.values.ravel()
                found = [_equal(values, value) for value in wanted]
                lacking = [v for v, where in zip(wanted, found, strict=True) if not where.any()]
                if lacking:
                    asked = f"asks for {name} = {lacking[0]}, which {self._outline.title} lacks"
                    yield f"{asked}; {_nearest(values, lacking[0])}"
                for dim in () if lacking else field.dims:
                    self.kept[dim] = self.kept[dim][np.any(found, axis=0)[self.kept[dim]]]
                    if not len(self.kept[dim]):
                        yield f"leaves no {dim}; select by fewer names"

    def _drop_absent(self) -> None:
        """Leave out the levels, sites or branches that no kept cell has, if any others remain."""
        for dim in self._outline.per_mode & self.kept.keys():
            if counts := self._field("n_modes"):
                levels = self._outline.given[dim]().values.ravel()[self.kept[dim]]
                if (exists := levels <= counts.keeping(self.kept).values.max()).any():
                    self.kept[dim] = self.kept[dim][exists]

    def _place(self, roles: Mapping[str, Formula]) -> Iterator[Problem]:
        fields = {}
        for key, formula in roles.items():
            found = {name: field for name in formula.names if (field := self._field(name))}
            if unknown := formula.names - found.keys():
                yield key, self._no_axis(min(unknown))
            elif not formula.name and any(field.is_words for field in found.values()):
                yield key, "has an axis of words, which takes no formula; name it alone"
            elif not (field := combined(formula, found)).dims:
                name = min(formula.names, default="an axis")
                yield key, f"is fixed in {self._outline.title}; give {name} a list or range there"
            else:
                fields[key] = field
        # Keys with one dimension choose first: beside hue: g, sigma/g spans sigma.
        for key in sorted(fields, key=lambda key: len(self._long(fields[key].dims))):
            if fault := self._claim(key, fields[key]):
                yield key, fault
        for key, (dim, _) in self.placed.items():
            if dim == POINT and fields[key].dims == (dim,):
                order = np.argsort(fields[key].keeping(self.kept).values, kind="stable")
                self.kept[dim] = self.kept[dim][order]
        for key, (dim, _) in self.placed.items():
            single = set(fields[key].dims) - {dim, *self._long(fields[key].dims)}
            self.placed[key] = Placed(dim, fields[key].keeping(self.kept).without(single))

    def _long(self, dims: Sequence[str]) -> list[str]:
        return [dim for dim in dims if len(self.kept[dim]) > 1]

    def _claim(self, key: str, field: Field) -> str | None:
        taken = {placed.dim: other for other, placed in self.placed.items()}
        free = [dim for dim in field.dims if dim not in taken]
        if not free:
            return f"names the same axis as {taken[field.dims[0]]}; choose another"
        spanned = self._long(free) or free[:1]
        long = self._long(field.dims)
        if len(spanned) > 1:
            return (
                f"varies along {' and '.join(spanned)}; give all but one of them to other keys, "
                "or pick their values with select"
            )
        if key not in ("x", "y") and (others := [dim for dim in long if dim not in spanned]):
            return f"also varies along {others[0]}, so it has no one value to show; choose another"
        self.placed[key] = Placed(spanned[0], field)
        return None

    def _left_over(self, free: Sequence[str]) -> Iterator[Problem]:
        used = {placed.dim for placed in self.placed.values()}
        for dim in self._long([dim for dim in self.kept if dim not in used]):
            first = self._outline.given[dim]().values[self.kept[dim]].tolist()[0]
            remedy = f"pick one with select: {{{dim}: {first}}}"
            remedy += f", or give the axis to {' or '.join(free)}" if free else ""
            yield self._key, f"also varies over {len(self.kept[dim]):,} values of {dim}; {remedy}"


def _equal(values: np.ndarray, wanted: float | str) -> Flags:
    if values.dtype.kind in "iuf":
        return np.full(len(values), False) if isinstance(wanted, str) else values == wanted
    words = values.astype(str)
    word = wanted if isinstance(wanted, str) else f"{wanted:.17g}"
    return words == (known_name(word, words.tolist()) or word)


def _nearest(values: np.ndarray, wanted: float | str) -> str:
    if isinstance(wanted, str) or values.dtype.kind not in "iuf":
        return f"choose from {', '.join(map(str, np.unique(values)[:20]))}"
    return f"its nearest value is {values[np.abs(values - wanted).argmin()].item()!r}"
