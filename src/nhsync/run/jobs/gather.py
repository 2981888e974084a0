"""Write one sweep's dataset from the store."""

from nhsync.datasets.gather import Gathering
from nhsync.errors import NhsyncError
from nhsync.run.jobs.making import order_of
from nhsync.run.layout import Layout
from nhsync.run.script import log
from nhsync.run.tickets import thawed_sweep
from nhsync.store.files import Store


def gather_sweep(layout: Layout, ticket: str) -> None:
    with order_of(layout, ticket) as order:
        name, sweep = order.product.name, thawed_sweep(order.product.task["sweep"])
        gathering = Gathering(sweep, Store(layout.store))
        if (missing := gathering.missing_cells) and not order.partial:
            raise NhsyncError(
                f"the sweep {name} lacks {missing:,} of its {sweep.size:,} cells, so its dataset "
                "was not written; `nhsync run --partial` writes it with those cells marked"
            )
        gathering.write(order.destination())
        if not missing:  # or it would pass for current once another run has filled the gaps
            order.stamp()
        log(f"gathered {sweep.size - missing:,} of {sweep.size:,} cells")
