import numpy as np
import pytest
import xarray as xr

from nhsync.model.system import SCALARS, Model, hamiltonian
from nhsync.paper.studies.random_models import RandomModels


def test_the_late_state_is_the_steady_state_or_the_longest_lived_eigenvector():
    data, compared = RandomModels(cases=30).compute(3, {}), 0
    # The last group is at exceptional points, where eigenvectors are ill-conditioned.
    for case in data.drop_dims("trial").to_dataframe().iloc[:120].itertuples():
        matrix = hamiltonian(Model(3, **{name: getattr(case, name) for name in SCALARS}))
        values, vectors = np.linalg.eig(matrix)
        growth, state = values.imag.max(), vectors[:, values.imag.argmax()]
        if case.eta and growth < 0:
            growth, state = 0, np.linalg.solve(matrix, np.eye(4)[0])
        assert case.growth_rate == pytest.approx(growth, abs=1e-5)
        if abs(state[0]) > 1e-6:
            compared += 1
            assert complex(case.ratio_real, case.ratio_imag) == pytest.approx(state[1] / state[0])
    assert compared > 100


def test_systems_with_equal_frequencies_end_in_their_longest_lived_eigenvector():
    trials = RandomModels(cases=100).compute(3, {}).drop_dims("case").to_dataframe()
    trials = trials.rename(columns=lambda name: name.removeprefix("equal_"))
    # At a Hermitian coupling, two eigenmodes can be equally long-lived.
    for case in trials[np.abs(np.sin(trials.theta)) > 0.1].itertuples():
        model = Model(3, case.theta, case.g, case.omega, case.omega0, case.gamma, case.gamma0)
        values, vectors = np.linalg.eig(hamiltonian(model))
        state = vectors[:, values.imag.argmax()]
        assert complex(case.ratio_real, case.ratio_imag) == pytest.approx(state[1] / state[0])
    assert (trials.theta == np.pi / 2).sum() == 2


def test_the_seed_alone_decides_the_systems():
    first, again, other = (RandomModels(cases=2).compute(seed, {}) for seed in (1, 1, 2))
    xr.testing.assert_identical(first, again)
    assert (first.theta != other.theta).all()
