"""The figure that every sweep gets: a panel for each main variable that varies."""

from __future__ import annotations

import textwrap
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from pydantic import Field

from nhsync.datasets.quantity import symbol_of
from nhsync.deferred import xr
from nhsync.figures import drawing
from nhsync.figures.outline import per_mode_coordinates
from nhsync.figures.spec import FIGURES, Drawing, FigureSpec
from nhsync.measures.measure import MEASURES, Measure
from nhsync.measures.per_mode import BRANCH, PER_MODE, SITE
from nhsync.measures.theory import OF_THE_STAR, OFF_STAR
from nhsync.model.parameters import PARAMETERS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_MOST_UNKNOWN = 6
"""The most panels for variables that no measure describes."""
_LONGEST_TITLE = 42
_MOST_CURVES = 5
_MOST_BRANCHES = 24
_MOST_VALUES = 300
"""The most values along an axis.

A panel has hardly more pixels, and its table would take gigabytes.
"""


@FIGURES.add
class Overview(FigureSpec):
    """Draws the main variables of each measure along the sweep's longest axes."""

    kind: Literal["overview"] = "overview"
    sweep: str = Field(description="The sweep to draw.")

    def datasets(self) -> tuple[str, ...]:
        return (self.sweep,)

    def caption(self) -> str:
        return f"The main variables of the sweep {self.sweep}, along its longest axes."

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        dataset = drawing.indexed(datasets[self.sweep])
        titles = _main_variables(dataset)
        cut = _cut_through(dataset, _axes_of(dataset, titles))
        views = {name: drawing.summarised(drawing.view_of(cut.dataset, name)) for name in titles}
        note = drawing.instability_note(next(iter(views.values())))
        uniform = {name: views.pop(name) for name in titles if _is_uniform(views[name])}
        if not views and len(np.unique(cut.dataset.get("stable", 1))) > 1:
            views["stable"], titles["stable"] = drawing.view_of(cut.dataset, "stable"), "stability"
        figure, panels = _panels(len(views))
        shown, hues = [], []
        only_theory = views.keys() <= MEASURES["theory"].shown.keys() and len(cut.axes) == 2
        between = drawing.theory_between(cut.dataset, *cut.axes) if only_theory else None
        for panel, (name, view) in zip(panels, views.items(), strict=True):
            if cut.is_map(view):
                fine = view if between is None else drawing.view_of(between, name)
                _draw_map(panel, view, fine.assign_attrs(view.attrs), cut, titles[name])
                shown.append(view)
            else:
                part, hue = _draw_curves(panel, view, cut, titles[name])
                shown.append(part)
                hues += [part[hue]] if hue else []

        key = drawing.hue_key(figure, panels, hues[0]) if hues else []
        drawing.legend_below(figure, key, note)
        named = ["network"] * ("network" in dataset.coords and not dataset["network"].dims)
        held = drawing.statements((cut.dataset[name] for name in named + cut.held), dataset)
        held += [f"one ${symbol_of(dataset[name])}$ in {n}" for name, n in cut.strides.items()]
        statements = []
        for name, view in uniform.items():
            statements.append(_statement(view, titles[name]))
            statements += [f"which {words}" for words in drawing.caveat_marks(view)]
        if statements and cut.axes:
            statements[0] = f"Throughout:  {statements[0]}"
        drawing.add_heading(figure, "", held, statements)
        return Drawing(figure, drawing.table_of(*shown, *uniform.values()))


def overview_for(sweep: str) -> FigureSpec:
    return Overview(sweep=sweep)


class _Cut(NamedTuple):
    """The part of a sweep that is shown: its two longest axes, the others held."""

    dataset: xr.Dataset
    axes: list[str]
    held: list[str]
    strides: dict[str, int]
    """The stride of each axis that is thinned out."""

    def is_map(self, view: xr.Dataset) -> bool:
        if len(self.axes) < 2 or set(view.dims) != set(self.axes):
            return False
        # The curves of a flag would lie on top of each other.
        return view.sizes[self.axes[1]] > _MOST_CURVES or bool(drawing.flag_meanings(view["value"]))

    @property
    def hue(self) -> str | None:
        """Return the axis that tells curves apart, which is the same in every panel."""
        return self.axes[-1] if self.axes else None


def _main_variables(dataset: xr.Dataset) -> dict[str, str]:
    """Return the variables to draw, with their titles.

    Beside other measures, theory gets one panel.
    """
    shown = {name: _shown_of(measure, dataset) for name, measure in MEASURES.items()}
    theory = shown.pop("theory")
    if "regime" in dataset and OFF_STAR in dataset["regime"].attrs.get("flag_meanings", ""):
        theory = {name: title for name, title in theory.items() if name not in OF_THE_STAR}
        theory = {} if any(shown.values()) else theory
    titles = {name: title for part in shown.values() for name, title in part.items()}
    # A user's measure is unknown where its code was not loaded, but its mean has an error.
    known = {name for measure in MEASURES.values() for name in _variables_in(dataset, measure)}
    means = [name for name in dataset if f"{name}_sem" in dataset and name not in known]
    # What a search has chosen comes first.
    chosen = [name for name in dataset if name in PARAMETERS and name in means]
    chosen += ["realisations"] * ("realisations" in dataset.data_vars)
    titles = _described(dataset, chosen) | titles | _described(dataset, means)
    titles |= dict(list(theory.items())[: 1 if titles else None])
    if not titles:  # a study, or a few variables that were picked out
        dims = next(iter(dataset.values())).dims
        alike = [n for n in dataset if dataset[n].dims == dims and not str(n).endswith("_sem")]
        titles = _described(dataset, alike or list(dataset)[:1])
    return titles


def _shown_of(measure: Measure, dataset: xr.Dataset) -> dict[str, str]:
    present = _variables_in(dataset, measure)
    if measure.shown:
        return {name: title for name, title in measure.shown.items() if name in present}
    return _described(dataset, [v.name for v in measure.variables[:1] if v.name in present])


def _variables_in(dataset: xr.Dataset, measure: Measure) -> set[str]:
    """Return the names of the measure's variables that the dataset holds.

    A user's measure may have a name such as centre too, but then lacks the dimension branch.
    """
    lacking = PER_MODE.keys() - per_mode_coordinates(dataset)
    return {v.name for v in measure.variables if v.name in dataset and lacking.isdisjoint(v.dims)}


def _described(dataset: xr.Dataset, names: Sequence[Hashable]) -> dict[str, str]:
    words = {str(name): dataset[name].attrs.get("long_name", str(name)) for name in names}
    return {
        name: drawing.plain(textwrap.shorten(text, _LONGEST_TITLE, placeholder=" …"))
        for name, text in list(words.items())[:_MOST_UNKNOWN]
    }


def _axes_of(dataset: xr.Dataset, names: Collection[str]) -> list[str]:
    """Return the sweep's axes: the dimensions that do not belong to a measure."""
    if "stable" in dataset:
        return list(map(str, dataset["stable"].dims))
    own = {dim for m in MEASURES.values() for variable in m.variables for dim in variable.dims}
    dims = [dataset[name].dims for name in names]
    return [str(dim) for dim in dims[0] if dim not in own and all(dim in some for some in dims)]


def _cut_through(dataset: xr.Dataset, axes: list[str]) -> _Cut:
    varied = [name for name in axes if dataset.sizes[name] > 1]
    longest = sorted(varied, key=lambda name: (name == "seed", -dataset.sizes[name]))[:2]
    if longest and dataset.sizes[longest[0]] <= _MOST_CURVES:
        longest.sort(key=lambda name: drawing.is_unscaled(dataset[name]))  # words label the curves
    held: dict[str, int] = {}
    for name in axes:
        if name not in longest:
            held[name] = _held_index(dataset.isel(held), name)
    strides = {name: -(-dataset.sizes[name] // _MOST_VALUES) for name in longest}
    strides = {name: stride for name, stride in strides.items() if stride > 1}
    kept = {name: slice(None, None, stride) for name, stride in strides.items()}
    return _Cut(dataset.isel({**held, **kept}), longest, list(held), strides)


def _held_index(dataset: xr.Dataset, axis: str) -> int:
    """Choose where to hold an axis: at the solved value nearest the default, or else the first."""
    values = dataset[axis].values
    distances = (
        np.abs(values - PARAMETERS[axis].default) if axis in PARAMETERS else np.arange(len(values))
    )
    if "missing" not in dataset:
        return int(distances.argmin())
    missing = dataset["missing"]
    unsolved = missing.all([name for name in missing.dims if name != axis]).values
    return int(np.lexsort((distances, unsolved))[0])


def _is_uniform(view: xr.Dataset) -> bool:
    """Tell whether all cells have the same value, so that one statement can replace a panel."""
    values = view["value"].values[~view["absent"].values]
    if len(np.unique(view["missing"])) > 1:
        return False
    return np.allclose(values, values[:1], rtol=1e-9, atol=0, equal_nan=True)


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(max(count, 1), 3)
    rows = -(-count // columns)
    figure = drawing.new_figure(min(columns, 2), rows * (1.9 if columns == 3 else 2.25) or 0.35)
    if not count:
        figure.add_subplot().set_axis_off()  # the layout needs a panel
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def _draw_map(panel: Axes, view: xr.Dataset, fine: xr.Dataset, cut: _Cut, title: str) -> None:
    """Draw ``fine`` as a map, in the colours that suit the cells of ``view``."""
    value = view["value"]
    scale = drawing.colour_scale(value, _spans_decades(value))
    drawing.draw_map(panel, fine, cut.axes[0], cut.axes[1], scale, most_ticks=4)
    drawing.add_colour_bar([panel], scale, value).set_label("")
    panel.set_title(
        title if drawing.flag_meanings(value) else f"{title}: {drawing.axis_label(value)}",
        fontsize=8,
    )


def _draw_curves(
    panel: Axes, view: xr.Dataset, cut: _Cut, title: str
) -> tuple[xr.Dataset, str | None]:
    """Return the part of the view that is shown, and the axis that colours its curves."""
    own = [str(name) for name in view.dims if name not in cut.axes]
    # A few branches are drawn alike along a longer axis, as a band structure is.
    most = min(view.sizes[cut.axes[0]] - 1, _MOST_BRANCHES) if cut.axes else 0
    bands = own.pop() if own == [BRANCH.name] and view.sizes[BRANCH.name] <= most else None
    x = own[-1] if own else cut.axes[0]
    hue = None if cut.hue == x else cut.hue
    # Among the entries of S, the most telling runs from the first port to the last.
    view = view.isel({dim: -(dim == "port_out") for dim in own[:-1]})
    for dim in ("port_in", "port_out"):
        if dim in own:
            word = "from" if dim == "port_in" else "to" if "port_in" in own else "at"
            title += f" {word} {drawing.plain(view[dim].item())}"
    if hue:
        ranks = np.linspace(0, view.sizes[hue] - 1, min(view.sizes[hue], _MOST_CURVES))
        view = view.isel({hue: ranks.round().astype(int)})
    for name in [dim for dim in view.dims if dim not in (x, hue, bands)]:
        view = view.isel({name: view.sizes[name] // 2})
        title += f", {drawing.equations(view[name])[0]}"
    if not drawing.is_unscaled(view[x]) and drawing.suits_log(view[x].values):
        drawing.set_log_x(panel, view[x].values)
    if _spans_decades(view["value"]):
        panel.set_yscale("log")
    for band in drawing.slices(view, bands):
        drawing.draw_curves(panel, band, x, hue)
    drawing.label_curves(panel, view, x)
    panel.minorticks_off()
    panel.set_title(title, fontsize=8)
    return view, hue


def _spans_decades(value: xr.DataArray) -> bool:
    values = value.values[np.isfinite(value.values)]
    if drawing.is_angle(value) or drawing.flag_meanings(value) or "phase" in value.dims:
        return False
    least = 0 if SITE.name in value.dims else 1e-20  # a profile's faint entries are no rounding
    return bool(len(values) and values.min() > least and values.max() > 100 * values.min())


def _statement(view: xr.Dataset, title: str) -> str:
    first = view.isel(dict.fromkeys(view.dims, 0))
    value = first["value"]
    if first["missing"]:
        return f"{title} {drawing.MISSING}"
    if (meanings := drawing.flag_meanings(value)) and np.isfinite(value):
        return f"{title} is {meanings[int(value)]}"
    if np.isnan(value):
        return f"{title} undefined"
    scale, unit = drawing.prefixed(value)
    pair = float(value) / scale, float(first["error"]) / scale
    text = drawing.measurement(*pair, drawing.is_angle(value))
    return f"{title} ${value.attrs['symbol']} = {text}$ {unit}".rstrip()
