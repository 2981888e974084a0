import numpy as np
import pytest
from support.configs import refusal_of
from support.paper import project, shipped

from nhsync.paper.studies.lossy_mode import LossyMode


def spectrum(data, form):
    return (data[f"{form}_real"] + 1j * data[f"{form}_imag"]).values


def test_the_shipped_study_and_the_defaults_have_the_values_of_fig_4():
    printed = {"omega": 1, "lossy_frequency": 1, "gamma1": 0.01, "gamma2": 0.012}
    printed |= {"lossy_gamma": 10, "g1": 0.5, "g2": 0.5}
    for study in (project().studies["lossy_mode"], LossyMode(detuning=[0, 1])):
        assert {name: getattr(study, name) for name in printed} == printed


def test_the_full_spectrum_solves_the_characteristic_equation():
    data = shipped("lossy_mode")
    values, delta = spectrum(data, "full"), data.detuning.values[:, None]
    pull = 0.25 / (values - (1 + delta - 0.01j)) + 0.25 / (values - (1 - 0.012j))
    np.testing.assert_allclose(pull, values - (1 - 10j), rtol=1e-8)


@pytest.mark.parametrize("form", ["full", "effective", "printed", "resonant"])
def test_no_branch_jumps_to_the_other(form):
    values = spectrum(shipped("lossy_mode"), form)
    steps, swaps = (abs(values[1:] - v[:-1]).sum(axis=1) for v in (values, values[:, ::-1]))
    assert (steps < swaps).all()


@pytest.mark.parametrize("form", ["effective", "printed", "resonant"])
def test_the_error_does_not_depend_on_the_order_of_the_branches(form):
    data = shipped("lossy_mode")
    full, other = spectrum(data, "full"), spectrum(data, form)
    least = np.minimum(*(abs(full - v).max(axis=1) for v in (other, other[:, ::-1])))
    np.testing.assert_allclose(data[f"{form}_error"], least, rtol=0.05)


def test_the_designed_links_have_the_wanted_coupling():
    data = shipped("lossy_mode")
    np.testing.assert_allclose(spectrum(data, "achieved"), data.g * np.exp(1j * data.theta), 0.01)


@pytest.mark.parametrize(
    ("keys", "cause"), [("theta: [1, pi]", "multiple of π"), ("g2: 0", "links nothing")]
)
def test_an_impossible_link_is_refused_on_loading(tmp_path, keys, cause):
    text = f"studies: {{a: {{kind: lossy_mode, detuning: [0, 1], {keys}}}}}"
    assert cause in refusal_of(tmp_path, text)
