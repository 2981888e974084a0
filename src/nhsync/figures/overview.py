"""The figure that every sweep gets: a panel for each main variable that varies."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from nhsync.deferred import xr
from nhsync.figures import drawing
from nhsync.figures.spec import FIGURES, Drawing, FigureSpec
from nhsync.measures.measure import MEASURES
from nhsync.model.parameters import PARAMETERS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_MAIN_VARIABLES = {
    "sync_time": {"tau_sync": "synchronisation time", "sync_fraction": "synchronised share"},
    "long_time": {
        "z": "final coherence",
        "phase_variance": "final variance",
        "phase_histogram": "final phases",
    },
    "dynamics": {"z_t": "coherence", "phase_variance_t": "variance", "tau_noise": "end of locking"},
    "theory": {"regime": "regime without noise or disorder"},
}
"""With their titles. A measure that is not listed shows its first variable."""
_WITH_THEORY_ALONE = {
    "phase_offset": "final phase",
    "sync_rate": "locking rate",
    "tau_dec": "decay time",
}
_MOST_CURVES = 5
_MOST_VALUES = 300
"""Along an axis. A panel has hardly more pixels, and its table would take gigabytes."""


@FIGURES.add
class Overview(FigureSpec):
    """The main variables of each measure, along the sweep's longest axes."""

    kind: Literal["overview"] = "overview"
    sweep: str

    def datasets(self) -> tuple[str, ...]:
        return (self.sweep,)

    def caption(self) -> str:
        return f"The main variables of the sweep {self.sweep}, along its longest axes."

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        dataset = datasets[self.sweep]
        cut = _cut_through(dataset)
        titles = _main_variables(dataset)
        views = {name: drawing.summarised(drawing.view_of(cut.dataset, name)) for name in titles}
        note = drawing.instability_note(views["regime"])
        uniform = {name: views.pop(name) for name in titles if _is_uniform(views[name])}
        if not views and len(np.unique(cut.dataset["stable"])) > 1:
            views["stable"], titles["stable"] = drawing.view_of(cut.dataset, "stable"), "stability"
        figure, panels = _panels(len(views))
        shown = []
        for panel, (name, view) in zip(panels, views.items(), strict=True):
            draw = _draw_map if cut.is_map(view) else _draw_curves
            shown.append(draw(panel, view, cut, titles[name]))

        curves = [view for view in shown if len(view.dims) == 2 and not cut.is_map(view)]
        key = drawing.hue_key(figure, panels, curves[0][cut.hue]) if curves else []
        drawing.legend_below(figure, key + note)
        held = [drawing.equations(cut.dataset[name])[0] for name in cut.held]
        held += [
            f"one ${dataset[name].symbol}$ in {stride}" for name, stride in cut.strides.items()
        ]
        statements = [_statement(view, titles[name]) for name, view in uniform.items()]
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
    """For each axis of which only every so many values are kept."""

    def is_map(self, view: xr.Dataset) -> bool:
        if len(self.axes) < 2 or set(view.dims) != set(self.axes):
            return False
        # The curves of a flag would lie on top of each other.
        return view.sizes[self.axes[1]] > _MOST_CURVES or bool(drawing.flag_meanings(view["value"]))

    @property
    def hue(self) -> str | None:
        """The axis that tells curves apart, the same in every panel."""
        return self.axes[-1] if self.axes else None


def _main_variables(dataset: xr.Dataset) -> dict[str, str]:
    titles = {name: title for part in _MAIN_VARIABLES.values() for name, title in part.items()}
    for name in sorted(MEASURES.keys() - _MAIN_VARIABLES.keys()):
        first = MEASURES[name].variables[0]
        titles[first.name] = first.long_name
    titles = {name: title for name, title in titles.items() if name in dataset}
    return titles if len(titles) > 1 else titles | _WITH_THEORY_ALONE


def _cut_through(dataset: xr.Dataset) -> _Cut:
    axes = [name for name in PARAMETERS if name in dataset.dims]
    varied = [name for name in axes if dataset.sizes[name] > 1]
    longest = sorted(varied, key=lambda name: -dataset.sizes[name])[:2]
    held: dict[str, int] = {}
    for name in axes:
        if name not in longest:
            held[name] = _held_index(dataset.isel(held), name)
    strides = {name: -(-dataset.sizes[name] // _MOST_VALUES) for name in longest}
    strides = {name: stride for name, stride in strides.items() if stride > 1}
    kept = {name: slice(None, None, stride) for name, stride in strides.items()}
    return _Cut(dataset.isel({**held, **kept}), longest, list(held), strides)


def _held_index(dataset: xr.Dataset, axis: str) -> int:
    """The value nearest to the default, of those with any solved cell."""
    distances = np.abs(dataset[axis].values - PARAMETERS[axis].default)
    if "missing" not in dataset:
        return int(distances.argmin())
    missing = dataset["missing"]
    unsolved = missing.all([name for name in missing.dims if name != axis]).values
    return int(np.lexsort((distances, unsolved))[0])


def _is_uniform(view: xr.Dataset) -> bool:
    """Whether one statement says it all."""
    values = view["value"].values
    if len(np.unique(view["missing"])) > 1:
        return False
    return np.allclose(values, values.flat[0], rtol=1e-9, atol=0, equal_nan=True)


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(max(count, 1), 3)
    rows = -(-count // columns)
    figure = drawing.new_figure(min(columns, 2), rows * (1.9 if columns == 3 else 2.25) or 0.2)
    if not count:
        figure.add_subplot().set_axis_off()  # the layout needs a panel
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def _draw_map(panel: Axes, view: xr.Dataset, cut: _Cut, title: str) -> xr.Dataset:
    value = view["value"]
    scale = drawing.colour_scale(value, _spans_decades(value))
    drawing.draw_map(panel, view, cut.axes[0], cut.axes[1], scale, most_ticks=4)
    drawing.add_colour_bar([panel], scale, value).set_label("")
    panel.set_title(
        title if drawing.flag_meanings(value) else f"{title}: {drawing.axis_label(value)}",
        fontsize=8,
    )
    return view


def _draw_curves(panel: Axes, view: xr.Dataset, cut: _Cut, title: str) -> xr.Dataset:
    """Returns the part of the view that is shown."""
    own = [str(name) for name in view.dims if name not in cut.axes]
    x = own[-1] if own else cut.axes[0]
    hue = None if cut.hue == x else cut.hue
    view = view.isel(dict.fromkeys(own[:-1], 0))
    if hue:
        ranks = np.linspace(0, view.sizes[hue] - 1, min(view.sizes[hue], _MOST_CURVES))
        view = view.isel({hue: ranks.round().astype(int)})
    for name in set(map(str, view.dims)) - {x, hue}:
        view = view.isel({name: view.sizes[name] // 2})
        title += f", {drawing.equations(view[name])[0]}"
    if drawing.suits_log(view[x].values):
        drawing.set_log_x(panel, view[x].values)
    if _spans_decades(view["value"]):
        panel.set_yscale("log")
    drawing.draw_curves(panel, view, x, hue)
    drawing.label_curves(panel, view, x)
    panel.minorticks_off()
    panel.set_title(title, fontsize=8)
    return view


def _spans_decades(value: xr.DataArray) -> bool:
    values = value.values[np.isfinite(value.values)]
    if drawing.is_angle(value) or drawing.flag_meanings(value) or "phase" in value.dims:
        return False
    return bool(len(values) and values.min() > 1e-20 and values.max() > 100 * values.min())


def _statement(view: xr.Dataset, title: str) -> str:
    first = view.isel(dict.fromkeys(view.dims, 0))
    value = first["value"]
    if first["missing"]:
        return f"{title} {drawing.MISSING}"
    if (meanings := drawing.flag_meanings(value)) and np.isfinite(value):
        return f"{title} is {meanings[int(value)]}"
    text = drawing.measurement(float(value), float(first["error"]), drawing.is_angle(value))
    return f"{title} ${value.attrs['symbol']} = {text}$"
