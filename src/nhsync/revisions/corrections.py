"""Every correction, the oldest first. Add new ones at the end; never edit or remove one.

The rules repeat numbers that the solvers also hold, since they must not change with them.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nhsync.arrays import Columns, Flags, Reals
from nhsync.revisions.correction import Correction

_THEORY = ("phase_offset", "regime", "stable", "sync_rate", "tau_dec")
_SYNC_TIME = ("tau_sync", "tau_sync_all", "sync_fraction", "undecided_fraction")
_LONG_TIME = ("z", "phase_mean", "phase_variance", "phase_histogram", "locked_fraction")
_DYNAMICS = (
    *("z_t", "phase_mean_t", "phase_variance_t", "unwrapped_variance_t", "tau_noise"),
    *("phase_path", "auxiliary_phase_path"),
)


def _detuning(cells: Columns) -> Reals:
    return np.hypot(cells["omega0"] - cells["omega"], cells["gamma0"] - cells["gamma"])


def _rate(cells: Columns) -> Reals:
    """Return the size of H, without the common frequency."""
    return np.abs(cells["g"]) + _detuning(cells) + np.abs(cells["gamma"]) + cells["sigma"]


def _off_resonance(cells: Columns) -> Reals:
    return np.abs(cells["omega"] - cells["drive_frequency"])


def _in_another_frame(cells: Columns, settings: Mapping[str, Any]) -> Flags:
    undriven = (cells["eta"] == 0) & (cells["drive_frequency"] != 0)
    return undriven & (settings.get("noise") == "momentum")


def _spread_widely(variance: Reals, error: Reals) -> Flags:
    return np.asarray(((variance > 0.1) & (error > 0)).reshape(len(variance), -1).any(axis=1))


def _has_noise_time(cells: Columns, settings: Mapping[str, Any]) -> Flags:
    few = (cells["temperature"] > 0) & (cells["n_modes"] * settings["realisations"] < 10_000)
    return few | np.isfinite(cells["tau_noise"]) | ~np.isnan(cells["tau_noise_sem"])


def _grows_linearly(cells: Columns, _: Mapping[str, Any]) -> Flags:
    restraint = np.abs(cells["g"]) + np.abs(cells["gamma0"])
    restraint += np.abs(cells["omega0"] - cells["drive_frequency"])
    return (cells["eta"] != 0) & (restraint <= 1e-6 * (_rate(cells) + _off_resonance(cells)))


def _blurred(cells: Columns, settings: Mapping[str, Any]) -> Flags:
    half = (cells["omega0"] - cells["omega"] - 1j * (cells["gamma0"] - cells["gamma"])) / 2
    blur = np.abs(cells["gamma"]) + np.abs(cells["gamma0"])
    blur += 2 * np.abs(cells["omega"]) * (half.real != 0)
    couplings = (settings["modes"] or {}).get("coupling", 1.0)
    squared = np.mean(np.square(couplings)) * (cells["g"] * np.exp(1j * cells["theta"])) ** 2
    near = np.abs(half**2 + squared) <= 2e-15 * np.abs(half) * blur
    snapped = (blur > 5e3 * np.abs(half)) & (half != 0) & near
    return snapped | ((cells["eta"] != 0) & (_off_resonance(cells) > 1e6 * _rate(cells)))


def _beyond_resolution(cells: Columns, settings: Mapping[str, Any]) -> Flags:
    noisy, latest = cells["temperature"] > 0, max(settings.get("times", [0]))
    decays = np.array([cells["gamma"], cells["gamma0"]])
    slowest = np.where(decays > 0, decays, np.inf).min(axis=0)
    fastest = _rate(cells) + noisy * _off_resonance(cells)
    drive = np.abs(cells["eta"]) / fastest
    extreme = bool(latest) & (cells["eta"] != 0) & ((drive < 1e-100) | (drive > 1e90))
    return (noisy & (fastest > 1e7 * slowest)) | (fastest * latest > 1e11) | extreme


def _off_the_star(cells: Columns, settings: Mapping[str, Any]) -> Flags:
    return np.asarray(("network" in settings) | (("driven" in settings) & (cells["eta"] != 0)))


def _has_own_links(settings: Mapping[str, Any]) -> bool:
    """Tell whether links were listed.

    The store knows only their hash, so any weights are possible.
    """
    return isinstance(settings.get("network"), Mapping)


def _is_nearly_clean(cells: Columns) -> Flags:
    """Flag tiny disorder.

    More than this lifts every node and splits every cluster of eigenvalues.
    """
    return cells["sigma"] <= 1e-4 * _rate(cells)


def _has_faint_response(cells: Columns, settings: Mapping[str, Any]) -> Flags:
    powers = np.array([cells["power_auxiliary"], cells["power_main"]])
    faint = _has_own_links(settings) | (powers.min(axis=0) < 1e-8 * powers.max(axis=0))
    return _off_the_star(cells, settings) & (cells["eta"] != 0) & np.isfinite(powers[0]) & faint


def _has_faint_noise(cells: Columns, settings: Mapping[str, Any]) -> Flags:
    ratio = np.maximum(cells["omega"], cells["omega0"]) / cells["temperature"]
    quanta = {"classical": 1 / ratio, "bose": 1 / np.expm1(ratio), "quantum": 0.5}
    if "occupation" not in settings:
        return np.zeros(len(ratio), bool)
    slowest = np.minimum(cells["gamma"], cells["gamma0"])
    faint = quanta[settings["occupation"]] * slowest**2 < 1e-12 * cells["eta"] ** 2
    return _off_the_star(cells, settings) & faint


def _may_have_a_cluster(cells: Columns, settings: Mapping[str, Any]) -> Flags:
    tuned = _has_own_links(settings) or settings["modes"] is not None
    clean = _is_nearly_clean(cells)
    return _off_the_star(cells, settings) & tuned & clean & (cells["n_modes"] > 1)


def _is_near_a_node(cells: Columns, settings: Mapping[str, Any]) -> Flags:
    unequal = _has_own_links(settings) | (settings["modes"] is not None) | (cells["sigma"] > 0)
    return _off_the_star(cells, settings) & _is_nearly_clean(cells) & unequal


def _may_sink_into_a_node(cells: Columns, settings: Mapping[str, Any]) -> Flags:
    """Flag the cells in which a mode has time to fall 10⁷ times below its neighbours."""
    late = _rate(cells) * max(settings["times"], default=0) > 8
    unknown = _has_own_links(settings) or settings["modes"] is not None
    return _off_the_star(cells, settings) & _is_nearly_clean(cells) & (late | unknown)


_SYNC_QUANTILES = (
    *("tau_sync_median", "tau_sync_q10", "tau_sync_q90"),
    *("quantile_fraction", "quantile_undecided_fraction"),
)
_SPECTRUM = ("growth_rate", "spectral_gap", "stable_fraction", "eigenvalue_real", "eigenvalue_imag")
_POWER = ("power_auxiliary", "power_main")
_LIMITS = {"sync_time": _SYNC_TIME, "sync_quantiles": _SYNC_QUANTILES, "long_time": _LONG_TIME}

CORRECTIONS = [
    Correction(
        "frame of momentum noise",
        {"long_time": _LONG_TIME, "dynamics": _DYNAMICS},
        "undriven momentum noise with Ω ≠ 0",
        "Without a drive Ω is only a frame, but the noise turned with it.",
        _in_another_frame,
    ),
    Correction(
        "error of the final centre",
        {"long_time": ("phase_mean_sem", "phase_variance_sem")},
        "phases with a variance above 0.1",
        "The errors left out how far the mean phase wanders between seeds.",
        lambda cells, _: _spread_widely(cells["phase_variance"], cells["phase_variance_sem"]),
    ),
    Correction(
        "error of the centre in time",
        {"dynamics": ("phase_mean_t_sem", "phase_variance_t_sem")},
        "times at which the phases have a variance above 0.1",
        "The errors left out how far the mean phase wanders between seeds.",
        lambda cells, _: _spread_widely(cells["phase_variance_t"], cells["phase_variance_t_sem"]),
    ),
    Correction(
        "end of locking",
        {"dynamics": ("tau_noise",)},
        "locking that ends, and noise on fewer than 10,000 paths",
        "A flicker at the entry passed for the exit, and the error could be 0.",
        _has_noise_time,
    ),
    Correction(
        "stability of a table",
        {"theory": ("stable", "tau_dec")},
        "mode tables",
        "They were those of the table's mean, not of its own matrix.",
        lambda _, settings: settings["modes"] is not None,
    ),
    Correction(
        "long beats",
        {"sync_time": _SYNC_TIME},
        "undecided modes",
        "The search gave up on modes that beat for long, and left them out of the means.",
        lambda cells, _: cells["undecided_fraction"] > 0,
    ),
    Correction(
        "linear growth",
        {"sync_time": _SYNC_TIME},
        "a resonant drive on an auxiliary mode with no loss and no coupling",
        "Rounding carried the search past the last crossing.",
        _grows_linearly,
    ),
    Correction(
        "large common frequency",
        {
            "theory": _THEORY,
            "sync_time": _SYNC_TIME,
            "long_time": _LONG_TIME,
            "dynamics": _DYNAMICS,
        },
        "a drive 10⁶ rates off resonance, or a large frequency near an exceptional point",
        "Rates that plainly differ were taken as equal.",
        _blurred,
    ),
    Correction(
        "beyond resolution",
        {"long_time": _LONG_TIME, "dynamics": _DYNAMICS},
        "noise at 10⁷ times the decay rate, paths over 10¹¹ rad, and drives beyond 10^±90",
        "Rounding spoilt them; they are now right, or refused.",
        _beyond_resolution,
    ),
    Correction(
        "faint response",
        {"power": _POWER},
        "driven networks with links of their own, or with powers 10⁸ apart",
        "A faint response was lost in the rounding of a strong one.",
        _has_faint_response,
    ),
    Correction(
        "faint response with noise",
        {"long_time": _LONG_TIME},
        "networks whose noise is 10¹² times weaker than their response to the drive",
        "A faint response was lost in the rounding of a strong one.",
        _has_faint_noise,
    ),
    Correction(
        "path at a node",
        {"dynamics": _DYNAMICS},
        "networks with next to no disorder, at late times or with links or modes of their own",
        "Rounding decided the phase of a mode that had sunk far below its neighbours.",
        _may_sink_into_a_node,
    ),
    Correction(
        "limit near a node",
        _LIMITS,
        "networks with next to no disorder, but with some, or with links or modes of their own",
        "A mode that barely takes part in an eigenmode counted as not taking part.",
        _is_near_a_node,
    ),
    Correction(
        "cluster of eigenvalues",
        {"theory": ("stable", "tau_dec"), "spectrum": _SPECTRUM, "power": _POWER, **_LIMITS},
        "networks with next to no disorder, and with links or modes of their own",
        "Eigenvalues that rounding could not separate were replaced by their mean.",
        _may_have_a_cluster,
    ),
]
