"""Warn of input that is allowed but will surprise. Only closed forms are used."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nhsync.arrays import Columns, Flags, Integers, Reals
from nhsync.measures.stacks import Stack
from nhsync.model.link_rules import LinkRules
from nhsync.model.network import Links, cut_off_modes
from nhsync.model.parameters import PARAMETERS
from nhsync.model.settings import Shifts
from nhsync.model.system import per_mode
from nhsync.model.template import mode_shifts
from nhsync.model.theory.closed_forms import growth_rates, leaders_of, limit_phases, main_levels
from nhsync.model.units import doubts_of_degrees
from nhsync.reading.canonical import is_residue
from nhsync.reading.problems import shown
from nhsync.sampling.grid import FREQUENCIES, Sweep

MOST_EXAMINED = 100_000
"""The most cells of one sweep that are examined. A larger grid is sampled."""

_MOST_BUILT = 64
"""The most cells whose systems are built, one by one."""
_TRANSIENT = 4
"""After this many lifetimes, a beat is too weak to turn a phase."""
_ROUNDING = 1e-12
_OF_PHASES = {"sync_time", "sync_quantiles", "long_time", "dynamics"}
_COLD = 0.2
"""Above this ħω/kT, the classical occupation is over a tenth too large."""
_UNLIKE = 0.1
"""Frequencies that differ by more than this fraction have clearly different occupations."""
_FAR = 100
"""A drive that is this many rates from every mode was hardly meant."""
_COARSEST = 1e-3
"""Frequencies should be resolved to this fraction of the narrowest rate."""
_LONGEST_COMB = 100
"""A table with more evenly spaced rows is more likely a trace than a comb of modes."""


def surprises(sweep: Sweep) -> Iterator[str]:
    """Yield a warning, with its remedy, for each surprise in the sweep."""
    cells = sweep.columns(_examined(sweep))
    if sweep.matched != "theta":
        yield from doubts_of_degrees("theta", cells["theta"])
    yield from _unresolved(sweep)
    yield from _trace_as_modes(sweep)
    yield from _one_occupation(sweep, cells)
    yield from (far_drive := list(_far_drive(sweep, cells)))
    yield from _nearly_zero(cells)
    yield from _unused_parts(sweep)
    yield from _ports_with_gain(sweep)
    has_unknowns = bool(sweep.search and sweep.search.unknowns)
    if not (sweep.off_star.any() or sweep.shared.shifts or far_drive or has_unknowns):
        yield from _of_the_star(sweep, cells)
    measures = [sweep.all_measures[name] for name in sweep.measures]
    cold = all("temperature" in {*each.ignores} - each.names for each in measures)
    if sweep.measures and cold and np.ptp(cells["temperature"]) > 0:
        yield (
            f"{' and '.join(sweep.measures)} do{'es' * (len(sweep.measures) == 1)} not depend on "
            "temperature; add long_time or dynamics to measure"
        )
    for own in sweep.own:
        if not (cold or "temperature" in own.names) and np.ptp(cells["temperature"]) > 0:
            yield f"{own.name} is given no noise, so it does not depend on temperature"
        if sweep.units and own.dimension is None:
            yield (
                f"{own.name} is given rates in rad/s and times in s, and its result is kept as it "
                'is; to give it a unit, write @nhsync.measure(dimension="frequency"), or "rate", '
                '"time", "angle" or "number"'
            )


def _of_the_star(sweep: Sweep, cells: Columns) -> Iterator[str]:
    if asks_phases := not _OF_PHASES.isdisjoint(sweep.measures):
        yield from _negative_couplings(sweep)
    with np.errstate(all="ignore"):
        yield from _unstable_drive(sweep, cells)
        yield from (unlocked := list(_matched_without_locking(sweep, cells)))
        if asks_phases and not unlocked:
            yield from _never_in_phase(sweep, cells)
        if "dynamics" in sweep.measures:
            yield from _coarse_times(sweep, cells)


def _unused_parts(sweep: Sweep) -> Iterator[str]:
    yield from dict.fromkeys(_cut_off(sweep))
    starts = any("initial" in sweep.all_measures[name].settings for name in sweep.measures)
    if sweep.shared.initial and not starts:
        yield "initial has no effect on these measures; add dynamics or sync_time to measure"
    if sweep.shared.shifts and sweep.matched and _shifts_have_a_mean(sweep, sweep.shared.shifts):
        yield (
            f"{sweep.matched} is matched for the modes without their shifts; put what the modes "
            "have in common into omega, omega0, gamma and gamma0"
        )
    if sweep.shared.driven != (0,) and not sweep.array("eta").any():
        yield "driven has no effect, since eta is 0; give eta a value"


def _cut_off(sweep: Sweep) -> Iterator[str]:
    """Warn of modes that no path joins to mode 0 in any cell of a network, judging by a few."""
    for settings, where in sweep.templates():
        network = settings.network
        marked = np.flatnonzero(np.broadcast_to(where, sweep.shape).ravel()[_examined(sweep)])
        if isinstance(network, Links):
            count = int(np.where(where, sweep.array("n_modes"), 0).max())
            modes = cut_off_modes(network, count)
        elif isinstance(network, LinkRules) and not network.is_random and len(marked):
            some = marked[[0, len(marked) // 3, len(marked) // 2, -1]]
            cells = sweep.columns(np.unique(_examined(sweep)[some]), {"n_modes", *network.names})
            rows = (dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True))
            made = (network.links(row, settings.boundary) for row in rows)
            modes = min((cut_off_modes(links, links.size - 1) for links in made), key=len)
        else:
            continue
        if modes:
            which = f"mode {modes[0]} has" if len(modes) == 1 else f"the modes {shown(modes)} have"
            label = next((f"in {k}, " for k, each in sweep.networks.items() if each is network), "")
            yield (
                f"{label}{which} no path to mode 0 or from it, and all phases are measured from "
                "mode 0; add a link, and check that the modes are numbered from 0"
            )


def _shifts_have_a_mean(sweep: Sweep, shifts: Shifts) -> bool:
    cells = sweep.columns(np.array([sweep.size - 1]), {"n_modes", *shifts.names})
    last = {name: values.item() for name, values in cells.items()}
    return any(
        abs(each[0]) + abs(each[1:].mean()) > 1e-9 * np.abs(each).max()
        for each in mode_shifts(shifts, last, int(last["n_modes"]))
    )


def _ports_with_gain(sweep: Sweep) -> Iterator[str]:
    if not (ports := sweep.settings.ports):
        return
    settings = replace(sweep.settings, network="star")
    for cell in np.unique(np.linspace(0, sweep.size - 1, _MOST_BUILT).astype(int)).tolist():
        stack = Stack(sweep.columns(np.array([cell]), [*PARAMETERS, *settings.inputs]), settings)
        model, taps = stack.model, ports.taps(stack.named, stack.cell.n_modes)
        losses = np.r_[model.gamma0, per_mode(model.gammas, model.gamma, model.n_modes)]
        taken = np.bincount(taps.modes, taps.rates, len(losses))
        if (excess := (taken > 0) & (taken - losses > _ROUNDING * taken)).any():
            where = f" at {sweep.label(cell)}" if sweep.axes else ""
            yield (
                f"the ports of mode {excess.argmax()} take more than its whole loss{where}, which "
                "implies gain; a rate is a part of gamma, so lower it unless you mean an amplifier"
            )
            return


def _examined(sweep: Sweep) -> Integers:
    if sweep.size <= MOST_EXAMINED:
        return np.arange(sweep.size)
    return np.sort(np.random.default_rng(0).integers(sweep.size, size=MOST_EXAMINED))


def _at(sweep: Sweep, examined: int) -> str:
    return f" at {sweep.label(int(_examined(sweep)[examined]))}" if sweep.axes else ""


def _bright(sweep: Sweep, cells: Columns) -> Columns:
    """Return the cells with g replaced by the bright mode's, which a mode table can rescale."""
    table = sweep.settings.modes
    return {**cells, "g": cells["g"] * table.bright_coupling} if table else cells


def classical_limit(sweep: Sweep) -> Iterator[str]:
    """Warn if a sweep in lab units is too cold for the default, classical occupation."""
    cells = sweep.columns(_examined(sweep))
    if not (sweep.units and _feels_heat(sweep) and (warm := cells["temperature"] > 0).any()):
        return
    ratio = float(
        (np.maximum(cells["omega"], cells["omega0"])[warm] / cells["temperature"][warm]).max()
    )
    if ratio > _COLD:
        bose = math.exp(-ratio) / -math.expm1(-ratio)
        yield (
            f"the thermal occupation is the classical {1 / ratio:.2g}, where Bose's is {bose:.2g}; "
            "set occupation to bose or quantum, or to classical if you mean that"
        )


def _feels_heat(sweep: Sweep) -> bool:
    own = {measure.name for measure in sweep.own}
    measures = (sweep.all_measures[name] for name in sweep.measures if name not in own)
    return any("temperature" not in measure.ignores for measure in measures)


def _one_occupation(sweep: Sweep, cells: Columns) -> Iterator[str]:
    """Warn if, in lab units, modes of very different frequencies share the occupation at omega."""
    warm, table = cells["temperature"] > 0, sweep.settings.modes
    if not (sweep.units and _feels_heat(sweep) and warm.any()):
        return
    omega = cells["omega"][warm]
    if table and np.abs(np.array(table.frequency) / omega[0] - 1).max() > _UNLIKE:
        yield (
            "every mode of the table gets the thermal occupation at their mean frequency, "
            "though they lie far apart; study noise in modes of similar frequencies"
        )
    if (
        "bath" in sweep.values("noise")
        and np.abs(cells["omega0"][warm] / omega - 1).max() > _UNLIKE
    ):
        yield (
            "noise: bath gives mode 0 the thermal occupation at omega, though omega0 is far from "
            "it; set noise: isotropic to give each its own"
        )


def _far_drive(sweep: Sweep, cells: Columns) -> Iterator[str]:
    widest = np.abs([cells[name] for name in ("g", "gamma", "gamma0", "sigma")]).max(axis=0)
    is_far = np.minimum(np.abs(cells["omega"]), np.abs(cells["omega0"])) > _FAR * widest
    driven = cells["eta"] != 0
    if driven.any() and is_far[driven].all() and not cells["drive_frequency"].any():
        yield (
            "eta drives at drive_frequency = 0, far from every mode; "
            "give drive_frequency a value, such as omega"
        )


def _unresolved(sweep: Sweep) -> Iterator[str]:
    step = np.spacing(max(np.abs(sweep.array(name)).max() for name in FREQUENCIES))
    if step > _COARSEST * sweep.narrowest_rate:
        unit = " Hz" * bool(sweep.units)
        yield (
            f"floating point holds these frequencies only to about {step:.1g}{unit}, which is "
            f"coarse beside the rate {sweep.narrowest_rate:.3g}{unit}; give omega, omega0 and "
            "drive_frequency as offsets from the carrier, as in omega: 0"
        )


def _trace_as_modes(sweep: Sweep) -> Iterator[str]:
    table = sweep.shared.modes
    if table and not (table.gamma or table.coupling) and len(table.frequency) > _LONGEST_COMB:
        steps = np.diff(table.frequency)
        if np.ptp(steps) < 0.1 * abs(steps.mean()):
            yield (
                f"modes has {len(table.frequency):,} evenly spaced frequencies, as a measured "
                "trace has, and each is taken for a mode; give one row for each resonance"
            )


def _nearly_zero(cells: Columns) -> Iterator[str]:
    """Warn of a rounding error in place of 0, since the least drive or noise outlasts all else."""
    scale = np.maximum.reduce([np.abs(cells[name]) for name in ("g", "gamma", "gamma0", "omega")])
    for name in ("eta", "sigma", "temperature"):
        values = np.abs(cells[name])
        faint = np.unique(values[(values > 0) & (values < _ROUNDING * scale)])
        if residues := [value for value in faint[:100] if is_residue(value)]:
            yield f"{name} = {residues[0]:.3g} is not 0, but looks like its rounding error; write 0"


def _negative_couplings(sweep: Sweep) -> Iterator[str]:
    table = sweep.settings.modes
    if table and min(table.coupling or [0]) < 0:
        yield (
            "modes with a negative coupling lock π away from phase_offset, which like regime and "
            "matched ignores the signs; give positive couplings to count them as in phase"
        )


def _needs_unequal_decay(cells: Columns) -> Flags:
    """Mark the detuned, undriven cells with γ0 = γ. Only Θ = 0 or π meets the condition there."""
    detuned = cells["omega0"] != cells["omega"]
    return (cells["eta"] == 0) & detuned & (cells["gamma0"] == cells["gamma"])


def _matched_without_locking(sweep: Sweep, cells: Columns) -> Iterator[str]:
    if sweep.matched == "theta" and (count := int(_needs_unequal_decay(cells).sum())):
        yield (
            f"the matched theta is 0 or π{_share(sweep, count)}, where the phases do not lock; "
            "detuned modes need gamma0 to differ from gamma"
        )


def _unstable_drive(sweep: Sweep, cells: Columns) -> Iterator[str]:
    unstable = (cells["eta"] != 0) & (growth_rates(_bright(sweep, cells)) > 0)
    # A sweep of theory alone is usually meant to map the boundary of stability.
    if not (unstable.any() if sweep.measures else unstable.all()):
        return
    unequal = sweep.settings.modes or cells["sigma"].any()
    first = _at(sweep, int(unstable.argmax()))
    yield (
        f"the driven system{', with identical modes,' if unequal else ''} is unstable"
        f"{_share(sweep, int(unstable.sum()))}{first and f', first{first}'}, so a growing mode "
        "sets the phases in place of the drive; lower g, or raise gamma and gamma0"
    )


def _share(sweep: Sweep, count: int) -> str:
    if sweep.size > MOST_EXAMINED:
        return f" in {count:,} of {MOST_EXAMINED:,} sampled cells"
    return f" in {count:,} of {sweep.size:,} cells" if sweep.size > 1 else ""


def _never_in_phase(sweep: Sweep, cells: Columns) -> Iterator[str]:
    bright = _bright(sweep, cells)
    offsets = np.abs(limit_phases(bright))
    if (offsets <= max(sweep.values("tolerance"))).any():
        return
    where = "every sampled cell" if sweep.size > MOST_EXAMINED else "every cell"
    if np.isnan(offsets).all():
        outcome = "the phases do not lock"
    else:
        outcome = f"the phases lock {np.nanmin(offsets):.2g} rad or more from the auxiliary mode's"
    if not cells["g"].any():
        yield f"g is 0 in {where}, so {outcome}; give g another value"
    elif ((cells["eta"] == 0) | (growth_rates(bright) <= 0)).any():  # or instability is the cause
        remedy = "set theta: matched, or change the detuning"
        if sweep.matched:
            remedy = "choose a theta with g sin(theta) > 0"
        elif _needs_unequal_decay(cells).all():
            remedy = "set theta: matched with gamma0 unlike gamma, or lessen the detuning"
        if sweep.settings.modes and not sweep.matched:
            remedy += f" from the table's mean frequency, {sweep.value_text('omega', 0)}"
        yield f"theta is off the synchronisation condition in {where}, so {outcome}; {remedy}"


def _coarse_times(sweep: Sweep, cells: Columns) -> Iterator[str]:
    times = np.array(sweep.settings.times)
    if len(times) < 2:
        return
    speed, duration = _phase_motion(sweep, _bright(sweep, cells))
    # A long step does no harm once the phases have come to rest.
    last = np.clip(np.searchsorted(times, duration), 1, len(times) - 1)
    longest = np.r_[0, np.maximum.accumulate(np.diff(times))]
    steps = np.maximum(longest[last - 1], np.minimum(times[last], duration) - times[last - 1])
    coarse = speed * steps > math.pi
    if coarse.any():
        worst = int(np.where(coarse, speed, 0).argmax())
        yield (
            f"times are too coarse to unwrap the phases{_at(sweep, worst)}"
            ", so unwrapped_variance_t will miss whole turns; "
            f"take steps below {math.pi / speed[worst]:.2g}{' s' * bool(sweep.units)}"
        )


def _phase_motion(sweep: Sweep, cells: Columns) -> tuple[Reals, Reals]:
    """Estimate how fast Δφ turns as the eigenmodes and the drive beat, and for how long."""
    level, leaders = main_levels(cells), leaders_of(cells)
    driven = cells["eta"] != 0
    dark = np.where(cells["n_modes"] > 1, level, np.nan * (1 + 1j))
    drive = np.where(driven, 0, np.nan * (1 + 1j))
    tones = np.array([level + leaders.first, level + leaders.second, dark, drive])

    table = sweep.settings.modes
    spread = 4 * cells["sigma"] + (np.ptp(table.frequency) if table else 0)
    speed = np.nanmax(tones.real, axis=0) - np.nanmin(tones.real, axis=0) + spread
    first, second = -np.sort(-tones.imag, axis=0)[:2]
    duration = np.where(spread > first - second, np.inf, _TRANSIENT / np.abs(first - second))

    # Without a drive or gain to hold them, thermal phases are redrawn within each lifetime.
    noisy = (cells["temperature"] > 0) | ("quantum" in sweep.values("occupation"))
    diffusing = noisy & ~driven & (first <= 0)
    return speed - diffusing * np.nanmin(tones.imag, axis=0), np.where(diffusing, np.inf, duration)
