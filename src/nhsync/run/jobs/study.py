"""Compute one study's dataset."""

import json
from typing import Any

from nhsync.config.extensions import STUDIES
from nhsync.datasets.netcdf import write_dataset
from nhsync.datasets.provenance import provenance
from nhsync.run.jobs.making import order_of
from nhsync.run.layout import Layout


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
        revisions: dict[str, Any] = {}
        for source in inputs.values():
            revisions |= json.loads(source.attrs.get("revisions", "{}"))
        dataset.attrs["revisions"] = json.dumps(revisions)
        write_dataset(dataset, order.destination())
        order.stamp()
