"""The quickest NumPy and SciPy that we could write for each measure without noise.

Every function solves all systems of a sweep in batches, and returns the measure's means for each
cell. None checks its accuracy. Where the best method depends on the network, there are several.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import expm_multiply

from peers.settling import excess, last_crossings

_ENTRIES_AT_ONCE = 2**17
_DOUBLINGS = 11  # so settling times are read from 2,048 output times


class Systems(NamedTuple):
    """H = diag(levels) + coupling · K in the rotating frame, for C cells of S systems each."""

    network: str
    levels: np.ndarray
    """The diagonal of H, with shape (C, S, N + 1)."""
    couplings: np.ndarray
    """The coupling in each cell, with shape (C,)."""
    links: tuple[np.ndarray, np.ndarray, np.ndarray]
    """The targets, sources and weights of the links. The weights have shape (S or 1, links)."""
    starts: np.ndarray
    """The starting amplitudes, with shape (R, N + 1). S is either R or 1."""
    times: np.ndarray
    """The output times of ``dynamics``, or for each cell a time by which its modes have settled."""

    def weights(self) -> np.ndarray:
        """Return the entries of coupling · K, (C · S, links)."""
        weights = self.couplings[:, None, None] * self.links[2]
        shape = (*self.levels.shape[:2], weights.shape[2])
        return np.broadcast_to(weights, shape).reshape(-1, shape[2])

    def dense(self, copies: int = 1) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the systems in groups, each as their indices and their dense matrices."""
        modes, (target, source, weights) = self.levels.shape[2], self.links
        levels, size = self.levels.reshape(-1, modes), _ENTRIES_AT_ONCE // (copies * modes**2) or 1
        for rows in np.split(np.arange(len(levels)), range(size, len(levels), size)):
            matrices = np.zeros((len(rows), modes, modes), complex)
            couplings = self.couplings[rows // self.levels.shape[1], None]
            matrices[:, target, source] = couplings * weights[rows % len(weights)]
            matrices[:, range(modes), range(modes)] = levels[rows]
            yield rows, matrices

    def bright(self) -> "Systems":
        """Reduce a star of identical modes to mode 0, the bright mode and one dark mode."""
        if self.network != "star" or self.levels.shape[1] > 1:
            return self
        pair = np.array([0, 1]), np.array([1, 0]), np.ones((1, 2))
        return self._replace(levels=self.levels[..., :3], links=pair)


def _means(systems: Systems, **samples: np.ndarray) -> dict[str, np.ndarray]:
    by_cell = {name: each.reshape(len(systems.levels), -1) for name, each in samples.items()}
    errors = {f"{name}_sem": x.std(axis=1) / x.shape[1] ** 0.5 for name, x in by_cell.items()}
    return {name: each.mean(axis=1) for name, each in by_cell.items()} | errors


def _growths(systems: Systems) -> np.ndarray:
    values = [np.linalg.eigvals(matrices).imag for _, matrices in systems.bright().dense()]
    return np.sort(np.concatenate(values))


def spectrum(systems: Systems) -> dict[str, np.ndarray]:
    *_, second, first = _growths(systems).T
    return _means(systems, growth_rate=first, spectral_gap=first - second, stable=first < 0)


def _phase_statistics(systems: Systems, vectors: np.ndarray) -> dict[str, np.ndarray]:
    ratios = vectors[:, 1:] * vectors[:, :1].conj()
    resultants, cells = (ratios / np.abs(ratios)).mean(axis=1), len(systems.levels)
    phases, centres = np.angle(ratios).reshape(cells, -1), resultants.reshape(cells, -1).sum(axis=1)
    deviations = (phases - np.angle(centres)[:, None] + np.pi) % (2 * np.pi) - np.pi
    bins = np.rint(phases * (32 / np.pi)).astype(int) % 64 + 64 * np.arange(cells)[:, None]
    means = _means(systems, z=np.abs(resultants), phase_variance=deviations**2)
    return means | {"histogram": np.bincount(bins.ravel(), minlength=64 * cells)}


def long_time_by_eig(systems: Systems) -> dict[str, np.ndarray]:
    reduced, vectors = systems.bright(), []
    reduced = reduced if reduced is systems else reduced._replace(levels=reduced.levels[..., :2])
    for rows, matrices in reduced.dense():
        values, columns = np.linalg.eig(matrices)
        vectors.append(columns[range(len(rows)), :, values.imag.argmax(axis=1)])
    return _phase_statistics(systems, np.concatenate(vectors))


def long_time_by_inverse_iteration(systems: Systems) -> dict[str, np.ndarray]:
    vectors, one = [], np.eye(systems.levels.shape[2])
    for rows, matrices in systems.dense():
        values = np.linalg.eigvals(matrices)
        matrices -= (values[range(len(rows)), values.imag.argmax(axis=1), None, None] + 1e-14) * one
        rough = np.linalg.solve(matrices, one.sum(axis=1))
        peaks = one[np.abs(rough).argmax(axis=1), :, None]
        vectors.append(np.linalg.solve(matrices, peaks)[..., 0])
    return _phase_statistics(systems, np.concatenate(vectors))


def _powers(systems: Systems, states: np.ndarray) -> dict[str, np.ndarray]:
    """Return the mean powers, which are infinite for unstable systems.

    Gershgorin's discs show that most systems are stable. The others need their eigenvalues.
    """
    target, _, weights = systems.links
    reach = np.abs(weights) @ (target[:, None] == np.arange(systems.levels.shape[2]))
    reach = 1 if systems.network == "star" else reach.max()
    powers = states.real**2 + states.imag**2
    if (systems.levels[:, 0].imag.max(axis=1) + reach * np.abs(systems.couplings) >= 0).any():
        powers[_growths(systems)[:, -1] > 0] = np.inf
    return _means(systems, power_auxiliary=powers[:, 0], power_main=powers[:, 1:].mean(axis=1))


def power_by_dense_solve(systems: Systems) -> dict[str, np.ndarray]:
    push = np.eye(systems.levels.shape[2])[0]
    return _powers(systems, np.concatenate([np.linalg.solve(h, push) for _, h in systems.dense()]))


def power_by_structure(systems: Systems) -> dict[str, np.ndarray] | None:
    """Solve a star in closed form, and all chains or rings together as one banded matrix."""
    modes, (target, source, _) = systems.levels.shape[2], systems.links
    levels = systems.levels.reshape(-1, modes)
    if systems.network == "star":
        arms = np.repeat(systems.couplings, systems.levels.shape[1])[:, None] / (modes - 1) ** 0.5
        ratios = -arms / levels[:, 1:]
        head = 1 / (levels[:, :1] + arms * ratios.sum(axis=1, keepdims=True))
        return _powers(systems, np.hstack([head, head * ratios]))
    if systems.network == "directed":
        return None
    j, width = np.arange(modes), 1 + (systems.network == "ring")
    place = np.minimum(2 * j, 2 * (modes - j) - 1) if systems.network == "ring" else j
    band, push = np.zeros((2 * width + 1, *levels.shape), complex), np.zeros(levels.shape)
    band[width + place[target] - place[source], :, place[source]] = systems.weights().T
    band[width][:, place], push[:, 0] = levels, 1
    states = linalg.solve_banded(
        (width, width), band.reshape(len(band), -1), push.ravel(), True, True, check_finite=False
    )
    return _powers(systems, states.reshape(levels.shape))


def _settling_times(systems: Systems) -> np.ndarray:
    """Return the settling times, doubling the path so that steps become matrix products."""
    (cells, count, modes), grid, found = systems.levels.shape, np.arange(2.0**_DOUBLINGS), []
    for rows, matrices in systems.dense(len(grid) // modes * len(systems.starts) // count):
        steps = systems.times[rows // count, None, None] / len(grid)
        jumps = [linalg.expm(-1j * steps * matrices.mT)]
        for _ in range(_DOUBLINGS - 1):
            jump = jumps[-1] @ jumps[-1]
            jumps.append(jump / np.abs(jump).max(axis=(1, 2), keepdims=True) * modes**-0.5)
        starts = systems.starts[rows % count, None] if count > 1 else systems.starts[None]
        size = max(1, _ENTRIES_AT_ONCE // (len(grid) * modes))
        for first in range(0, starts.shape[1], size):
            states = np.repeat(starts[:, first : first + size], len(rows) // len(starts), axis=0)
            for jump in jumps:
                states = np.concatenate([states, states @ jump], axis=1)
            states = states.reshape(len(rows), len(grid), -1, modes).swapaxes(0, 1)
            excesses = excess(states) / np.abs(states[..., :1]) ** 2
            found.append((last_crossings(grid, excesses) * steps).ravel())
    return np.concatenate(found).reshape(cells, -1)


def sync_time(systems: Systems) -> dict[str, np.ndarray]:
    tau = _settling_times(systems)
    return {"tau_sync": np.mean(tau, axis=1, where=np.isfinite(tau))}


def sync_quantiles(systems: Systems) -> dict[str, np.ndarray]:
    tau = _settling_times(systems)
    quantiles = np.nanquantile(np.where(tau < np.inf, tau, np.nan), [0.1, 0.5, 0.9], axis=1)
    return {"tau_sync_median": quantiles[1]}


def _path_statistics(paths: np.ndarray) -> np.ndarray:
    """Return z, the variance and the unwrapped variance of one cell's (times, R, N + 1)."""
    ratios = paths[..., 1:] * paths[..., :1].conj()
    resultants, phases = (ratios / np.abs(ratios)).mean(axis=2), np.angle(ratios)
    deviations = phases - np.angle(resultants.sum(axis=1))[:, None, None]
    deviations -= 2 * np.pi * np.rint(deviations / (2 * np.pi))
    phases[1:] -= 2 * np.pi * np.rint(np.diff(phases, axis=0) / (2 * np.pi)).cumsum(axis=0)
    variances = (deviations**2).mean(axis=(1, 2)), phases.var(axis=(1, 2))
    return np.array([np.abs(resultants).mean(axis=1), *variances])


def _dynamics(paths: Iterator[np.ndarray]) -> dict[str, np.ndarray]:
    z, variance, _ = np.array([_path_statistics(each) for each in paths]).swapaxes(0, 1)
    return {"z_t": z, "phase_variance_t": variance}


def dynamics_by_propagator(systems: Systems) -> dict[str, np.ndarray]:
    """Step from each output time to the next with one matrix, as the times are evenly spaced."""

    def paths(cell: int) -> np.ndarray:
        own = systems._replace(
            levels=systems.levels[cell, None], couplings=systems.couplings[[cell]]
        )
        states = np.empty((len(systems.times), *systems.starts.shape), complex)
        for rows, matrices in own.dense():
            jump = linalg.expm(-1j * systems.times[0] * matrices.mT)
            span = slice(rows[0], rows[-1] + 1) if own.levels.shape[1] > 1 else slice(None)
            state = systems.starts[span].reshape(len(rows), -1, jump.shape[1])
            for i in range(len(states)):
                states[i, span] = (state := state @ jump).reshape(-1, jump.shape[1])
        return states

    return _dynamics(map(paths, range(len(systems.levels))))


def dynamics_by_sparse_series(systems: Systems) -> dict[str, np.ndarray] | None:
    """Propagate all realisations of a cell together, as one sparse matrix."""
    (cells, count, modes), (target, source, _) = systems.levels.shape, systems.links
    if count == 1:
        return None
    offsets, weights = modes * np.arange(count)[:, None], systems.weights().reshape(cells, -1)
    places, times = ((offsets + target).ravel(), (offsets + source).ravel()), systems.times

    def paths(cell: int) -> np.ndarray:
        matrix = sparse.diags_array(systems.levels[cell].ravel())
        matrix = -1j * (matrix + sparse.csr_array((weights[cell], places), matrix.shape))
        states = expm_multiply(matrix, systems.starts.ravel(), times[0], times[-1], len(times))
        return states.reshape(len(times), count, modes)

    return _dynamics(map(paths, range(cells)))


def stability(systems: Systems) -> np.ndarray:
    """Return the growth rates, which every dataset of nhsync also holds for each cell."""
    return _growths(systems)[:, -1]


METHODS = {
    "spectrum": (spectrum,),
    "long_time": (long_time_by_eig, long_time_by_inverse_iteration),
    "power": (power_by_dense_solve, power_by_structure),
    "sync_time": (sync_time,),
    "sync_quantiles": (sync_quantiles,),
    "dynamics": (dynamics_by_propagator, dynamics_by_sparse_series),
}
