"""The public functions, which solve one system from one start."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Complexes, Reals, bare_array
from nhsync.errors import InputError, SolverError
from nhsync.model.angles import DEFAULT_TOLERANCE
from nhsync.model.system import Model, typical_rate
from nhsync.solvers.interface import Solver, Task, solver_for

_ACCURACY = 1e-11


def evolve(model: Model, initial: ArrayLike, times: ArrayLike, rescale: bool = False) -> Complexes:
    """Solve dA/dt = −iHA + ηu exactly, from A(0) = ``initial``.

    A(t) = e^{−iHt} A(0) + η ∫₀ᵗ e^{−iHs} u ds, with H and u as in ``Model``.

    ``initial`` has shape (N + 1,), the auxiliary mode first. ``times`` are ≥ 0, in any order.
    The result has shape (len(times), N + 1). With ``rescale``, each row is divided by its largest
    modulus, which keeps the phases of a system that outgrows floating point, or decays below it.
    On a network, an amplitude that is lost in the rounding of its neighbours is given as 0.

    >>> model = Model(n_modes=1, g=0.0, omega=0.0, omega0=0.0, gamma=1.0, gamma0=1.0)
    >>> evolve(model, [1, 2], [0, math.log(2)]).real.round(12).tolist()
    [[1.0, 2.0], [0.5, 1.0]]
    """
    solver, start, scale = _prepared(model, initial, "paths")
    times = np.atleast_1d(_finite("times", times, float))
    if times.ndim != 1 or (times < 0).any():
        raise InputError("times must be a flat list of times, each 0 or more.")
    mantissas, rates = next(solver.paths(start, times, [slice(None)], _ACCURACY))
    mantissas[np.isnan(mantissas)] = 0
    moduli, fastest = np.abs(mantissas[0]), rates[0].max(axis=-1, keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        logarithms = np.log(moduli) + times[:, None] * (rates[0] - rescale * fastest)
        logarithms -= logarithms.max(axis=1, keepdims=True) if rescale else -math.log(scale)
        amplitudes = np.where(moduli == 0, 0, mantissas[0] / moduli * np.exp(logarithms))
    if not (finite := np.isfinite(amplitudes).all(axis=1)).all():
        raise SolverError(
            f"the amplitudes outgrow floating point at t = {times[~finite].min():g}; "
            "pass rescale=True to keep their phases and ratios, or ask for earlier times."
        )
    return amplitudes


def sync_times(model: Model, initial: ArrayLike, tolerance: float = DEFAULT_TOLERANCE) -> Reals:
    """The time from which each main mode stays in phase with the auxiliary mode.

    τ_j = sup {t ≥ 0 : |arg(α_j(t)/α_0(t))| > ``tolerance``}, with A(t) as in ``evolve``.

    ``initial`` has shape (N + 1,), the auxiliary mode first, and the result has shape (N,).
    τ_j is 0 for a mode that is never outside, ∞ for one that never settles inside, and NaN where
    that cannot be decided.

    >>> sync_times(Model(n_modes=3), np.exp(1j * np.array([0, 1, 2.5, -2]))).round(6).tolist()
    [1.891688, 3.127011, 3.442582]
    """
    solver, start, _ = _prepared(model, initial, "settling_times")
    angle = _finite("tolerance", tolerance, float)
    if angle.ndim or not 0 < angle < math.pi / 2:
        raise InputError(f"tolerance is {tolerance!r}; give one angle between 0 and π/2.")
    return solver.settling_times(start, float(angle))[0]


def eigenvalues(model: Model) -> Complexes:
    """The eigenvalues of H, the longest-lived first.

    det(H − λ) = 0. An eigenmode moves as e^{−iλt}: it turns at Re λ, and grows at the rate Im λ.

    The result is complex, with shape (N + 1,). On a network so far from normal that rounding
    leaves an eigenvalue undecided, that one is NaN.

    >>> eigenvalues(Model(n_modes=2)).round(12).tolist()
    [(1+0.9j), (1-0.1j), (1-1.1j)]
    """
    return solver_for(_checked(model), "eigenvalues")(model).eigenvalues()[0]


def _prepared(model: Model, initial: ArrayLike, task: Task) -> tuple[Solver, Complexes, float]:
    """The drive and the start are both divided by a power of two that makes them of order one."""
    solver = solver_for(_checked(model), task)
    start = _finite("initial", initial, complex)
    if start.shape != (model.n_modes + 1,):
        raise InputError(
            f"initial has shape {start.shape}; give {model.n_modes + 1} amplitudes: "
            f"the auxiliary mode's, then one for each of the {model.n_modes} main modes."
        )
    scale = 2.0 ** (
        math.frexp(max(np.abs(start).max(), abs(model.eta) / typical_rate(model)))[1] - 1
    )
    return solver(replace(model, eta=model.eta / scale)), start[None] / scale, scale


def _checked(model: Model) -> Model:
    if not isinstance(model, Model):
        raise InputError(f"model is a {type(model).__name__}; give an nhsync.Model.")
    return model


def _finite(name: str, values: ArrayLike, kind: type) -> np.ndarray:
    try:
        array = bare_array(name, values)
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{name} has rows of unequal length; give a flat list.") from None
    if (
        array.dtype.kind not in ("iufc" if kind is complex else "iuf")
        or not np.isfinite(array).all()
    ):
        raise InputError(
            f"{name} must hold finite {'' if kind is complex else 'real '}numbers only."
        )
    return array.astype(kind)
