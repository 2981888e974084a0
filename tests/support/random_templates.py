"""Seeded templates, and their systems written out link by link with Python's own arithmetic."""

import math
import re
from dataclasses import replace

import numpy as np

from nhsync.model.draws import RealisationDice, Realisations
from nhsync.model.link_rules import LinkRules, Rule
from nhsync.model.settings import Settings, Shifts, Start
from nhsync.model.template import cell_model
from nhsync.reading.formulas import parse_formula

NETWORKS = {
    "skin": [("j", "j + 1", "exp(sin(theta))"), ("j + 1", "j", "0.5", "0.3*j")],
    "flux": [("j", "j + 1", "1 + 0.5*(-1)^j", "theta/(n_modes + 1)")],
    "rough": [("j", "j + 1", "1 + 0.3*normal()", "uniform()")],
    "arms": [("0", "j + 1", "(0.5 + 0.4*normal())/sqrt(n_modes)")],
    "diluted": [("0", "j + 1", "floor(uniform() + 0.7)")],
    "rewired": [("j + 1", "floor((j + 1)*uniform())", "1 + 0.1*lorentzian()")],
    "star": None,
}
_PYTHON = {"exp": math.exp, "sin": math.sin, "cos": math.cos, "sqrt": math.sqrt, "pi": math.pi}
_PYTHON |= {"floor": math.floor, "abs": abs, "mod": lambda a, b: a % b}


def random_template(rng, number, keys):
    """Return the settings of a template that suits the cell with these keys."""

    def pick(*texts):
        return (text := texts[rng.integers(len(texts))]) and parse_formula(text)

    kind, made = list(NETWORKS)[number % len(NETWORKS)], {}
    if rows := NETWORKS[kind]:
        rules = tuple(Rule(*map(parse_formula, row)) for row in rows)
        made["network"] = LinkRules(rules, directed=kind == "skin")
    if kind in ("skin", "flux", "rough") and keys["n_modes"] > 1 and rng.random() < 0.5:
        made["boundary"] = "periodic"
    frequency = pick(None, "0.3*g*cos(2*pi*0.618*j)", "0.2*g*normal()")
    gamma = pick("0.2*abs(g)*mod(j, 2)", "0.3*abs(g)*uniform()", *[None] * (kind != "star"))
    if frequency or gamma:
        made["shifts"] = Shifts(frequency, gamma)
    if rng.random() < 0.5:
        made["initial"] = Start(pick("1 + j", "0.5 + uniform()"), pick("sqrt(j + 2)", "normal()"))
    return made


def _values(formula, names, count, dice, purpose):
    """Evaluate a formula for j = 0 … count − 1. Each random function in it draws once for each."""
    draws = []

    def drawn(found):
        draws.append(dice(purpose, count, found[1])[0])
        return f"draws[{len(draws) - 1}][j]"

    text = re.sub(r"(normal|uniform|lorentzian)\(\)", drawn, str(formula or 0)).replace("^", "**")
    return np.array([eval(text, _PYTHON | names | {"j": j, "draws": draws}) for j in range(count)])


def written_out(cell, settings, realisation):
    """Return the model of one realisation without σ, and its start if a formula gives that."""
    dice, size = RealisationDice(Realisations(settings.seed, realisation, 1)), cell.n_modes + 1

    def values(formula, purpose):
        return _values(formula, vars(cell), size, dice, purpose)

    model = cell_model(cell, Settings(modes=settings.modes, driven=settings.driven))
    if isinstance(rules := settings.network, LinkRules):
        matrix = np.zeros((size, size), complex)
        for rule in rules.rules:
            columns = [values(formula, "links") for formula in rule.formulas]
            for source, target, weight, phase in zip(*columns, strict=True):
                if settings.boundary == "periodic" or max(source, target) < size:
                    matrix[target % size, source % size] += weight * np.exp(1j * phase)
        model = replace(model, network=matrix if rules.directed else matrix + matrix.conj().T)
    if shifts := settings.shifts:
        frequency, gamma = values(shifts.frequency, "frequency"), values(shifts.gamma, "gamma")
        model = replace(
            model,
            omega0=cell.omega0 + frequency[0],
            gamma0=cell.gamma0 + gamma[0],
            offsets=frequency[1:] + (0 if model.offsets is None else model.offsets),
            gammas=gamma[1:] + (cell.gamma if model.gammas is None else model.gammas),
        )
    if not (start := settings.initial):
        return model, None
    return model, values(start.amplitude, "initial") * np.exp(1j * values(start.phase, "initial"))
