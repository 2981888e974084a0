import numpy as np
import pytest
from support.configs import refusal_of
from support.one_system import dense_evolution
from support.paper import project, shipped


@pytest.mark.parametrize("name", ["polar", "kuramoto", "lossy_mode", "random_models"])
def test_every_variable_is_real_and_described(name):
    for variable in shipped(name).variables.values():
        assert variable.dtype.kind in "if"
        assert all(variable.attrs[key] for key in ("long_name", "units", "symbol"))


def test_the_polar_study_holds_the_dense_solution_twice():
    study, data = project().studies["polar"], shipped("polar").isel(t=slice(None, None, 40))
    for model in study.models():
        run = data.sel(eta=model.eta)
        expected = dense_evolution(model, study.start(project().seed), run.t.values)
        for suffix in ("", "_integrated"):
            found = run[f"amplitude{suffix}"] * np.exp(1j * run[f"phase{suffix}"])
            np.testing.assert_allclose(found, expected, rtol=1e-7)


def test_the_kuramoto_amplitudes_start_apart_and_become_equal():
    coupled = shipped("kuramoto").sel(mode=slice(1, None))
    np.testing.assert_allclose(coupled.amplitude_integrated, coupled.amplitude, rtol=1e-7)
    spread = coupled.amplitude.max("mode") / coupled.amplitude.min("mode") - 1
    assert (spread.isel(t=0) > 1).all()
    assert (spread.isel(t=-1) < 0.01).all()


def test_the_stored_matrices_of_both_branches_have_the_spectrum_of_h():
    data = shipped("kuramoto")
    expected = np.poly((data.hamiltonian_real + 1j * data.hamiltonian_imag).values)
    for matrix in (data.matrix_real + 1j * data.matrix_imag).values:
        np.testing.assert_allclose(np.poly(matrix), expected, atol=1e-12)
    assert data.isolated_level_imag.idxmin("branch") == data.followed_branch


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("kind: kuramoto, omega0: 3, times: [0, 1]", "exceptional point"),
        ("kind: kuramoto, g: 0, times: [0, 1]", "Uncoupled"),
        ("kind: kuramoto, n_modes: 1, times: [0, 1]", "n_modes"),
        ("kind: kuramoto, g: 0.1, eta: 1, drive_frequency: 1, times: [0, 1]", "steady amplitude"),
        ("kind: polar, times: [-1, 1]", "negative time"),
        ("kind: polar, times: [0, 1e6]", "end by 333"),
        ("kind: polar, times: 1", "too few values"),
        ("kind: polar, eta: [0, 1, 2, 3, 4], times: [0, 1]", "too many values"),
    ],
)
def test_a_study_that_cannot_run_is_refused_on_loading(tmp_path, keys, message):
    assert message in refusal_of(tmp_path, f"studies: {{a: {{{keys}}}}}")
