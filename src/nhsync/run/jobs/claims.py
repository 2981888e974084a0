"""Judge the claims against the datasets."""

import nhsync.config.extensions  # noqa: F401
from nhsync.claims.table import write_claims
from nhsync.errors import NhsyncError
from nhsync.run.jobs.making import order_of
from nhsync.run.layout import Layout


def judge_claims(layout: Layout, ticket: str) -> None:
    with order_of(layout, ticket) as order:
        if gaps := [name for name, read in order.inputs.items() if read.attrs["missing_cells"]]:
            raise NhsyncError(f"the claims cannot be judged while {', '.join(gaps)} lack cells")
        write_claims(order.inputs, order.destination().parent)
        order.stamp()
