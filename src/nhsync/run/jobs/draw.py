"""Draw one figure from its datasets."""

from nhsync.config.extensions import FIGURES
from nhsync.figures.drawing.render import render
from nhsync.run.jobs.making import order_of
from nhsync.run.layout import Layout


def draw_figure(layout: Layout, ticket: str) -> None:
    with order_of(layout, ticket) as order:
        keys = order.product.task["figure"]
        spec = FIGURES[keys["kind"]].model_validate(keys)
        render(spec, order.inputs, order.destination().with_name(order.product.name))
        order.stamp()
