"""One system of N main modes and the auxiliary mode."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Complexes, Reals, bare_array
from nhsync.errors import InputError
from nhsync.model.angles import phasor
from nhsync.model.given_network import as_network
from nhsync.model.network import (
    Entries,
    Links,
    as_driven,
    check_modes_exist,
    entries_of,
)
from nhsync.model.parameters import SYSTEM_PARAMETERS, SystemParameters
from nhsync.model.units import widened

DENSE_MODE_LIMIT = 2000
"""The largest N for which a solver may build N×N matrices."""
_MOST_WRITTEN_OUT = 20_000

SCALARS = tuple(name for name in SYSTEM_PARAMETERS if name != "n_modes")
_PER_MODE = ("offsets", "gammas", "couplings")


class _Default(int):
    """Marks a number as a default that the user did not give."""


@dataclass(frozen=True, eq=False)
class Model(SystemParameters):
    """Describes one system, dA/dt = −iHA + ηu, in the frame that rotates at Ω.

    H = diag(d) + g e^{iΘ} K, where K_ij is the influence of mode j on mode i. The auxiliary mode
    has d_0 = ω0 − Ω − iγ0, and main mode j has d_j = ω + δ_j − Ω − iγ_j. The vector u is 1 on the
    driven modes and 0 elsewhere. All rates and frequencies are plain numbers in one unit.

    Args:
        n_modes: N, the number of main modes. A matrix or a graph decides it.
        theta: Θ, the phase of the coupling, in radians.
        g: The coupling strength.
        omega: ω, the frequency of the main modes.
        omega0: ω0, the frequency of the auxiliary mode.
        gamma: γ, the amplitude decay rate of the main modes.
        gamma0: γ0, the amplitude decay rate of the auxiliary mode.
        eta: η, the drive strength.
        drive_frequency: Ω, the drive frequency.
        offsets: The frequency offsets δ_j of the main modes, of shape (N,). Left out, they are 0.
        gammas: The decay rates γ_j of the main modes, of shape (N,). Left out, they are ``gamma``.
        couplings: Real factors of shape (N,). That of mode j multiplies row j and column j of K.
        network: "star" (K_0j = K_j0 = 1/√N), "ring", "chain" or "all_to_all". It may also be a
            networkx graph, or K itself, dense or sparse, of shape (N + 1, N + 1).
        driven: A list of the modes that are driven, numbered from 0, or "all".

    Example:
        >>> import nhsync
        >>> chip = nhsync.Model(n_modes=2, g=0.05, offsets=[-0.01, 0.01])
        >>> chip.n_modes, chip.gamma, chip.offsets.shape
        (2, 0.1, (2,))
        >>> nhsync.Model(network=[[0, 1], [0.25, 0]]).n_modes
        1
    """

    n_modes: int = _Default(SystemParameters.n_modes)
    offsets: ArrayLike | None = None
    gammas: ArrayLike | None = None
    couplings: ArrayLike | None = None
    network: Any = "star"
    driven: Any = (0,)

    def __post_init__(self) -> None:
        network = as_network(self.network)
        count = _finite_real("n_modes", self.n_modes)
        if isinstance(network, Links) and isinstance(self.n_modes, _Default):
            count = network.size - 1.0
        # A table of links need not mention the last modes, but a matrix has a row for each.
        if isinstance(network, Links) and network is not self.network and network.size != count + 1:
            raise InputError(
                f"network has {network.size} modes, mode 0 included, but n_modes is {count:g}; "
                "leave n_modes out."
            )
        if count < 1 or not count.is_integer():
            raise InputError(f"n_modes is {self.n_modes!r}; give a whole number, 1 or more.")
        object.__setattr__(self, "n_modes", int(count))
        object.__setattr__(self, "network", network)
        object.__setattr__(self, "driven", as_driven(self.driven))
        check_modes_exist(network, self.driven, self.n_modes)
        for name in SCALARS:
            object.__setattr__(self, name, _finite_real(name, getattr(self, name)))
        for name in _PER_MODE:
            if (values := getattr(self, name)) is not None:
                object.__setattr__(self, name, _one_per_mode(name, values, self.n_modes))

    def matrix(self) -> Complexes:
        """Write out the matrix H.

        Returns:
            A new dense array of shape (N + 1, N + 1).

        Example:
            >>> import nhsync
            >>> nhsync.Model(n_modes=1, g=0.5, theta=0.0).matrix().tolist()
            [[(1-0.1j), (0.5+0j)], [(0.5+0j), (1-0.1j)]]
        """
        if self.n_modes > _MOST_WRITTEN_OUT:
            raise InputError(
                f"H of {self.n_modes:,} main modes would take {16e-9 * self.n_modes**2:,.0f} GB; "
                f"take at most {_MOST_WRITTEN_OUT:,} modes."
            )
        return hamiltonian(self)


def coupling(model: Model) -> complex:
    """Return the collective coupling g e^{iΘ}."""
    return model.g * phasor(model.theta)


def detuning(model: Model) -> complex:
    """Return Δ = (ω0 − ω) − i(γ0 − γ)."""
    return complex(model.omega0 - model.omega, model.gamma - model.gamma0)


def main_level(model: Model) -> complex:
    """Return d = ω − Ω − iγ."""
    return complex(model.omega - model.drive_frequency, -model.gamma)


def typical_rate(model: Model) -> float:
    """Return the size of H, or 1 if H is 0."""
    offsets = np.abs(per_mode(model.offsets, 0.0, 1)).max()
    is_named = isinstance(model.network, str)
    strongest = 1.0 if is_named else np.abs(model.network.entries.weight).max(initial=0)
    return abs(model.g) * strongest + abs(detuning(model)) + abs(main_level(model)) + offsets or 1.0


def per_mode(values: ArrayLike | None, default: float, n_modes: int) -> Reals:
    """Return an optional array of a model, with its default filled in."""
    return np.full(n_modes, default) if values is None else np.asarray(values, dtype=float)


def has_identical_modes(model: Model) -> bool:
    return all(getattr(model, name) is None for name in _PER_MODE)


def is_plain_star(model: Model) -> bool:
    """Tell whether the network is the star, with no drive except on mode 0."""
    return model.network == "star" and (model.driven == (0,) or not model.eta)


def drive_pattern(model: Model) -> Reals:
    """Return the vector u, which is 1 on the driven modes and 0 elsewhere."""
    pattern = np.zeros(model.n_modes + 1)
    pattern[slice(None) if model.driven == "all" else list(model.driven)] = 1
    return pattern


def link_entries(model: Model) -> Entries:
    """Return the entries of K, scaled by the relative couplings of their modes."""
    target, source, weight = entries_of(model.network, model.n_modes)
    factors = np.r_[1, per_mode(model.couplings, 1.0, model.n_modes)]
    return Entries(target, source, weight * (factors[target] * factors[source]))


def hamiltonian(model: Model) -> Complexes:
    """Return H as a dense (N + 1, N + 1) matrix."""
    n = model.n_modes
    frequencies = model.omega - model.drive_frequency + per_mode(model.offsets, 0.0, n)
    levels = frequencies - 1j * per_mode(model.gammas, model.gamma, n)
    matrix = np.diag(np.r_[complex(model.omega0 - model.drive_frequency, -model.gamma0), levels])
    if model.network == "star":
        arms = per_mode(model.couplings, 1.0, n) * coupling(model) / math.sqrt(n)
        matrix[0, 1:] = matrix[1:, 0] = arms
    else:
        target, source, weight = link_entries(model)
        matrix[target, source] += coupling(model) * weight
    return matrix


def _finite_real(name: str, value: object) -> float:
    if isinstance(value, np.ndarray | np.floating) and value.ndim == 0:
        value = widened(value).item()
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} is {value!r}; give one finite real number.")
    return float(value)


def _one_per_mode(name: str, values: ArrayLike, n_modes: int) -> Reals:
    array = bare_array(name, values)
    if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
        raise InputError(f"{name} must hold finite real numbers only.")
    if array.shape != (n_modes,):
        raise InputError(
            f"{name} has shape {array.shape} but n_modes is {n_modes}; "
            "give one value for each main mode, or set n_modes to match."
        )
    frozen = array.astype(float)
    frozen.flags.writeable = False
    return frozen
