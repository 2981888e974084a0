"""Code shared by the jobs that make a product: a dataset, a figure or the claims."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from nhsync.datasets.netcdf import open_dataset
from nhsync.run.benchmark import benchmarked
from nhsync.run.layout import Layout
from nhsync.run.product import Product, read_product_ticket
from nhsync.run.script import log
from nhsync.run.tickets import require_ticket

_LOADED_BYTES = 2_000_000


@dataclass(frozen=True)
class Order:
    """What a job is to make, and from what."""

    product: Product
    partial: bool
    """Whether cells may be missing."""
    inputs: dict[str, xr.Dataset]
    layout: Layout

    def destination(self) -> Path:
        """Return the first output. Ask at the last moment, as a later run may have taken over."""
        require_ticket(self.layout.tickets / self.product.ticket)
        return self.product.outputs(self.layout)[0]

    def stamp(self) -> None:
        self.product.write_stamp(self.layout)
        log(f"wrote {', '.join(path.name for path in self.product.outputs(self.layout))}")


@contextmanager
def order_of(layout: Layout, ticket: str) -> Iterator[Order]:
    """Yield a job's order.

    Its datasets are closed afterwards, as the process may run other jobs.
    """
    product, partial = read_product_ticket(layout, ticket)
    with benchmarked(layout.benchmark(product.rule, product.name)), ExitStack() as files:
        inputs = {
            name: files.enter_context(open_dataset(layout.dataset(name)))
            for name in product.datasets
        }
        for dataset in inputs.values():
            for variable in dataset.variables.values():
                if variable.nbytes <= _LOADED_BYTES:  # most jobs never use the large ones
                    variable.load()
        yield Order(product, partial, inputs, layout)
