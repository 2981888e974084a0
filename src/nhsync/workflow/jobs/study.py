"""Compute one study's dataset."""

from nhsync.config.extensions import STUDIES
from nhsync.sweeps.netcdf import write_dataset
from nhsync.sweeps.provenance import provenance
from nhsync.workflow.jobs.making import order_of
from nhsync.workflow.layout import Layout


def compute_study(layout: Layout, ticket: str) -> None:
    with order_of(layout, ticket) as order:
        product, inputs = order.product, order.inputs
        keys, seed = product.task["study"], product.task["seed"]
        study = STUDIES[keys["kind"]].model_validate(keys)
        dataset = study.compute(seed, inputs)
        dataset.attrs |= provenance(
            f"nhsync study of the kind {study.kind}",
            study.model_dump(mode="json"),
            seed,
            {study.kind: product.code[0]},
            sum(int(source.attrs["missing_cells"]) for source in inputs.values()),
        )
        write_dataset(dataset, order.draft() / layout.dataset(product.name).name)
        order.stamp()
