"""Templates that are built by hand, and the systems that they draw."""

from nhsync.measures import ensemble
from nhsync.measures.rounds import Block
from nhsync.measures.stacks import Stack
from nhsync.model.link_rules import LinkRules, Rule
from nhsync.model.settings import Settings, Shifts, Start
from nhsync.reading.formulas import parse_formula as formula


def rules(*rows, directed=False):
    return LinkRules(tuple(Rule(*map(formula, row)) for row in rows), directed)


def systems(cell, settings, **named):
    block = Block(Stack.of_cell(cell, settings, **named), range(settings.realisations), {}, {}, {})
    return [pair for draw in ensemble.draws(block) for pair in draw.systems()]


SKIN = rules(("j", "j + 1", "exp(h)"), ("j + 1", "j", "exp(-h)"), directed=True)
ROUGH = Settings(
    realisations=6,
    times=(0.0, 2.0),
    network=rules(("j", "j + 1", "1 + s*normal()", "uniform()")),
    boundary="periodic",
    shifts=Shifts(formula("0.1*lorentzian()"), formula("0.1*s*uniform()")),
    initial=Start(formula("1 + j"), formula("normal()")),
)
