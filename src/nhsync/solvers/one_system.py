"""The public functions, which solve one system from one start."""

import math
from dataclasses import replace
from typing import Any, get_args, get_type_hints

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Complexes, Reals, bare_array
from nhsync.errors import InputError, SolverError
from nhsync.model.angles import DEFAULT_TOLERANCE
from nhsync.model.parameters import SYSTEM_PARAMETERS, Parameters
from nhsync.model.settings import Settings
from nhsync.model.system import DENSE_MODE_LIMIT, Model, per_mode, typical_rate
from nhsync.model.template import bath_of, in_noise_frame
from nhsync.solvers.interface import Solver, Task, solver_for

_ACCURACY = 1e-11


def evolve(model: Model, initial: ArrayLike, times: ArrayLike, rescale: bool = False) -> Complexes:
    """Solve dA/dt = −iHA + ηu exactly, and return the amplitudes at the given times.

    A(t) = e^{−iHt} A(0) + η ∫₀ᵗ e^{−iHs} u ds, with H and u as in ``Model``.

    Args:
        model: The system.
        initial: The amplitudes A(0), of shape (N + 1,), with the auxiliary mode first.
        times: The output times, each 0 or more, in any order.
        rescale: Whether to divide each row by its largest modulus. That keeps the phases of a
            system that outgrows floating point, or decays below it.

    Returns:
        The complex amplitudes, of shape (len(times), N + 1). On a network, an amplitude that is
        lost in the rounding of its neighbours is given as 0.

    Example:
        >>> import nhsync, numpy as np
        >>> model = nhsync.Model(n_modes=1, g=0, omega=0, omega0=0, gamma=1, gamma0=1)
        >>> nhsync.evolve(model, [1, 2], [0, np.log(2)]).real.round(12).tolist()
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
    """Return the time from which each main mode stays in phase with the auxiliary mode.

    τ_j = sup {t ≥ 0 : |arg(α_j(t)/α_0(t))| > ``tolerance``}, with A(t) as in ``evolve``.

    Args:
        model: The system.
        initial: The amplitudes A(0), of shape (N + 1,), with the auxiliary mode first.
        tolerance: The largest phase difference that counts as in phase, between 0 and π/2.

    Returns:
        The times τ_j, of shape (N,). A time is 0 for a mode that is never outside the tolerance,
        ∞ for one that never settles inside, and NaN where that cannot be decided.

    Example:
        >>> import nhsync, numpy as np
        >>> start = np.exp(1j * np.array([0, 1, 2.5, -2]))
        >>> nhsync.sync_times(nhsync.Model(n_modes=3), start).round(6).tolist()
        [1.891688, 3.127011, 3.442582]
    """
    solver, start, _ = _prepared(model, initial, "settling_times")
    angle = _finite("tolerance", tolerance, float)
    if angle.ndim or not 0 < angle < math.pi / 2:
        raise InputError(f"tolerance is {tolerance!r}; give one angle between 0 and π/2.")
    return solver.settling_times(start, float(angle))[0]


def eigenvalues(model: Model) -> Complexes:
    """Return the eigenvalues λ of H, the longest-lived first.

    An eigenmode moves as e^{−iλt}: it turns at the frequency Re λ, and grows at the rate Im λ.

    Args:
        model: The system.

    Returns:
        The complex eigenvalues, of shape (N + 1,). On a network so far from normal that rounding
        leaves an eigenvalue undecided, that one is NaN.

    Example:
        >>> import nhsync
        >>> nhsync.eigenvalues(nhsync.Model(n_modes=2)).round(12).tolist()
        [(1+0.9j), (1-0.1j), (1-1.1j)]
    """
    return solver_for(_checked(model), "eigenvalues")(model).eigenvalues()[0]


def eigenmodes(model: Model) -> tuple[Complexes, Complexes, Complexes]:
    """Return the eigenvalues of H with their right and left eigenvectors, the longest-lived first.

    H r = λr and l†H = λl†. Both vectors have length 1, the largest entry of r is real and positive,
    and l†r ≥ 0. So the Petermann factor is 1/(l†r)².

    Each entry has six or more right digits, however small it is, or else it is NaN. It is 0 at a
    node, and below 10⁻¹⁵⁰. The branches that meet at an exceptional point share their one vector.
    Any other multiple eigenvalue gets an arbitrary basis, which is accurate only as a whole.

    Args:
        model: The system, with at most 2,000 main modes. Its drive plays no part.

    Returns:
        ``values``, of shape (N + 1,), and ``right`` and ``left``, of shape (N + 1, N + 1). Column k
        of these belongs to ``values[k]``.

    Example:
        >>> import nhsync
        >>> values, right, left = nhsync.eigenmodes(nhsync.Model(network=[[0, 0.25], [1, 0]]))
        >>> values.round(12).tolist(), abs(right[:, 0] ** 2).round(12).tolist()
        ([(1+0.4j), (1-0.6j)], [0.2, 0.8])
    """
    modes = _dense_solver(model, "eigenmodes")(model).eigenmodes(every_entry=True)
    moduli = np.nan_to_num(np.abs(modes.right))
    # Of entries that are about equally large the first is taken, so that rounding cannot choose.
    peaks = (moduli >= 0.999 * moduli.max(axis=0)).argmax(axis=0)
    turns = np.exp(-1j * np.angle(np.nan_to_num(modes.right[peaks, np.arange(len(peaks))])))
    return modes.values, modes.right * turns, modes.left * turns


def covariance(
    model: Model, temperature: float, noise: str = "bath", occupation: str = "bose"
) -> Reals:
    """Return the stationary covariance of x = (Re α_0 … Re α_N, Im α_0 … Im α_N).

    C = ⟨x xᵀ⟩ − ⟨x⟩⟨x⟩ᵀ for t → ∞, under dA = (−iHA + ηu) dt + noise. A mode that holds n thermal
    quanta has the variance n/2 in each quadrature.

    Args:
        model: The system, with at most 2,000 main modes.
        temperature: T, in the unit of the model's frequencies.
        noise: "bath", "isotropic" or "momentum", as in a sweep. The last acts in the drive's
            frame, or without a drive in the frame Ω = 0, and the result holds in that frame.
        occupation: "bose", "classical" or "quantum", as in a sweep.

    Returns:
        C, of shape (2N + 2, 2N + 2). It is NaN unless every mode is known to decay.

    Example:
        >>> import nhsync
        >>> vacuum = nhsync.covariance(nhsync.Model(n_modes=1, g=0.05), 0, occupation="quantum")
        >>> vacuum.diagonal().round(12).tolist()
        [0.25, 0.25, 0.25, 0.25]
    """
    solver = _dense_solver(model, "covariance")
    warmth = _finite("temperature", temperature, float)
    if warmth.ndim or warmth < 0:
        raise InputError(f"temperature is {temperature!r}; give one number, 0 or more.")
    words: dict[str, Any] = {"noise": noise, "occupation": occupation}
    for name, word in words.items():
        if word not in (known := get_args(get_type_hints(Settings)[name])):
            raise InputError(f"{name} is {word!r}; choose from {', '.join(known)}.")
    numbers = {name: getattr(model, name) for name in SYSTEM_PARAMETERS}
    cell, settings = Parameters(**numbers, temperature=float(warmth)), Settings(**words)
    _require_a_bath(model, cell.temperature, settings)
    cell, settings = in_noise_frame(cell, settings, model)
    model = replace(model, drive_frequency=cell.drive_frequency)
    bath = bath_of(model, cell.temperature, settings)
    return solver(model).covariances(bath)[0]


def _require_a_bath(model: Model, temperature: float, settings: Settings) -> None:
    has_own = settings.noise != "bath"
    if temperature and min(model.omega, model.omega0 if has_own else math.inf) <= 0:
        raise InputError(
            "a mode whose frequency is not above 0 has no thermal occupation; "
            "raise omega and omega0, or set temperature to 0."
        )
    least = min(model.gamma0, per_mode(model.gammas, model.gamma, 1).min())
    if has_own and settings.is_noisy(temperature) and least < 0:
        raise InputError('a mode with gain has no thermal noise of its own; pass noise="bath".')


def _dense_solver(model: Model, function: str) -> type[Solver]:
    if _checked(model).n_modes > DENSE_MODE_LIMIT:
        raise InputError(
            f"the model has {model.n_modes:,} main modes, above the limit of "
            f"{DENSE_MODE_LIMIT:,} for {function}; take fewer modes."
        )
    return solver_for(model, "matrices")


def _prepared(model: Model, initial: ArrayLike, task: Task) -> tuple[Solver, Complexes, float]:
    """Return the solver, the start and their scale, a power of two that makes them of order one."""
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
