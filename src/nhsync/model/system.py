"""One system of N main modes, coupled through the auxiliary mode."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Complexes, Reals, bare_array
from nhsync.errors import InputError
from nhsync.model.angles import phasor
from nhsync.model.parameters import SYSTEM_PARAMETERS, SystemParameters

DENSE_MODE_LIMIT = 2000
"""The largest N for which a solver may build N×N matrices."""

SCALARS = tuple(name for name in SYSTEM_PARAMETERS if name != "n_modes")
_PER_MODE = ("offsets", "gammas", "couplings")


@dataclass(frozen=True, eq=False)
class Model(SystemParameters):
    """The system dA/dt = −iHA + η(1, 0, …, 0), in the frame that rotates at Ω.

    H_00 = ω0 − Ω − iγ0,  H_jj = ω + offsets_j − Ω − i gammas_j,
    H_0j = H_j0 = couplings_j · g e^{iΘ}/√N.

    ``offsets``, ``gammas`` and ``couplings`` are optional real arrays of shape (N,). Without
    them every main mode has offset 0, decay rate ``gamma`` and relative coupling 1.

    >>> chip = Model(n_modes=2, g=0.05, offsets=[-0.01, 0.01])
    >>> chip.n_modes, chip.gamma, chip.offsets.shape
    (2, 0.1, (2,))
    """

    offsets: ArrayLike | None = None
    gammas: ArrayLike | None = None
    couplings: ArrayLike | None = None

    def __post_init__(self) -> None:
        count = _finite_real("n_modes", self.n_modes)
        if count < 1 or not count.is_integer():
            raise InputError(f"n_modes is {self.n_modes!r}; give a whole number, 1 or more.")
        object.__setattr__(self, "n_modes", int(count))
        for name in SCALARS:
            object.__setattr__(self, name, _finite_real(name, getattr(self, name)))
        for name in _PER_MODE:
            if (values := getattr(self, name)) is not None:
                object.__setattr__(self, name, _one_per_mode(name, values, self.n_modes))


def coupling(model: Model) -> complex:
    """The collective coupling g e^{iΘ}."""
    return model.g * phasor(model.theta)


def detuning(model: Model) -> complex:
    """Δ = (ω0 − ω) − i(γ0 − γ)."""
    return complex(model.omega0 - model.omega, model.gamma - model.gamma0)


def main_level(model: Model) -> complex:
    """d = ω − Ω − iγ."""
    return complex(model.omega - model.drive_frequency, -model.gamma)


def typical_rate(model: Model) -> float:
    """The size of H, or 1 if H is 0."""
    offsets = np.abs(per_mode(model.offsets, 0.0, 1)).max()
    return abs(model.g) + abs(detuning(model)) + abs(main_level(model)) + offsets or 1.0


def per_mode(values: ArrayLike | None, default: float, n_modes: int) -> Reals:
    """An optional array of a model, with its default filled in."""
    return np.full(n_modes, default) if values is None else np.asarray(values, dtype=float)


def has_identical_modes(model: Model) -> bool:
    return all(getattr(model, name) is None for name in _PER_MODE)


def hamiltonian(model: Model) -> Complexes:
    """H as a dense (N + 1, N + 1) matrix."""
    n = model.n_modes
    frequencies = model.omega - model.drive_frequency + per_mode(model.offsets, 0.0, n)
    levels = frequencies - 1j * per_mode(model.gammas, model.gamma, n)
    matrix = np.diag(np.r_[complex(model.omega0 - model.drive_frequency, -model.gamma0), levels])
    arms = per_mode(model.couplings, 1.0, n) * coupling(model) / math.sqrt(n)
    matrix[0, 1:] = matrix[1:, 0] = arms
    return matrix


def _finite_real(name: str, value: object) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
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
