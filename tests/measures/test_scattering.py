"""The S-matrix and the output noise, against closed forms, dense matrices and mpmath."""

import json

import mpmath
import numpy as np
import pytest
from support.cells import realisations_of

import nhsync
from nhsync.config.sweep.spec import parse_sweep
from nhsync.errors import InputError
from nhsync.model.ports import Taps
from nhsync.model.system import hamiltonian
from nhsync.run.tickets import frozen_sweep, thawed_sweep
from nhsync.solvers import scattering

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ALONE = {"n_modes": 1, "g": 0, "probe": [1]}
WARM = {"temperature": 2, "noise": "bath"}


def ports(*modes, rate=0.05):
    return {f"p{i}": {"mode": mode, "rate": rate} for i, mode in enumerate(modes)}


def solved(**keys):
    dataset = nhsync.sweep(measure="scattering", **keys)
    return (dataset.s_real + 1j * dataset.s_imag).values.squeeze(), dataset


def dense(matrix, modes, rates, probe):
    """S and the noise over the occupation, each by its definition."""
    w = np.sqrt(rates)[:, None] * np.eye(len(matrix))[modes]
    wg = w @ np.linalg.inv(probe * np.eye(len(matrix)) - matrix)
    s, inner = np.eye(len(w)) - 2j * wg @ w.T, 0.5j * (matrix - matrix.conj().T) - w.T @ w
    _, sizes, right = np.linalg.svd(inner)
    return s, (abs(s) ** 2).sum(axis=1) + 4 * abs(wg @ right.conj().T) ** 2 @ sizes


def test_one_critically_coupled_mode():
    s, _ = solved(**ALONE | {"probe": [1, 1.1]}, ports=ports(0))
    np.testing.assert_allclose(s, [0, (1 - 1j) / 2], atol=1e-14)


def test_an_amplifier_adds_the_noise_of_caves_limit():
    with pytest.warns(UserWarning, match="more than its whole loss.*implies gain"):
        s, found = solved(**ALONE, ports=ports(0, rate=0.55), occupation="quantum")
    assert s == pytest.approx(-10)
    assert found.output_noise.item() == pytest.approx(199 / 2)


def test_a_circulator():
    links = {"links": [{"from": "j", "to": "j + 1", "phase": "pi/6"}], "boundary": "periodic"}
    s, _ = solved(n_modes=2, network=links, theta=0, g=0.1, ports=ports(0, 1, 2, rate=0.1), probe=1)
    np.testing.assert_allclose(abs(s), [[0, 1, 0], [0, 0, 1], [1, 0, 0]], atol=1e-14)


def test_an_isolator():
    s, _ = solved(network=[[0, 0], [1, 0]], theta=0, g=0.1, ports=ports(0, 1), probe=1)
    np.testing.assert_allclose(s, [[0, 0], [1j, 0]], atol=1e-14)
    assert s[0, 1] == 0


def test_a_lossless_star_is_unitary_even_where_its_dark_modes_lie():
    keys = {"n_modes": 4, "theta": 0, "g": 0.2, "gamma": 0, "probe": [0.8, 1, 1.1]}
    s, found = solved(**keys, **WARM, ports=ports(0, 0))
    np.testing.assert_allclose(np.einsum("ijp,kjp->pik", s, s.conj()), [np.eye(2)] * 3, atol=1e-12)
    np.testing.assert_allclose(found.output_noise, 2)


@pytest.mark.parametrize("seed", range(12))
def test_any_matrix_against_the_definitions(seed):
    rng, size = np.random.default_rng(seed), [2, 7, 40][seed % 3]
    matrix = rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size))
    matrix *= rng.random((size, size)) < [1, 0.1][seed % 2]
    taps, probe = Taps(rng.integers(size, size=3), rng.random(3)), rng.normal(size=37)
    s, noise = scattering.s_and_noise(matrix, taps, probe, with_noise=True)
    for k in (0, 31, 36):
        expected = dense(matrix, *taps, probe[k])
        np.testing.assert_allclose(s[..., k], expected[0], rtol=1e-8, atol=1e-12)
        np.testing.assert_allclose(noise[:, k], expected[1], rtol=1e-6)


@pytest.mark.parametrize("reach", [1, 25])
def test_the_faintest_entries_keep_their_digits(reach):
    """With a reach, links fall off with distance, and the sum over eigenmodes is tried first."""
    steps = np.subtract.outer(np.arange(26), np.arange(26))
    matrix = np.where(steps > 0, 0.5, 0.02) ** np.abs(steps) ** 2.0 * (abs(steps) <= reach)
    matrix = 0.2j * matrix - 0.9j * np.eye(26)
    s, _ = scattering.s_and_noise(matrix, Taps(np.array([0, 25]), np.full(2, 0.5)), np.r_[0.1, 3])
    with mpmath.workdps(120):
        for k, probe in enumerate([0.1, 3]):
            shifted = probe * mpmath.eye(26) - mpmath.matrix(matrix)
            back = complex(-1j * mpmath.lu_solve(shifted, mpmath.eye(26)[:, 25])[0])
            assert abs(back) < 1e-40
            assert s[0, 1, k] == pytest.approx(back, rel=1e-9, abs=0)


def test_a_zero_pivot_is_passed_to_the_dense_method():
    matrix = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0.5 - 1j]])
    taps = Taps(np.array([0, 2]), np.array([0.1, 0.2]))
    s, _ = scattering.s_and_noise(matrix, taps, np.zeros(1))
    np.testing.assert_allclose(s[..., 0], dense(matrix, *taps, 0)[0], atol=1e-13)


def test_disorder_averages_the_power_and_counts_the_unstable_draws():
    keys = {"n_modes": 3, "g": 0.11, "sigma": 0.06, "realisations": 20}
    s, found = solved(**keys, **WARM, ports=ports(0, 2), probe=1.02, drive_frequency=7, eta=1)
    matrices = [hamiltonian(model) for model, _ in realisations_of(**keys)]
    each, noises = zip(*(dense(h, [0, 2], [0.05] * 2, 1.02) for h in matrices), strict=True)
    np.testing.assert_allclose(s, each[0])
    np.testing.assert_allclose(found.s_power[..., 0], np.mean(np.abs(each) ** 2, axis=0))
    np.testing.assert_allclose(
        found.output_noise_sem[:, 0], 2 * np.std(noises, axis=0, ddof=1) / 20**0.5, rtol=1e-6
    )
    share = np.mean([np.linalg.eigvals(h).imag.max() < 0 for h in matrices])
    assert 0 < found.steady_fraction == share < 1


LAB = {"omega": "5 GHz", "omega0": "5 GHz", "gamma": "1 MHz", "gamma0": "1 MHz", "g": "2 MHz"}
LAB |= {"theta": 0, "n_modes": [1, 3], "network": "chain", "axes": {"k": ["0.1 MHz", "0.5 MHz"]}}
LAB |= {"ports": {"in": {"mode": 0, "rate": "k"}, 2: {"mode": "n_modes", "rate": "300 kHz"}}}
LAB |= {"probe": {"from": "4.999 GHz", "to": "5.001 GHz", "count": 3}, "measure": "scattering"}


def test_formulas_and_lab_units(tmp_path):
    found = nhsync.sweep(**LAB, results=tmp_path)
    model = nhsync.Model(3, 0, 2, 0, 0, 1, 1, network="chain")
    expected, _ = dense(hamiltonian(model), [0, 3], [0.5, 0.3], 1)
    entry = found.sel(k=5e5, n_modes=3, port_out="2", port_in="in", probe=5.001e9)
    assert entry.s_real + 1j * entry.s_imag == pytest.approx(expected[1, 0], rel=1e-9)
    sweep = parse_sweep(LAB)
    assert parse_sweep(json.loads(found.attrs["config"])) == sweep
    assert thawed_sweep(json.loads(json.dumps(frozen_sweep(sweep)))) == sweep
    other = nhsync.sweep(**LAB | {"ports": ports(0, rate="k")}, results=tmp_path)
    assert other.s_power.shape == (2, 2, 1, 1, 3)


def test_a_figure_shows_decibels():
    found = nhsync.sweep(**LAB).sel(k=5e5, n_modes=3)
    keys = {"x": "probe", "y": "dB(s_power)", "select": {"port_in": "in", "port_out": 2}}
    (panel,) = nhsync.plot(found, kind="line", **keys).axes
    assert panel.get_ylabel() == r"$\langle|S|^2\rangle$ (dB)"
    np.testing.assert_allclose(panel.lines[0].get_ydata(), 10 * np.log10(found.s_power[1, 0]))
    assert nhsync.plot(found).axes[0].get_title() == "scattered power from in to 2"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ports": ports(3), "n_modes": [2, 3]}, "at n_modes = 2: the port p0 is on mode 3"),
        ({"ports": ports("n_modes/2"), "n_modes": 3}, "on mode 1.5"),
        ({"ports": ports(0, rate=-1)}, "rate of the port p0 is negative"),
        ({"ports": ports(0, rate="normal()")}, "which a port cannot"),
        ({"ports": {"mode": 0, "rate": 1}}, "must name each port"),
        ({"ports": {"a/b": {"mode": 0, "rate": 1}}}, "cannot name a port"),
        ({"ports": {"a": {"mode": 0}}}, "ports.a.rate is missing"),
        ({"ports": None}, "ports is missing, and scattering needs it"),
        ({"n_modes": 3000}, "limit of 2,000 for scattering"),
        (LAB | {"probe": 5}, "probe = 5 has no unit"),
        (LAB | {"ports": ports(0), "axes": None}, "rate = 0.05 does not have the unit"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        parse_sweep({"measure": "scattering", "ports": ports(0), "probe": 1} | keys)
