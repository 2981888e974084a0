"""Synthetic traces, as an analyser would record them. As a script, it renews the example's."""

from pathlib import Path

import numpy as np
from scipy.signal import lfilter

HERTZ = np.linspace(4.994e9, 5.006e9, 201)
DIMER = {"omega0": 5e9, "gamma0": 1e6, "gamma": 6e5, "g": 5e5, "theta": 1.4}
RATES = (5e5, 2e5)


def line(q=5000, centre=5.0003e9, hertz=HERTZ):
    return 1 / (1 + 2j * q * (hertz / centre - 1))


def of_matrix(matrix, modes, rates, entry, hertz=HERTZ):
    out, fed = entry
    green = np.linalg.inv(hertz[:, None, None] * np.eye(len(matrix)) - matrix)
    s = (out == fed) - 2j * np.sqrt(rates[out] * rates[fed]) * green[:, modes[out], modes[fed]]
    return s.conj()


def dimer(detuning, entry=(0, 0), **changes):
    omega0, gamma0, gamma, g, theta = (DIMER | changes).values()
    matrix = np.diag([omega0 - 1j * gamma0, omega0 + detuning - 1j * gamma])
    return of_matrix(matrix + g * np.exp(1j * theta) * (1 - np.eye(2)), (0, 1), RATES, entry)


def measured(s, seed=0, noise=0.003, memory=0.0, delay=40e-9, hertz=HERTZ):
    """Add noise with this lag-1 correlation, and a cable."""
    rng = np.random.default_rng(seed)
    white = rng.normal(size=(len(hertz) + 100, 2)) @ [1, 1j]
    errors = lfilter([np.sqrt(1 - memory**2)], [1, -memory], white)[100:]
    cable = 0.7 * np.exp(2j * np.pi * (rng.random() - (hertz - 5e9) * delay))
    return {"frequency": hertz, "s": cable * (s + noise * errors)}


def touchstone(trace, comment="A synthetic trace"):
    rows = (
        f"{f / 1e9:.5f} {s.real:.4f} {s.imag:.4f}\n" for f, s in zip(*trace.values(), strict=True)
    )
    return f"! {comment}\n# GHz S RI R 50\n{''.join(rows)}"


if __name__ == "__main__":
    folder = Path(__file__).parents[2] / "examples/traces"
    truth = ", ".join(f"{name} = {value:g}" for name, value in DIMER.items())
    for seed, (name, detuning) in enumerate({"below": -2e6, "near": 0, "above": 2e6}.items()):
        trace = measured(dimer(detuning), seed, noise=0.03)
        (folder / f"{name}.s1p").write_text(touchstone(trace, f"Synthetic, with {truth}"))
