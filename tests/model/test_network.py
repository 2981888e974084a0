"""Every way of giving a network to a model, and every way of getting that wrong."""

import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from support.reference import dense_hamiltonian

from nhsync import Model, NhsyncError
from nhsync.model.network import SHAPES
from nhsync.model.system import hamiltonian


@pytest.mark.parametrize("n", [1, 2, 3, 8])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_named_network_is_its_adjacency_matrix_over_its_largest_eigenvalue(shape, n):
    model = Model(n, 0.7, network=shape, couplings=np.linspace(1, 2, n))
    np.testing.assert_allclose(hamiltonian(model), dense_hamiltonian(model), atol=1e-15)


def test_equal_matrices_are_one_network_however_they_are_given():
    matrix = np.array([[0, -2j, 0], [2j, 0, 1], [0, 1, -0.0]])
    graph, arrows = nx.Graph([(0, 1, {"weight": 2, "phase": math.pi / 2}), (2, 1)]), nx.DiGraph()
    arrows.add_weighted_edges_from([("a", "b", 2j), ("b", "a", -2j), ("b", "c", 1), ("c", "b", 1)])
    forms = [matrix.tolist(), sparse.csr_array(matrix), sparse.dok_matrix(matrix), graph, arrows]
    assert {Model(network=form).network for form in forms} == {Model(network=matrix).network}
    model = Model(network=graph, theta=0, omega=0, omega0=0, gamma=0, gamma0=0)
    assert model.n_modes == 2
    np.testing.assert_array_equal(hamiltonian(replace(model, g=2)), 2 * matrix)


def test_numbered_nodes_keep_their_numbers():
    model = Model(network=nx.DiGraph([(2, 0), (1, 2)]), theta=0)
    assert np.argwhere(hamiltonian(model) == 1).tolist() == [[0, 2], [2, 1]]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"network": "rign"}, "give one of star, ring"),
        ({"network": np.ones((2, 3))}, "not square"),
        ({"network": sparse.eye_array(2, 3)}, "not square"),
        ({"network": [1, 2]}, "not square"),
        ({"network": [[0, 1], [1]]}, "rows of unequal length"),
        ({"network": [[0, math.nan], [1, 0]]}, "not finite"),
        ({"network": sparse.csr_array([[0, math.inf], [1, 0]])}, "not finite"),
        ({"network": [[1]]}, "fewer than 2 modes"),
        ({"network": nx.Graph()}, "fewer than 2 modes"),
        ({"network": None}, "give a name, a square matrix or a graph"),
        ({"network": nx.MultiGraph([(0, 1), (1, 0)])}, "link from 0 to 1 is repeated"),
        ({"network": nx.Graph([(0, 1, {"phase": 1j})])}, "phase that is not a real"),
        ({"network": np.eye(3), "n_modes": 3}, "has 3 modes, mode 0 included, but n_modes is 3"),
        ({"network": "all_to_all", "n_modes": 3000}, "9,003,000 links"),
        ({"network": "ring", "n_modes": 2 * 10**6}, "at most 1,000,000"),
        ({"driven": [0, 4], "n_modes": 3}, "driven names mode 4"),
        ({"driven": [1, 1]}, "repeats a mode"),
        ({"driven": []}, "give a list of modes"),
        ({"driven": [True, False]}, "give a list of modes"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(NhsyncError, match=message):
        Model(**keys)
