"""Networks that are hard for a solver, and slow solutions that are right whatever their scales."""

import math
from contextlib import chdir

import mpmath
import numpy as np
from scipy.optimize import brentq
from support.reference import TOLERANCE, generator
from support.workflow import assert_same_bits

from nhsync import Model, sweep

KINDS = ("named", "directed", "complex", "skin", "one_way", "acyclic", "exceptional", "apart")

LINKS = "from,to,weight,phase\n0,1,1,0\n1,2,0.25,pi/3\n2,0,0.5,0\n2,3,1,0\n"
NETWORK_SWEEPS = {
    "shapes": {"network": ["star", "ring"], "n_modes": [3, 8], "realisations": 30},
    "chip": {
        "network": {"links": "my links.csv", "directed": True},
        "measure": ["sync_time", "sync_quantiles", "long_time", "dynamics", "spectrum", "power"],
        **{"driven": [0, 2], "eta": 1, "drive_frequency": 1, "g": 0.05, "sigma": [0, 0.01]},
        **{"noise": "bath", "occupation": "quantum", "times": [1, 2], "realisations": 3},
    },
    "rules": {
        "network": [
            "my links.csv",
            {"name": "rough", "links": [["j", "j + 1", "1 + w*normal()"]], "boundary": "periodic"},
            {"name": "skin", "links": [["j", "j + 1", "exp(w)"]], "directed": True},
        ],
        "shifts": {"frequency": "w*j*(1 MHz)"},
        **{"initial": {"mode": 0}, "axes": {"w": [0.1, 0.2]}, "n_modes": 3, "realisations": 3},
        **dict.fromkeys(("omega", "omega0", "g", "gamma", "gamma0"), "2 MHz"),
        **{"measure": ["spectrum", "dynamics"], "times": ["0.1 us"]},
    },
}


def assert_solved_as_in_process(folder):
    with chdir(folder.path):
        for name, keys in NETWORK_SWEEPS.items():
            assert_same_bits(folder.dataset(name), sweep(**keys))


def chain(size, forward=1.0, backward=0.25):
    return forward * np.eye(size, k=-1) + backward * np.eye(size, k=1)


def random_network(rng, kind, size):
    sparse = (rng.random((size, size)) < 2.5 / size) * (1 - np.eye(size))
    if kind == "directed":
        return sparse * (rng.random((size, size)) if rng.random() < 0.5 else 1)
    if kind == "complex":
        matrix = (rng.random((size, size)) + 0.3j * rng.normal(size=(size, size))) / size
        return matrix + matrix.conj().T if rng.random() < 0.5 else matrix
    if kind == "skin":
        return chain(size, *rng.permutation([1, 10 ** rng.uniform(-3, -0.3)]))
    if kind == "one_way":
        return chain(size, *rng.permutation([1, 0]))
    if kind == "acyclic":
        return np.tril(sparse + chain(size, 1, 0)) * rng.random((size, size))
    if kind == "exceptional":
        # One Jordan block of up to three, hidden by a rotation.
        form = np.diag(rng.uniform(-1, 1, size))
        order = min(size, rng.integers(2, 4))
        form[:order, :order] = rng.choice([1.2, 0]) * np.eye(order) + np.eye(order, k=1)
        turn = np.linalg.qr(rng.normal(size=(size, size)))[0]
        return turn @ form @ turn.T
    if kind == "apart":
        side = rng.random(size) < 0.6
        return (side[:, None] == side) * rng.random((size, size)) / size
    return rng.choice(["ring", "chain", "all_to_all"]).item()


def random_network_model(rng, kind, largest=8):
    n = int(rng.integers(1, largest + 1))
    g = 10 ** rng.uniform(-1, 0.3)
    theta = rng.choice([np.pi / 2, np.pi / 2, rng.uniform(0.5, 2.6), rng.uniform(-np.pi, np.pi)])
    fields = {"network": random_network(rng, kind, n + 1), "gamma": 0.1, "gamma0": 0.1}
    if rng.random() < 0.4:
        gamma = g * rng.uniform(0.2, 2)
        driven = [(0,), "all", rng.choice(n + 1, 1 + n // 3, replace=False).tolist()]
        fields |= {"gamma": gamma, "gamma0": gamma, "eta": 10 ** rng.uniform(-1, 1)}
        fields |= {"drive_frequency": 1 + gamma * rng.choice([0, 0.05, 1])}
        fields["driven"] = driven[rng.integers(3)]
    if rng.random() < 0.4:
        size = 10 ** rng.choice([rng.uniform(-12, -2), rng.uniform(-2, 0.5)])
        fields["offsets"] = g * size * rng.normal(size=n)
    if rng.random() < 0.2:
        fields["gammas"] = fields["gamma"] + g * rng.uniform(0, 0.3, n)
    if rng.random() < 0.1:
        fields["couplings"] = rng.choice([0, 1, 0.5, 1.3], n)
    return Model(n, theta, g, **fields)


def stepped(model, initial, step, count):
    """A at 0, step, 2·step, …, each up to a factor, by a propagator that is exact in each entry."""
    matrix = _centred(model)
    jump = _exponential(matrix * step)
    states = [np.r_[initial, 1][: len(matrix)].astype(np.clongdouble)]
    for _ in range(count):
        state = jump @ states[-1]
        states.append(state / np.abs(state).max())
    return np.array(states)


def marched_sync_times(model, initial, end, steps=4000):
    """The last crossing on a grid up to ``end``, refined; ∞ if outside in the last third."""
    matrix, step = _centred(model), end / steps
    states = stepped(model, initial, step, steps)

    def excess(state, mode):
        return np.abs(np.angle(state[..., mode] / state[..., 0])) - TOLERANCE

    def later(state, h):
        parts = math.ceil(h * np.abs(matrix).sum(axis=1).max()) or 1
        for _ in range(parts):
            term = state
            for order in range(1, 20):
                term = matrix @ term * (h / parts / order)
                state = state + term
        return state

    def last_crossing(mode):
        outside = np.flatnonzero(excess(states, mode) > 0)
        if not len(outside):
            return 0.0
        if outside[-1] > 2 * steps / 3:
            return math.inf
        state = states[outside[-1]]
        if excess(later(state, step), mode) > 0:  # this amplitude is only rounding
            return math.nan
        return outside[-1] * step + brentq(lambda h: excess(later(state, h), mode), 0, step)

    return np.array([last_crossing(mode + 1) for mode in range(model.n_modes)])


def precise_eigenvalues(matrix, digits=60):
    with mpmath.workdps(digits):
        return np.array(mpmath.eig(mpmath.matrix(matrix.tolist()), right=False), complex)


def precise_eigenmodes(matrix, digits=60):
    """Return the eigenvalues, and the right and left vectors as columns of length 1."""
    with mpmath.workdps(digits):
        values, left, right = mpmath.eig(mpmath.matrix(matrix.tolist()), left=True, right=True)
        columns = ([each[:, k] for k in range(len(values))] for each in (right, left.H))
        units = ([list(column / mpmath.norm(column)) for column in each] for each in columns)
        return np.array(values, complex), *(np.array(each, complex).T for each in units)


def _centred(model):
    size = model.n_modes + 1 + (model.eta != 0)
    matrix = generator(model)[:size, :size]
    return matrix - matrix[-1, -1] * np.eye(size)


def _exponential(matrix):
    """Up to a factor. Unlike Padé's approximant, the series keeps the digits of small entries."""
    squarings = max(0, math.frexp(np.abs(matrix).sum(axis=1).max())[1]) + 2
    result = identity = np.eye(len(matrix))
    for order in range(20, 0, -1):
        result = identity + matrix @ result / (order * 2**squarings)
    for _ in range(squarings):
        result = result @ result
        result /= np.abs(result).max()
    return result
