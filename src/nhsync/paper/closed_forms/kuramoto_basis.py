"""The Kuramoto basis P = UA: N modes coupled all to all, and one isolated mode (Appendix B)."""

import cmath
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.errors import InputError
from nhsync.model.system import Model, coupling, detuning, has_identical_modes, main_level
from nhsync.paper.closed_forms.polar_equations import Polar, integrate_rates

# Rounding the parameters of an exceptional point leaves |μ/g| of about √ε, not 0.
_SMALLEST_SPLITTING = 1e-6


@dataclass(frozen=True)
class KuramotoBasis:
    """The effective parameters (Eqs. 6–8) of

    dπ_0/dt = −i isolated_level π_0 + η
    dπ_i/dt = −i level π_i − i (coupling/N) Σ_{j≠i} π_j + drive
    """

    n_modes: int
    branch: int
    """The sign of μ in the isolated eigenvalue; μ is the principal root."""
    mixing: complex
    """The mixing parameter s_±."""
    isolated_level: complex
    """The level δ̃_0 − iγ̃_0 of the isolated mode."""
    level: complex
    """The level δ̃ − iγ̃ of each coupled mode."""
    coupling: complex
    """The all-to-all coupling g̃ e^{iΘ̃}."""
    drive: complex
    """The drive −η s_± on each coupled mode."""

    def forward(self, amplitudes: Complexes) -> Complexes:
        """Return P = V S T A along the last axis, in N log N steps."""
        # The paper counts Fourier modes from 1 to N, so the bright mode comes last.
        waves = np.roll(np.fft.ifft(np.roll(amplitudes[..., 1:], 1, -1), norm="ortho"), -1, -1)
        auxiliary, dark, bright = amplitudes[..., :1], waves[..., :-1], waves[..., -1:]
        isolated, mixed = auxiliary + self.mixing * bright, bright - self.mixing * auxiliary
        return np.concatenate([isolated, mixed - dark, mixed + dark.sum(-1, keepdims=True)], -1)

    def matrix(self) -> Complexes:
        """Return the dense matrix M of Eq. 6, from the effective parameters."""
        matrix = np.zeros((self.n_modes + 1, self.n_modes + 1), dtype=complex)
        matrix[1:, 1:] = self.coupling / self.n_modes
        np.fill_diagonal(matrix, self.level)
        matrix[0, 0] = self.isolated_level
        return matrix


def kuramoto_basis(model: Model, branch: Literal[1, -1] | None = None) -> KuramotoBasis:
    """Return the basis that isolates the eigenvalue d + Δ/2 + branch · μ.

    By default it isolates the one of the two that decays faster, as the paper does.
    """
    if not has_identical_modes(model):
        raise InputError(
            "The Kuramoto basis is for identical modes; leave out offsets, gammas and couplings."
        )
    if model.g == 0:
        raise InputError("Uncoupled modes have no Kuramoto basis; give a g other than 0.")
    arm, half = coupling(model), detuning(model) / 2
    mu = cmath.sqrt(half**2 + arm**2)
    if abs(mu) <= _SMALLEST_SPLITTING * abs(arm):
        raise InputError(
            "The system is at an exceptional point (μ = 0), where two eigenvectors merge and the "
            "Kuramoto basis does not exist; change g, theta, omega0 or gamma0 a little."
        )
    branch = branch or (1 if mu.imag <= 0 else -1)
    mu *= branch
    # The paper's two forms of s are equal; take the one that does not cancel.
    mixing = arm / (half + mu) if abs(half + mu) >= abs(half - mu) else (mu - half) / arm
    return KuramotoBasis(
        n_modes=model.n_modes,
        branch=branch,
        mixing=mixing,
        isolated_level=main_level(model) + arm / mixing,
        level=main_level(model) - arm * mixing / model.n_modes,
        coupling=-arm * mixing,
        drive=-model.eta * mixing,
    )


def integrate_kuramoto(basis: KuramotoBasis, initial: Complexes, times: Reals) -> Polar:
    """Return ρ and ψ = arg π of the N coupled modes, from ``initial``, by the exact Eq. 9:

    dρ_i/dt = −γ̃ρ_i + (g̃/N) Σ_{j≠i} ρ_j sin(Θ̃ + ψ_j − ψ_i) − η̃ cos(Θ_D − ψ_i)
    dψ_i/dt = −δ̃ − (g̃/N) Σ_{j≠i} (ρ_j/ρ_i) cos(Θ̃ + ψ_j − ψ_i) − (η̃/ρ_i) sin(Θ_D − ψ_i)
    """
    return integrate_rates(partial(_rates, basis), initial, times)


def integrate_sakaguchi(basis: KuramotoBasis, initial: Complexes, times: Reals) -> Reals:
    """Return ψ of the Sakaguchi–Kuramoto model, which is Eq. 9 with every ρ at its steady value."""

    def phase_rates(rho: Reals, psi: Reals) -> Polar:
        return np.zeros_like(rho), _rates(basis, rho, psi)[1]

    start = steady_amplitude(basis) * np.exp(1j * np.angle(initial))
    return integrate_rates(phase_rates, start, times)[1]


def steady_amplitude(basis: KuramotoBasis) -> float:
    """Return the ρ that the drive sustains. Without a drive only ratios matter, so it is 1."""
    if not basis.drive:
        return 1.0
    together = basis.level + basis.coupling * (1 - 1 / basis.n_modes)
    if abs(together) <= _SMALLEST_SPLITTING * abs(basis.coupling):
        raise InputError(
            "The drive is resonant with an undamped mode, so there is no steady amplitude; "
            "change g, drive_frequency or a decay rate."
        )
    return abs(basis.drive / together)


def _rates(basis: KuramotoBasis, rho: Reals, psi: Reals) -> Polar:
    turn = np.exp(-1j * psi)
    others = np.sum(rho / turn) * turn - rho
    pull, push = basis.coupling / basis.n_modes * others, basis.drive * turn
    return (
        basis.level.imag * rho + pull.imag + push.real,
        -basis.level.real + (push.imag - pull.real) / rho,
    )
