"""Each verdict on the shipped config, and a change of the data that overturns it."""

import numpy as np
import pytest
from support.paper import shipped

from nhsync.claims.claim import CORRECTED, FAILS, HOLDS, UNTESTED, all_claims
from nhsync.claims.table import judge
from nhsync.model.parameters import PARAMETERS
from nhsync.paper.claims import conditions, disorder, mapping, noise, sync_time


def times(name, factor):
    """Multiply a variable by a number, or by a function of the dataset."""
    return lambda d: {name: d[name] * (factor(d) if callable(factor) else factor)}


def plus(name, shift):
    return lambda d: {name: d[name] + shift}


def rolled(name, bins):
    return lambda d: {name: d[name].roll(phase=bins)}


CASES = {
    conditions.tangent: (HOLDS, plus("ratio_imag", 1e-6)),
    conditions.inequality: (CORRECTED, times("ratio_real", -1)),
    conditions.equal_frequencies: (HOLDS, plus("equal_ratio_imag", 1e-6)),
    conditions.undriven_ratio: (CORRECTED, times("ratio_real", 1 + 1e-6)),
    conditions.exceptional_points: (HOLDS, times("ratio_imag", 1.01)),
    conditions.decay: (CORRECTED, plus("growth_rate", 0.1)),
    conditions.decay_time: (CORRECTED, plus("growth_rate", 1e-4)),
    conditions.driven_condition: (CORRECTED, plus("ratio_imag", 1e-6)),
    conditions.driven_ratio: (HOLDS, times("ratio_real", 1 + 1e-6)),
    conditions.kuramoto_locking: (CORRECTED, plus("kuramoto_spread", 1e-6)),
    sync_time.full_coherence: (HOLDS, times("z_t", 0.98)),
    sync_time.hermitian: (HOLDS, plus("sync_fraction", 1e-4)),
    sync_time.proportional_to_g: (HOLDS, times("tau_sync", lambda d: d.g**1e-3)),
    sync_time.proportional_to_sine: (CORRECTED, times("tau_sync", lambda d: d.theta**-0.05)),
    sync_time.fastest_angle: (HOLDS, times("tau_sync", lambda d: d.theta)),
    sync_time.before_decay: (CORRECTED, times("tau_sync", 3)),
    sync_time.every_size: (HOLDS, times("sync_fraction", lambda d: d.n_modes < 1000)),
    sync_time.drive_strength: (HOLDS, times("tau_sync", lambda d: d.eta**0.5)),
    sync_time.driven_hermitian: (HOLDS, times("tau_sync", 0.8)),
    mapping.polar_equations: (CORRECTED, plus("rate_real", 1e-6)),
    mapping.transformation: (HOLDS, plus("transformed_imag", 1e-6)),
    mapping.all_to_all_phases: (HOLDS, plus("phase", 1e-4)),
    mapping.kuramoto_drive: (CORRECTED, times("drive_imag", -1)),
    mapping.isolated_phase: (CORRECTED, plus("isolated_level_real", 1e-4)),
    mapping.effective_coupling: (CORRECTED, times("effective_error", 10)),
    mapping.resonant_coupling: (HOLDS, times("resonant_error", 10)),
    noise.undriven_variance: (CORRECTED, times("unwrapped_variance_t", lambda d: d.t)),
    noise.driven_variance: (CORRECTED, times("unwrapped_variance_t", lambda d: d.t**0.5)),
    noise.noise_time: (HOLDS, times("tau_noise", 1.3)),
    noise.driven_resilience: (CORRECTED, plus("phase_variance", 0.03)),
    disorder.weak_disorder: (CORRECTED, times("z", 0.98)),
    disorder.normal_phases: (HOLDS, rolled("phase_histogram", 1)),
    disorder.proportional_width: (HOLDS, times("phase_variance", lambda d: d.sigma**0.1)),
    disorder.widest_angle: (HOLDS, times("phase_variance", lambda d: d.theta**2)),
    disorder.two_groups: (CORRECTED, rolled("phase_histogram", 8)),
    disorder.vanishing_coherence: (CORRECTED, plus("z", 0.1)),
}
each_claim = pytest.mark.parametrize(
    "claim", all_claims(), ids=lambda claim: claim.measure.__name__
)


@each_claim
def test_the_verdict_and_its_reversal(claim):
    verdict, change = CASES[claim]
    data = shipped(claim.dataset)
    assert judge(claim, data).verdict == verdict
    assert judge(claim, data.assign(change(data))).verdict == FAILS


@each_claim
def test_no_claim_holds_on_undefined_numbers(claim):
    data = shipped(claim.dataset)
    blank = {name: data[name] * np.nan for name in CASES[claim][1](data)}
    assert judge(claim, data.assign(blank)).verdict in (FAILS, UNTESTED)


@each_claim
def test_a_dataset_without_the_variable_leaves_the_claim_untested(claim):
    data = shipped(claim.dataset)
    (name,) = CASES[claim][1](data)
    row = judge(claim, data.drop_vars(name))
    assert row.verdict == UNTESTED
    assert row.measured.startswith(f"{claim.dataset} has no variable")


def test_the_driven_variance_is_bounded_only_below_a_temperature_that_the_row_names():
    data = shipped("noise_vs_temperature")
    row = judge(noise.driven_variance, data)
    assert "T from 1e-10 to 1;" in row.range
    assert row.ends == "as printed, it holds up to T = 0.001, and fails from T = 0.01"
    cold = judge(noise.driven_variance, data.sel(temperature=[1e-6]))
    assert (cold.verdict, "T = 1e-06;" in cold.range) == (HOLDS, True)
    assert "not judged beyond" in cold.ends


def test_every_growing_system_has_the_gain_that_the_correction_names():
    data = shipped("random_models")
    growing = (data.eta == 0) & (data.growth_rate >= 0)
    gain = (abs(data.g * np.sin(data.theta)) / np.sqrt(data.gamma * data.gamma0))[growing]
    assert gain.min() > 1
    assert judge(conditions.decay, data).ends.endswith(
        f"{gain.size} of 3,000 cases, all with |g sin Θ|/√(γγ0) "
        f"from {gain.values.min():.3g} to {gain.values.max():.3g}"
    )


def test_one_mode_beside_a_lossy_one_locks_within_the_printed_decay_time():
    narrow, wide = shipped("sync_vs_g"), shipped("sync_vs_loss")
    assert (wide.tau_sync * wide.gamma).sel(n_modes=1, gamma0=1).max() < 1
    row = judge(sync_time.before_decay, narrow, wide)
    assert (row.verdict, row.range.split(";")[0]) == (HOLDS, "N from 1 to 100")
    assert "all with N = 1;" in row.ends
    assert judge(sync_time.before_decay, narrow).range.startswith("N = 100;")


def test_the_law_in_g_ends_where_the_decay_rates_differ():
    narrow, wide = shipped("sync_vs_g"), shipped("sync_vs_loss")
    row = judge(sync_time.proportional_to_g, narrow, wide)
    assert row.verdict == CORRECTED
    assert row.ends == "as printed, it holds up to |Δ| = 0, and fails from |Δ| = 0.2"
    assert judge(sync_time.proportional_to_g, narrow, shipped("polar")).verdict == HOLDS


def test_the_conditions_are_judged_on_dense_evolution_alone():
    assert {claim.dataset for claim in conditions.CLAIMS} == {"random_models"}


def test_data_that_bore_out_the_printed_statement_would_make_it_hold():
    data = shipped("polar")
    printed = data.assign(rate_real=data.rate_printed_real, rate_imag=data.rate_printed_imag)
    assert judge(mapping.polar_equations, printed).verdict == HOLDS


def test_a_sweep_that_was_edited_away_from_a_claim_leaves_it_untested():
    row = judge(sync_time.hermitian, shipped("sync_vs_theta").isel(theta=slice(1, None)))
    assert row.verdict == UNTESTED
    assert "theta == 0" in row.measured


def test_unsolved_cells_leave_a_claim_untested():
    data = shipped("sync_vs_g")
    missing = (data.tau_sync == data.tau_sync.max()).astype(np.int8)
    row = judge(sync_time.proportional_to_g, data.assign(missing=missing))
    assert (row.verdict, row.measured) == (UNTESTED, "sync_vs_g has cells that are not solved")


@each_claim
def test_no_edit_of_the_config_ends_in_a_traceback(claim):
    """An axis cut to one value, or the dataset's name given to another kind of sweep or study."""
    data = shipped(claim.dataset)
    axes = [axis for axis in data.dims if axis in PARAMETERS]
    edited = [data.isel({axis: end}) for axis in axes for end in (0, [-1])]
    edited += [data.isel(t=[0, 1])] if "t" in data.dims else []
    for dataset in edited:
        assert judge(claim, dataset).verdict in (HOLDS, CORRECTED, FAILS, UNTESTED)
    for other in ("polar", "lossy_mode", "conditions_driven"):
        if other != claim.dataset:
            assert judge(claim, shipped(other)).verdict == UNTESTED
