"""The jobs that follow solving. Each imports what only it needs when it is called."""

import os
from collections.abc import Callable
from typing import Any

import xarray as xr

from nhsync.errors import NhsyncError
from nhsync.sweeps.netcdf import open_dataset, write_dataset
from nhsync.workflow.layout import Layout
from nhsync.workflow.product import Product, read_product_ticket
from nhsync.workflow.script import log
from nhsync.workflow.tickets import require_ticket, thawed_sweep

_LOADED_BYTES = 20_000_000


def gather_sweep(layout: Layout, ticket: str) -> None:
    from nhsync.sweeps.gather import gather
    from nhsync.sweeps.store import Store

    product, partial = read_product_ticket(layout, ticket)
    sweep = thawed_sweep(product.task["sweep"])
    dataset = gather(sweep, Store(layout.store))
    if (missing := dataset.attrs["missing_cells"]) and not partial:
        raise NhsyncError(
            f"the sweep {product.name} lacks {missing:,} of its {sweep.size:,} cells, so its "
            "dataset was not written; `nhsync run --partial` writes it with those cells marked"
        )
    require_ticket(layout.tickets / ticket)
    write_dataset(dataset, layout.dataset(product.name))
    if not missing:  # or it would pass for current once another run has filled the gaps
        product.write_stamp(layout)
    log(f"wrote {sweep.size - missing:,} of {sweep.size:,} cells")


def compute_study(layout: Layout, ticket: str) -> None:
    from nhsync.config.extensions import STUDIES
    from nhsync.sweeps.provenance import provenance

    product, _ = read_product_ticket(layout, ticket)
    keys, seed, inputs = product.task["study"], product.task["seed"], _inputs(layout, product)
    study = STUDIES[keys["kind"]].model_validate(keys)
    dataset = study.compute(seed, inputs)
    dataset.attrs |= provenance(
        f"nhsync study of the kind {study.kind}",
        study.model_dump(mode="json"),
        seed,
        {study.kind: product.code[0]},
        sum(int(source.attrs["missing_cells"]) for source in inputs.values()),
    )
    _publish(layout, product, lambda: write_dataset(dataset, layout.dataset(product.name)))


def draw_figure(layout: Layout, ticket: str) -> None:
    os.environ["MPLBACKEND"] = "agg"  # a notebook hands on a backend that only it has
    from nhsync.config.extensions import FIGURES
    from nhsync.figures.drawing.render import render

    product, _ = read_product_ticket(layout, ticket)
    keys: dict[str, Any] = product.task["figure"]
    spec, inputs = FIGURES[keys["kind"]].model_validate(keys), _inputs(layout, product)
    stem = product.outputs(layout)[0].with_suffix("")
    _publish(layout, product, lambda: render(spec, inputs, stem))


def judge_claims(layout: Layout, ticket: str) -> None:
    import nhsync.config.extensions  # noqa: F401
    from nhsync.claims.table import write_claims

    product, _ = read_product_ticket(layout, ticket)
    inputs = _inputs(layout, product)
    if gaps := [name for name, dataset in inputs.items() if dataset.attrs["missing_cells"]]:
        raise NhsyncError(f"the claims cannot be judged while {', '.join(gaps)} lack cells")
    _publish(layout, product, lambda: write_claims(inputs, layout.results))


def _inputs(layout: Layout, product: Product) -> dict[str, xr.Dataset]:
    """Large variables stay on disk until they are used, since most jobs never use them."""
    datasets = {name: open_dataset(layout.dataset(name)) for name in product.datasets}
    for dataset in datasets.values():
        for variable in dataset.variables.values():
            if variable.nbytes <= _LOADED_BYTES:
                variable.load()
    return datasets


def _publish(layout: Layout, product: Product, write: Callable[[], None]) -> None:
    require_ticket(layout.tickets / product.ticket)
    write()
    product.write_stamp(layout)
    log(f"wrote {', '.join(path.name for path in product.outputs(layout))}")
