"""A formula over a dataset's variables and axes, such as ``1/tau_sync`` or ``sigma/g``."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Annotated, TypeAlias

import numpy as np
from pydantic import AfterValidator, BeforeValidator

from nhsync.deferred import xr
from nhsync.errors import InputError
from nhsync.measures.measure import MEASURES
from nhsync.model.formula import FUNCTIONS, Formula
from nhsync.model.parameters import PARAMETERS
from nhsync.reading.formulas import DEGREES, parse_formula
from nhsync.reading.spelling import known_name, standard_name

Powers: TypeAlias = dict[str, float]
"""A unit, as the power of each of its factors."""

_ENCLOSING = {
    "sqrt": r"\sqrt{{{}}}",
    "abs": "|{}|",
    "db": "{}",
    "floor": r"\lfloor {}\rfloor ",
    "mod": r"\mathrm{{mod}}({},\,{})",
}


def parse_quantity(text: str) -> Formula:
    """Parse a formula before its dataset is known, so that any word may name an axis."""
    return parse_formula(text, quantity_name, DEGREES)


def quantity_name(typed: str) -> str:
    """Return the standard spelling of a built-in name. A user's own name keeps its capitals."""
    name = standard_name(typed.replace("τ", "tau"))
    ours = (variable.name for measure in MEASURES.values() for variable in measure.variables)
    return name if name in PARAMETERS or name in ours else typed


def _one_name(given: object) -> object:
    if isinstance(given, list | tuple):
        raise InputError("must be one name or formula; make a figure for each")
    return getattr(given, "__name__", given) if callable(given) else given


QuantityText: TypeAlias = Annotated[
    str, BeforeValidator(_one_name), AfterValidator(lambda text: str(parse_quantity(text)))
]
"""A formula in its standard spelling. A user's measure stands for its name."""


def sources(dataset: xr.Dataset, formula: Formula) -> dict[str, xr.DataArray]:
    """Return the variable for each name in the formula, in the order of the dataset."""
    known = [*map(str, dataset.variables)]
    meant = {known_name(name, known) or name: name for name in formula.names}
    return {meant[name]: dataset[name] for name in sorted(meant, key=known.index)}


def evaluated(dataset: xr.Dataset, formula: Formula) -> tuple[xr.DataArray, xr.DataArray]:
    """Return the formula's value in each cell, and its standard error (NaN if there is none).

    The error is Σ |∂f/∂xᵢ| s.e.(xᵢ). Variables of one cell come from the same realisations, so
    their errors are not independent, and this sum is the first-order bound for any correlation.
    """
    given = sources(dataset, formula)
    widest = max(given.values(), key=lambda source: source.ndim)
    frame = xr.broadcast(widest, *given.values())[0] if len(given) > 1 else widest

    def spread(source: xr.DataArray) -> np.ndarray:
        return source.variable.set_dims(dict(frame.sizes)).values

    values = {name: spread(source) for name, source in given.items()}
    with np.errstate(all="ignore"):
        errors = [
            np.abs(formula.slope(name, values)) * spread(dataset[f"{source.name}_sem"])
            for name, source in given.items()
            if f"{source.name}_sem" in dataset
        ]
    error = sum(errors) if errors else np.full(frame.shape, np.nan)
    return (
        xr.DataArray(
            formula.evaluate(values), frame.coords, frame.dims, attrs=described(dataset, formula)
        ),
        xr.DataArray(error, frame.coords, frame.dims),
    )


def described(dataset: xr.Dataset, formula: Formula) -> dict[str, str]:
    """Return the attributes of the formula's value."""
    given = sources(dataset, formula)
    if formula.name:
        source = given[formula.name]
        return {"units": "1", **source.attrs, "symbol": symbol_of(source)}
    units = {name: source.attrs.get("units", "1") for name, source in given.items()}
    return {
        "symbol": typeset(formula, {name: symbol_of(source) for name, source in given.items()}),
        "units": unit_text(formula, units),
    }


def unit_text(formula: Formula, units: Mapping[str, str]) -> str:
    """Return the formula's unit, given the unit of each name in it."""
    named = {name: units.get(known_name(name, units) or name, "1") for name in formula.names}
    return _unit_text(_unit(formula, {name: powers_of(unit) for name, unit in named.items()}))


def symbol_of(variable: xr.DataArray) -> str:
    """Return a variable's symbol, or else its name, as mathtext without the dollar signs."""
    words = re.findall(r"[^\W_]+", str(variable.name))
    return variable.attrs.get("symbol") or r"\mathrm{" + r"\ ".join(words or "?") + "}"


def typeset(formula: Formula, symbols: Mapping[str, str], followed: bool = False) -> str:
    """Return mathtext without the dollar signs. ``followed`` says that a factor comes after it."""
    if not formula.operands:
        return symbols[formula.name] if formula.name else _typeset_number(formula.text)
    operation, (*first, last) = formula.operation, formula.operands
    plain = [typeset(operand, symbols, operation not in ("+", "-", "mod")) for operand in first]
    plain.append(typeset(last, symbols, followed and operation not in FUNCTIONS))
    parts = formula.bracketed(plain)
    if operation in _ENCLOSING:
        return _ENCLOSING[operation].format(*parts)
    if operation in FUNCTIONS:
        function = r"\log_{10}" if operation == "log10" else f"\\{operation}"
        bare = not (followed or last.operands)
        return rf"{function}\,{parts[0]}" if bare else f"{function}({parts[0]})"
    if operation == "^":
        return f"{{{parts[0]}}}^{{{plain[1]}}}"
    if operation == "*":
        return (r"{\times}" if re.match(r"\{*[0-9.]", parts[1]) else r"\,").join(parts)
    return f"-{parts[0]}" if operation == "negative" else operation.join(parts)


def _typeset_number(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    if not exponent:
        return text.replace("pi", r"\pi")
    power = f"10^{{{int(exponent)}}}"
    return power if mantissa == "1" else rf"({mantissa}{{\times}}{power})"


def powers_of(units: str) -> Powers:
    """Parse a unit into powers, so that ``Hz s-1`` gives {"Hz": 1, "s": -1}."""
    factors = (re.fullmatch(r"(.+?)(-?[0-9.]+)?", word) for word in units.split() if word != "1")
    return {factor[1]: float(factor[2] or 1) for factor in factors if factor}


def _unit_text(powers: Powers) -> str:
    words = (base + f"{power:g}" * (power != 1) for base, power in powers.items() if power)
    return " ".join(words) or "1"


def _unit(formula: Formula, units: Mapping[str, Powers]) -> Powers:
    """Return a formula's unit. Radians survive only in a sum, since Θ/π is a plain number."""
    if not formula.operands:
        return units[formula.name] if formula.name else {}
    parts = [_unit(operand, units) for operand in formula.operands]
    if formula.operation in ("+", "-", "negative", "abs", "mod", "floor"):
        return parts[0] or parts[-1]
    if formula.operation == "db":
        return {"dB": 1}
    exponents: tuple[float, ...] = {"*": (1, 1), "/": (1, -1), "sqrt": (0.5,)}.get(
        formula.operation, ()
    )
    if formula.operation == "^" and not formula.operands[1].names:
        exponents = (float(formula.operands[1].evaluate({})),)
    powers: Powers = {}
    for part, exponent in zip(parts, exponents, strict=False):
        for base, power in part.items():
            powers[base] = powers.get(base, 0) + power * exponent
    return {base: power for base, power in powers.items() if power and base != "rad"}
