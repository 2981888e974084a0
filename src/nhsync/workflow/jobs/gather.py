"""Write one sweep's dataset from the store."""

from nhsync.errors import NhsyncError
from nhsync.sweeps.gather import Gathering
from nhsync.sweeps.store import Store
from nhsync.workflow.jobs.making import order_of
from nhsync.workflow.layout import Layout
from nhsync.workflow.script import log
from nhsync.workflow.tickets import thawed_sweep


def gather_sweep(layout: Layout, ticket: str) -> None:
    with order_of(layout, ticket) as order:
        name, sweep = order.product.name, thawed_sweep(order.product.task["sweep"])
        gathering = Gathering(sweep, Store(layout.store))
        if (missing := gathering.missing_cells) and not order.partial:
            raise NhsyncError(
                f"the sweep {name} lacks {missing:,} of its {sweep.size:,} cells, so its dataset "
                "was not written; `nhsync run --partial` writes it with those cells marked"
            )
        gathering.write(order.draft() / layout.dataset(name).name)
        if not missing:  # or it would pass for current once another run has filled the gaps
            order.stamp()
        log(f"gathered {sweep.size - missing:,} of {sweep.size:,} cells")
