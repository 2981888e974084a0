"""The random search finds no wrong number, and it does find the errors that are planted here."""

import numpy as np
import pytest
from support import random_search
from support.random_cells import TEMPLATES
from support.random_search import CHECKS, assert_nothing_found, search

from nhsync.errors import SolverError
from nhsync.model import batch, bath, link_rules, system
from nhsync.model.network import Entries
from nhsync.solvers.network import systems
from nhsync.solvers.star import arrowhead

QUICK = range(18)
"""These seeds draw nine stars, and one network of each kind."""
STARS, NETWORKS = QUICK[::2], QUICK[1::2]
FORMULAS = range(TEMPLATES, TEMPLATES + 7)
"""These draw one template of each kind."""
BATCH = 90


@pytest.mark.parametrize("name", CHECKS)
def test_a_quick_search(name):
    assert_nothing_found(QUICK, [name])


@pytest.mark.parametrize("name", ["spectrum", "power", "settling", "quiet_paths", "quiet_end"])
def test_a_quick_search_among_templates(name):
    assert_nothing_found(FORMULAS, [name])


def test_the_search_among_templates_catches_a_wrong_sign_of_a_phase(monkeypatch):
    monkeypatch.setattr(link_rules, "phasors", lambda phase: np.exp(-1j * phase))
    monkeypatch.setattr(link_rules, "_FEW_LINKS", 0)  # so that no links are kept
    assert "AssertionError" in search(FORMULAS, ["quiet_paths"]).faults[0]


def test_the_cells_in_which_the_long_search_found_faults():
    assert_nothing_found([310, 554, 1882])


@pytest.mark.slow
@pytest.mark.parametrize("first", [*range(len(QUICK), 540, BATCH), TEMPLATES])
def test_a_long_search(first):
    assert_nothing_found(range(first, first + BATCH))


def double_the_temperature(monkeypatch):
    right = bath._log_occupations
    monkeypatch.setattr(bath, "_log_occupations", lambda f, t, law: right(f, 2 * t, law))


def flip_the_phase(monkeypatch):
    """Turn e^{iΘ} into e^{−iΘ}."""
    for module, name in ((system, "phasor"), (arrowhead, "phasors"), (batch, "phasors")):
        right = getattr(module, name)
        monkeypatch.setattr(module, name, lambda theta, right=right: np.conj(right(theta)))


def transpose_the_links(monkeypatch):
    def transposed(model):
        target, source, weight = system.link_entries(model)
        return Entries(source, target, weight)

    for module in (systems, batch):
        monkeypatch.setattr(module, "link_entries", transposed)


MOTION = ("power", "settling", "quiet_paths", "quiet_end", "noisy_paths", "noisy_end")
MOTION += ("profile", "eigenmodes")
PLANTED = [
    (double_the_temperature, (STARS, NETWORKS), ("power", "noisy_paths", "noisy_end")),
    (flip_the_phase, (STARS, NETWORKS), MOTION),
    (transpose_the_links, (NETWORKS,), MOTION),
]


@pytest.mark.parametrize(
    ("plant", "groups", "name"),
    [(plant, groups, name) for plant, groups, names in PLANTED for name in names],
)
def test_the_quick_search_catches_a_planted_error(plant, groups, name, monkeypatch):
    plant(monkeypatch)
    for seeds in groups:
        faults = (fault for seed in seeds for fault in search([seed], [name]).faults)
        assert "AssertionError" in next(faults, "nothing was found")


@pytest.mark.parametrize("name", CHECKS)
def test_the_search_fails_if_every_solve_is_refused(name, monkeypatch):
    def refuse(*_, **__):
        raise SolverError("refused")

    monkeypatch.setattr(random_search, "solve", refuse)
    with pytest.raises(AssertionError, match="compared too few cells"):
        assert_nothing_found(QUICK[:1], [name])
