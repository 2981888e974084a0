"""The text of Snakemake's HTML report. It is escaped, so that a user's words stay text."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

from nhsync.measures.settings_used import settings_used
from nhsync.run.session import Run
from nhsync.sampling.grid import Sweep
from nhsync.store.parts import measures_of

_MOST_LISTED = 6
_FULL_LINE = 2000
"""The length at which a line is broken.

Docutils drops a page with a line of over 10,000 letters.
"""
_SHOW_FIGURE = (
    "app.setView({navbarMode: 'resultinfo', resultPath: this.dataset.path, "
    "content: this.dataset.kind, contentPath: results[this.dataset.path].data_uri})"
)
# The report holds each picture once, in `results`. It runs no script in this page, but an image
# that fails to load does run its handler.
_TAKE_PICTURE = (
    "this.onerror = null; const held = results[this.parentNode.dataset.path]; "
    "if (held) this.src = held.data_uri; else this.closest('figure').remove()"
)


class Report:
    """The passages that the templates in workflow/report/ ask for, as HTML for a raw block."""

    def __init__(self, run: Run) -> None:
        self._run, self._project = run, run.project

    def category(self, figure: str) -> str:
        return (
            "Overviews" if self._project.figures[figure].kind in ("overview", "fit") else "Figures"
        )

    @staticmethod
    def shown_suffix(suffixes: Sequence[str]) -> str:
        return next(suffix for suffix in ("png", "svg", *suffixes) if suffix in suffixes)

    def labels(self, rule: str, name: str) -> dict[str, str]:
        """Return a product's labels, or refuse a stale one. Only a report asks for them."""
        product = self._run.product(rule, name)
        if self._run.is_stale(product):
            path = product.outputs(self._run.layout)[0]
            raise SystemExit(f"error: {path} is out of date; run the workflow before the report")
        return {"name": name}

    def title(self) -> str:
        title = self._project.archive.title or f"Results of {self._project.path.name}"
        return _folded(_tag("h1", title))

    def figures(self, category: str) -> str:
        """Return a gallery of the figures in this category, each with its caption."""
        names = (name for name in self._project.figures if self.category(name) == category)
        cards = "".join(map(self._card, names))
        return cards and _folded(f'{_tag("h2", category)}<div class="gallery">{cards}</div>')

    def figure(self, name: str) -> str:
        """Return a figure's caption, and the parameters of all that it was drawn from."""
        figure, project = self._project.figures[name], self._project
        sources = list(figure.datasets())
        for source in sources:
            if study := project.studies.get(source):
                sources += [read for read in study.datasets() if read not in sources]
        passages = [_tag("p", figure.caption())]
        for source in sources:
            if sweep := project.sweeps.get(source):
                passages += [_tag("h4", f"Sweep {source}"), _keys(_sweep_keys(sweep))]
            else:
                keys = (study := project.studies[source]).described()
                keys |= {"seed": project.seed} if study.is_random else {"traces": study.title()}
                passages += [_tag("h4", f"Study {source}"), _keys(keys)]
        return _folded("".join(passages))

    def claims(self) -> str:
        if not any(product.rule == "claims" for product in self._run.plan.products):
            return ""
        with self._run.layout.claims[0].open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        header = ("claim", "verdict", "predicted", "measured", "tolerance", "range", "ends")
        for row in rows:
            row["claim"] += f" ({row['where']})"
        table = _table(header, ([row[key] for key in header] for row in rows))
        return _folded(_tag("h2", "Claims of the paper") + table)

    def _card(self, figure: str) -> str:
        layout, name = self._run.layout, escape(figure)
        suffixes = [path.suffix[1:] for path in self._run.product("draw", figure).outputs(layout)]
        shown = self.shown_suffix(suffixes)
        path, kind = escape(str(layout.figure(figure, shown))), "pdf" if shown == "pdf" else "img"
        link = f'<a href="#" data-path="{path}" data-kind="{kind}" onclick="{_SHOW_FIGURE}">'
        picture = f'{link}<img src="data:," alt="{name}" onerror="{_TAKE_PICTURE}"></a>'
        caption = f"{link}{name}</a>: {escape(_one_line(self._project.figures[figure].caption()))}"
        return f"<figure>{picture * (kind == 'img')}<figcaption>{caption}</figcaption></figure>"


def _sweep_keys(sweep: Sweep) -> dict[str, Any]:
    disordered, thermal = sweep.values("sigma")[-1] > 0, bool(sweep.is_noisy().any())
    used = {"axes", "points", "network", *sweep.given}
    for measure in measures_of(sweep):
        used.update(settings_used(measure, sweep.settings, disordered, thermal))
    return {key: value for key, value in sweep.as_config().items() if key in used}


def _keys(keys: Mapping[str, Any]) -> str:
    shown = (f"{key} = {_value(value)}" for key, value in keys.items() if value is not None)
    return f"<p>{'<br>'.join(escape(_one_line(entry)) for entry in shown)}</p>"


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {_value(entry)}" for key, entry in value.items())
    if isinstance(value, list | tuple) and len(value) > _MOST_LISTED:
        return f"{_value(value[0])} … {_value(value[-1])} ({len(value):,} values)"
    if isinstance(value, list | tuple):
        return ", ".join(map(_value, value))
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(_tag("th", name) for name in header)
    body = "".join(f"<tr>{''.join(_tag('td', entry) for entry in row)}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(_one_line(text))}</{name}>"


def _folded(html: str) -> str:
    """Break HTML into short lines with the raw block's indent. A comment hides each break."""
    lines = [""]
    for piece in re.findall(r"<[^>]*>|&[^;]*;|.", html, re.DOTALL):
        if len(lines[-1]) > _FULL_LINE:
            lines.append("")
        lines[-1] += piece
    return "<!--\n   -->".join(lines)


def _one_line(text: str) -> str:
    return " ".join(text.split())
