"""Check the errors of fits against the scatter between synthetic traces, and print a table.

Run by `make calibration`; give the number of seeds, and then names of devices, to run less.
"""

import sys
import warnings

import numpy as np
from scipy.signal import lfilter

import nhsync

FACTOR = 1.3
MEMORIES = {"white": 0.0, "lag-1 correlation 0.8": 0.8, "lag-1 correlation 0.95": 0.95}
HERTZ = np.linspace(4.996e9, 5.004e9, 401)


def noise(rng, kind: str, count: int):
    """Return complex noise whose parts have the variance 1."""
    white = rng.normal(size=(count + 200, 2)) @ [1, 1j]
    if kind == "smoothed":  # as by an analyser's moving average
        return lfilter(np.ones(9) / 3, 1, white)[200:]
    return lfilter([np.sqrt(1 - MEMORIES[kind] ** 2)], [1, -MEMORIES[kind]], white)[200:]


def measured(s, rng, kind: str, size: float = 0.01, hertz=HERTZ):
    """Return a trace with noise, behind a cable of random loss and delay."""
    turns = rng.random() - (hertz - 5e9) * rng.uniform(-50e-9, 50e-9)
    cable = rng.uniform(0.1, 1) * np.exp(2j * np.pi * turns)
    return {"frequency": hertz, "s": cable * (s + size * noise(rng, kind, len(hertz)))}


def line(hertz=HERTZ):
    return 1 / (1 + 2j * 10_000 * (hertz / 5e9 - 1))


def notch(rng, kind):
    return nhsync.fit(measured(1 - 0.6 * np.exp(0.3j) * line(), rng, kind), geometry="notch")


def peak(rng, kind):
    leakage = 0.1 + 0.05j * np.linspace(-1, 1, len(HERTZ))
    return nhsync.fit(measured(line() + leakage, rng, kind))


def magnitudes(rng, kind):
    trace = measured(1 - 0.6 * line(), rng, kind)
    return nhsync.fit(trace | {"s": abs(trace["s"])}, geometry="notch")


def dimer(rng, kind):
    probe, coupling = (HERTZ - 5e9) / 1e6, 0.4 * np.exp(1.1j)
    s = 1 - 0.5j / (probe + 0.5j - coupling**2 / (probe - 0.3 + 0.4j))
    keys = dict.fromkeys(("omega0", "omega", "gamma0", "gamma", "g", "theta"), "fit")
    ports = {"1": {"mode": 0, "rate": "fit"}}
    return nhsync.fit(measured(s.conj(), rng, kind, 0.005), n_modes=1, ports=ports, **keys)


DEVICES = {device.__name__: device for device in (notch, peak, magnitudes, dimer)}


def ratios(device, kind: str, seeds: int) -> tuple[np.ndarray, float]:
    """Return each value's stated error over its scatter, and the fraction of misfits."""
    with warnings.catch_warnings(action="ignore"):
        fits = [device(np.random.default_rng(seed), kind) for seed in range(seeds)]
    names = fits[0].parameter.values
    values, errors = (
        np.array([[fit[name + end].item() for name in names] for fit in fits])
        for end in ("", "_sem")
    )
    misfits = np.mean(["does not fit" in fit.attrs["remarks"] for fit in fits])
    stated = np.ma.masked_invalid(errors**2).mean(axis=0)  # an undetermined value states none
    return np.sqrt(np.asarray(stated)) / np.nanstd(values, axis=0, ddof=1), misfits


def main(seeds: int = 200, names: tuple[str, ...] = tuple(DEVICES)) -> int:
    kinds, missed = (*MEMORIES, "smoothed"), 0
    print(f"| fit | {' | '.join(kinds)} |\n{'|---' * (len(kinds) + 1)}|")
    for name in names:
        entries = []
        for kind in kinds:
            found, misfits = ratios(DEVICES[name], kind, seeds // (4 if name == "dimer" else 1))
            missed += int((~((found >= 1 / FACTOR) & (found <= FACTOR))).sum())
            entries.append(f"{found.min():.2f}–{found.max():.2f} ({misfits:.0%})")
        print(f"| {name} | {' | '.join(entries)} |", flush=True)
    return missed


if __name__ == "__main__":
    if missed := main(*map(int, sys.argv[1:2]), *[sys.argv[2:]] * (len(sys.argv) > 2)):
        sys.exit(f"{missed} errors are off by more than a factor {FACTOR}")
