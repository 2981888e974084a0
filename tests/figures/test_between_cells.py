"""A fine map of theory is drawn between its cells too, and only where the closed forms hold."""

import numpy as np
import pytest
from support.drawn import draw, panels

import nhsync
from nhsync.figures.drawing import theory_between

MAP = {
    "measure": "theory",
    "theta": {"from": -3, "to": 3, "count": 25},
    "omega0": {"from": 0, "to": 4, "count": 27},
    "omega": 2,
    "g": 0.7,
    "gamma": 0.5,
    "gamma0": 0.2,
    "n_modes": 2,
}
IN_LAB = {name: f"{MAP[name]} kHz" for name in ("omega", "g", "gamma", "gamma0")} | {
    "omega0": {"from": "0 kHz", "to": "4 kHz", "count": 27}
}


@pytest.mark.parametrize(("keys", "unit"), [({}, 1), (IN_LAB, 1000)])
def test_the_boundary_between_cells_is_that_of_the_eigenvalues(keys, unit):
    fine = theory_between(nhsync.sweep(**MAP | keys), "theta", "omega0")
    theta, omega0 = np.meshgrid(fine.theta, fine.omega0 / unit)
    h = np.empty((*theta.shape, 2, 2), complex)
    h[..., 0, 0], h[..., 1, 1] = omega0 - 0.2j, 2 - 0.5j
    h[..., 0, 1] = h[..., 1, 0] = 0.7 * np.exp(1j * theta)
    assert min(theta.shape) >= 280
    assert (fine.stable == (np.linalg.eigvals(h).imag.max(-1) < 0)).all()


def test_the_overview_is_smooth_and_its_table_holds_the_cells():
    drawing = draw({"s": nhsync.sweep(**MAP)}, kind="overview", sweep="s")
    assert all(min(panel.images[0].get_size()) >= 280 for panel in panels(drawing))
    assert len(drawing.table.query("quantity == 'regime'")) == 25 * 27


@pytest.mark.parametrize("keys", [{"g": "0.2*omega0"}, {"theta": [0, 1, 2]}])
def test_a_linked_or_coarse_map_keeps_its_cells(keys):
    assert theory_between(nhsync.sweep(**MAP | keys), "theta", "omega0") is None


def test_a_changed_dataset_keeps_its_cells():
    cells = nhsync.sweep(**MAP)
    cells["sync_rate"] *= 2
    assert theory_between(cells, "theta", "omega0") is None
