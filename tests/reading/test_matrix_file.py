"""A network's matrix in each kind of file."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse
from support.configs import one_sweep, refusal_of, sweep_of

from nhsync.model.given_network import as_network

REAL = np.array([[0, 1.5, 0], [0.25, 0, -1], [0, 1e-3, 0]])
COMPLEX = REAL + np.diag([0.5j], 2)


def network_in(path):
    return sweep_of(path.parent, f"network: {{matrix: {path.name}}}").shared.network


@pytest.mark.parametrize("matrix", [REAL, COMPLEX])
@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("k.npy", np.save),
        ("k.npz", np.savez),
        ("k.npz", lambda path, k: np.savez_compressed(path, K=k, other=k.T, sites=[1, 2])),
        ("k.npz", lambda path, k: sparse.save_npz(path, sparse.csr_array(k))),
        ("k.mat", lambda path, k: io.savemat(path, {"hopping": k, "n": 3})),
        ("k.mat", lambda path, k: io.savemat(path, {"S": sparse.csc_array(k)}, format="4")),
        ("k.mtx", io.mmwrite),
        ("k.mtx", lambda path, k: io.mmwrite(path, sparse.coo_array(k))),
        ("k.txt", lambda path, k: np.savetxt(path, k, header="chip 7")),
        ("k.csv", lambda path, k: np.savetxt(path, k, delimiter=",")),
        ("k.csv", lambda path, k: pd.DataFrame(k).to_csv(path)),
        ("k.csv", lambda path, k: pd.DataFrame(k).to_csv(path, index=False)),
        ("k.txt", lambda path, k: path.write_text(str(k))),
    ],
)
def test_as_programs_save_it(tmp_path, name, save, matrix):
    save(tmp_path / name, matrix)
    assert network_in(tmp_path / name) == as_network(matrix)


@pytest.mark.parametrize(
    "text",
    [
        "0;1,5;0\r\n0,25;0;-1\r\n0;0,001;0\r\n;;\r\n",
        "\ufeff0\t1,5\t0\n0,25\t0\t−1\n\n0\t1e-3\t0 # the last row\n",
        '"0","1,5","0"\n"0,25","0","-1"\n"0","0,001","0"\n',
        "% MATLAB\n[0 3/2 0;\n 0.25 0 -1;\n 0 0.001 0]\n",
        "Chip 7\n\n0, 1.5, 0\n0.25, 0, -1\n0, 0.001, 0\n",
    ],
)
def test_as_people_type_it(tmp_path, text):
    (tmp_path / "k.csv").write_text(text, newline="")
    assert network_in(tmp_path / "k.csv") == as_network(REAL)


def test_a_sparse_matrix_stays_sparse_and_its_file_needs_no_key(tmp_path):
    sparse.save_npz(tmp_path / "k.npz", sparse.coo_array(([1.0], ([1], [0])), (10**5 + 1,) * 2))
    tracemalloc.start()
    sweep = sweep_of(tmp_path, "network: k.npz\nmeasure: []")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (sweep.fixed["n_modes"], peak < 1e8) == (10**5, True)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was run",)


def text(content):
    return lambda path: path.write_text(content)


@pytest.mark.parametrize(
    ("name", "save", "message"),
    [
        ("k.npy", lambda path: None, "k.npy does not exist"),
        ("k.npy", lambda path: np.save(path, np.full((2, 2), Trap())), "with numbers only"),
        ("k.npz", lambda path: np.savez(path, np.full((2, 2), Trap())), "with numbers only"),
        ("k.npy", lambda path: path.write_bytes(pickle.dumps(Trap())), "cannot be read as an"),
        ("k.npy", lambda path: np.save(path, np.ones((2, 3))), "k.npy has shape (2, 3)"),
        ("k.npy", lambda path: np.save(path, [[0, np.nan], [1, 0]]), "not finite"),
        ("k.npz", lambda path: np.savez(path, a=REAL, b=REAL), "[a, b]; save one alone"),
        ("k.mat", lambda path: io.savemat(path, {"v": [1, 2]}), "holds no square matrix"),
        ("k.mat", text("MATLAB 7.3 MAT-file"), "with the option -v7"),
        ("k.mtx", text("%%MatrixMarket matrix array real general\n99999 99999\n"), "500 MB"),
        ("k.mtx", text("%%MatrixMarket matrix coordinate real general\n2 2 1\n3 1 1\n"), "cannot"),
        ("k.csv", text("from,to\n0,1\n1,2\n2,0\n"), "give a table of links as"),
        ("k.csv", text("0,1\n1,x\n"), "k.csv:2: the entry 'x'"),
        ("k.csv", text("0,1,0\n1,0,1\n"), "the row has 3 entries, and there are 2 rows"),
        ("k.csv", text(",a,b\nb,0,1\na,2,0\n"), "the same labels in order"),
        ("k.csv", text("0,(1)\n1,0\n"), "may be negative"),
        ("k.csv", text(",1\n2,0\n"), "k.csv:1: the entry '' is empty"),
        ("k.csv", text("N/A,1,2\n1,0,0\n1,0,0\n"), "k.csv:1: the entry 'N/A'"),
        ("k.csv", text("# nothing\n"), "holds no numbers"),
    ],
)
def test_refusals(tmp_path, name, save, message):
    save(tmp_path / name)
    assert message in refusal_of(tmp_path, one_sweep(f"network: {{matrix: {name}}}"))
