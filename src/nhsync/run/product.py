"""Datasets, figures and claims: what each is made from, and whether its files are current.

Snakemake judges by modification times and misses edits to imported modules. Here a stamp records
the content of a product's task, code, inputs and outputs, so copying files changes nothing.
"""

import json
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from nhsync.atomic import write_atomically
from nhsync.run.layout import Layout
from nhsync.run.tickets import require_ticket
from nhsync.store.files import file_digest
from nhsync.store.parts import digest_of


@dataclass(frozen=True)
class Product:
    rule: Literal["gather", "study", "draw", "claims"]
    name: str
    task: dict[str, Any]
    """All that its job is told, as JSON can hold it."""
    code: list[str]
    """The fingerprints of the code that makes it."""
    datasets: tuple[str, ...] = ()
    """The sweeps and studies that it reads."""

    @cached_property
    def recipe(self) -> str:
        return digest_of([self.task, self.code])

    @property
    def ticket(self) -> str:
        return f"{self.rule}-{self.name}-{self.recipe[:12]}.json"

    def inputs(self, layout: Layout) -> list[Path]:
        return [layout.dataset(name) for name in self.datasets]

    def outputs(self, layout: Layout) -> list[Path]:
        if self.rule == "draw":
            suffixes = figure_suffixes(self.task["figure"]["formats"])
            return [layout.figure(self.name, suffix) for suffix in suffixes]
        return list(layout.claims) if self.rule == "claims" else [layout.dataset(self.name)]

    def write_stamp(self, layout: Layout) -> None:
        """Declare that this recipe made the present outputs from the present inputs."""
        stamp = json.dumps(self._stamp(layout, file_digest), indent=1)
        write_atomically(layout.stamp(self.rule, self.name), stamp.encode())

    def is_stamped(self, layout: Layout, digest: Callable[[Path], str] = file_digest) -> bool:
        try:
            stamp = json.loads(layout.stamp(self.rule, self.name).read_bytes())
            return stamp["recipe"] == self.recipe and stamp == self._stamp(layout, digest)
        except (OSError, ValueError, LookupError, TypeError):
            return False

    def _stamp(self, layout: Layout, digest: Callable[[Path], str]) -> dict[str, Any]:
        files = (*self.inputs(layout), *self.outputs(layout))
        digests = {file.relative_to(layout.results).as_posix(): digest(file) for file in files}
        return {"recipe": self.recipe, "files": digests}


def figure_suffixes(formats: Iterable[str]) -> tuple[str, ...]:
    return *sorted(formats), "csv"


def write_product_ticket(product: Product, partial: bool, layout: Layout) -> None:
    ticket = json.dumps({"product": asdict(product), "partial": partial})
    write_atomically(layout.tickets / product.ticket, ticket.encode())


def read_product_ticket(layout: Layout, ticket: str) -> tuple[Product, bool]:
    """Return the product, and whether it may be made with cells missing."""
    require_ticket(layout.tickets / ticket)
    fields = json.loads((layout.tickets / ticket).read_bytes())
    return Product(**fields["product"]), fields["partial"]
