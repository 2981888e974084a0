import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.mathtext import MathTextParser

from nhsync.datasets.quantity import typeset
from nhsync.errors import InputError
from nhsync.model.formula import Formula
from nhsync.reading.formulas import parse_formula, parse_number

FUNCTIONS = {name: getattr(np, name) for name in ("sin", "cos", "tan", "sqrt", "abs", "exp")}
FUNCTIONS |= {"ln": np.log, "log10": np.log10, "floor": np.floor}
SYMBOLS = {"g": "g", "sigma": r"\sigma", "theta": r"\Theta"}
VALUES = {"g": np.array([0.7, 1.3]), "sigma": np.array([0.4, 2.1])}
TEXTS = st.recursive(
    st.sampled_from(["g", "sigma", "pi", "2.0", "0.5", "2.5e-7"]),
    lambda inner: (
        st.builds("{}{}{}".format, inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner)
        | st.builds("{}({})".format, st.sampled_from(["", "-", *FUNCTIONS]), inner)
        | st.builds("mod({}, {})".format, inner, inner)
    ),
    max_leaves=6,
)
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)


@seeded
@given(TEXTS)
def test_a_formula_has_the_value_that_python_gives_and_survives_being_written(text):
    formula = parse_formula(text)
    assert parse_formula(str(formula)).evaluate(VALUES) == pytest.approx(
        formula.evaluate(VALUES), nan_ok=True
    )
    MathTextParser("path").parse(f"${typeset(formula, SYMBOLS)}$")
    try:
        with np.errstate(all="ignore"):
            expected = eval(text, FUNCTIONS | VALUES | {"pi": np.pi, "mod": np.mod})
    except ArithmeticError:
        return
    # Python's sin(pi) is not 0, and its powers can be complex.
    if np.isrealobj(expected) and "pi" not in text:
        np.testing.assert_allclose(formula.evaluate(VALUES), expected, rtol=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        *(f"{name}(g*sigma)" for name in FUNCTIONS),
        *("g^sigma", "sigma^g", "-g/(1 + g) - g", "sigma", "mod(5*g, sigma)", "mod(3, g)"),
    ],
)
def test_a_slope_is_the_finite_difference(text):
    formula = parse_formula(text)
    above, below = (formula.evaluate(VALUES | {"g": VALUES["g"] + h}) for h in (1e-6, -1e-6))
    np.testing.assert_allclose(formula.slope("g", VALUES), (above - below) / 2e-6, rtol=1e-6)


@pytest.mark.parametrize(
    ("typed", "standard", "tex"),
    [
        ("Sin Θ", "sin(theta)", r"\sin\,\Theta"),
        ("σ / G", "sigma/g", r"\sigma/g"),
        ("2g sin Θ", "2*g*sin(theta)", r"2\,g\,\sin\,\Theta"),
        ("sin(theta)/g", "sin(theta)/g", r"\sin(\Theta)/g"),
        ("(σ/g)²", "(sigma/g)^2", r"{(\sigma/g)}^{2}"),
        ("g − (σ − 1e-7)", "g - (sigma - 1e-07)", r"g-(\sigma-10^{-7})"),
        ("theta + 90°", "theta + 90*pi/180", r"\Theta+90\,\pi/180"),
    ],
)
def test_usual_spellings_are_read_and_typeset(typed, standard, tex):
    formula = parse_formula(typed)
    assert (str(formula), typeset(formula, SYMBOLS)) == (standard, tex)


@pytest.mark.parametrize(
    "number", ["np.pi/2", r"\pi", "90 degrees", "90º", "1.5 rad", "½π", "2×10⁻³", "math.sqrt(2)"]
)
def test_every_number_may_stand_in_a_formula(number):
    assert parse_formula(f"g + {number}").evaluate({"g": 0}) == parse_number(number)


def test_the_newer_words_may_still_name_an_axis():
    formula = parse_formula("2 mod + mod(floor, 3) + 2 degree", own=["degree"])
    assert formula.evaluate({"mod": 1, "floor": 4, "degree": 10}) == 23


def test_a_formula_gives_the_unit_cells_of_a_lattice():
    right = parse_formula("width*floor(j/width) + mod(j + 1, width)")
    assert right.evaluate({"j": np.arange(6), "width": 3}).tolist() == [1, 2, 0, 4, 5, 3]
    assert right.substitute({"width": Formula.number(3)}).names == {"j"}


def test_names_keep_the_case_that_tells_them_apart():
    assert parse_formula("T*t + Ω - ω").names == {"temperature", "t", "drive_frequency", "omega"}
    assert parse_formula("Q/q", spelling=str).names == {"Q", "q"}


def test_special_values_are_exact():
    assert parse_formula("sin(a)").evaluate({"a": [np.pi, np.pi / 2]}).tolist() == [0, 1]
    assert parse_formula("1/a").evaluate({"a": [np.inf, -0.0]}).tolist() == [0, np.inf]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "ends too early"),
        ("g +", "ends too early"),
        ("g.real", "cannot read '.'"),
        ("g 2", "cannot read '2'"),
        ("0,5*g", "cannot read ','"),
        ("1½ g", "several numbers"),
        ("mod(g)", "too few values.*quotes"),
        ("sin(g, 2)", "cannot read ','"),
        ("print(g)", "no function"),
        ("1/2g", "two ways"),
        ("sin theta/2", "two ways"),
        ("1e999*g", "limit"),
        ("(" * 199, "brackets"),
        ("g+" * 200, "200 characters"),
    ],
)
def test_anything_else_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_formula(text)
