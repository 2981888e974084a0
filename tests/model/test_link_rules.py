"""The links of many cells at once are those of each cell alone, to the bit."""

import numpy as np
import pytest

import nhsync
from nhsync.config.sweep.spec import parse_sweep
from nhsync.model.network import digests_of

LINKS = [
    {"from": "j", "to": "j + 1", "weight": "exp(h)*mod(j + k, 3)", "phase": "h*j"},
    {"from": "j", "to": "j + 2 + k", "weight": "h^2"},
    {"from": 0, "to": 0, "weight": 0.3},
]


@pytest.mark.parametrize("boundary", ["open", "periodic"])
@pytest.mark.parametrize("directed", [False, True])
def test_many_cells_have_the_links_and_the_values_of_each(boundary, directed):
    network = {"links": LINKS, "directed": directed, "boundary": boundary}
    keys = {"n_modes": 8, "g": 0.01, "network": network, "measure": ["spectrum", "long_time"]}
    axes = {"h": [-0.7, 0, 0.3], "k": [0, 1]}
    sweep = parse_sweep(keys | {"axes": axes})
    rules, values = sweep.shared.network, sweep.columns(names=["n_modes", *axes])
    each = [rules.links({k: v[row] for k, v in values.items()}, boundary) for row in range(6)]
    assert digests_of(rules.in_cells(values, boundary)) == [links.digest for links in each]
    together = nhsync.sweep(**keys, axes=axes).sel(h=0.3, k=1)
    for name, alone in nhsync.sweep(**keys, axes={"h": 0.3, "k": 1}).items():
        np.testing.assert_array_equal(together[name], alone, err_msg=name)
