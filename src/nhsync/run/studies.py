"""Store the datasets of studies and fits."""

import json
from collections.abc import Mapping
from typing import Any

from nhsync.datasets.netcdf import write_dataset
from nhsync.datasets.provenance import provenance
from nhsync.deferred import xr
from nhsync.run.plan import Plan
from nhsync.run.product import Product
from nhsync.studies.study import Study


def with_provenance(
    dataset: "xr.Dataset", study: Study, product: Product, inputs: Mapping[str, "xr.Dataset"]
) -> "xr.Dataset":
    """Return a study's dataset with the attributes that say how it was made."""
    missing = sum(int(source.attrs["missing_cells"]) for source in inputs.values())
    code, revisions = {study.kind: product.code[0]}, dict[str, Any]()
    for source in inputs.values():
        revisions |= json.loads(source.attrs.get("revisions", "{}"))
    said = provenance(study.title(), study.described(), product.task["seed"], code, missing)
    return dataset.assign_attrs(said, revisions=json.dumps(revisions))


def store_fresh_fits(plan: Plan) -> None:
    """Write the fits that were made to find a sweep's points. The caller must hold the lock."""
    project = plan.project
    for product in plan.products:
        if product.rule == "study" and product.name in project.fresh_fits:
            dataset, study = project.fresh_fits[product.name], project.studies[product.name]
            path = plan.layout.dataset(product.name)
            write_dataset(with_provenance(dataset, study, product, {}), path)
            product.write_stamp(plan.layout)
