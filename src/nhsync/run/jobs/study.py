"""Compute the dataset of one study or one fit."""

from nhsync.config.extensions import STUDIES
from nhsync.config.fit.study import Fit
from nhsync.datasets.netcdf import write_dataset
from nhsync.run.jobs.making import order_of
from nhsync.run.layout import Layout
from nhsync.run.studies import with_provenance


def compute_study(layout: Layout, ticket: str) -> None:
    with order_of(layout, ticket) as order:
        product, inputs = order.product, order.inputs
        keys = product.task["study"]
        # A straight-line study has the kind "fit" too.
        study = (Fit if "traces" in keys else STUDIES[keys["kind"]]).model_validate(keys)
        dataset = study.compute(product.task["seed"], inputs)
        write_dataset(with_provenance(dataset, study, product, inputs), order.destination())
        order.stamp()
