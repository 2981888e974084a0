import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.mathtext import MathTextParser

from nhsync.errors import InputError
from nhsync.reading.formulas import Formula

FUNCTIONS = {name: getattr(np, name) for name in ("sin", "cos", "tan", "sqrt", "abs", "exp")}
FUNCTIONS |= {"ln": np.log, "log10": np.log10}
SYMBOLS = {"g": "g", "sigma": r"\sigma", "theta": r"\Theta"}
VALUES = {"g": np.array([0.7, 1.3]), "sigma": np.array([0.4, 2.1])}
TEXTS = st.recursive(
    st.sampled_from(["g", "sigma", "pi", "2.0", "0.5", "2.5e-7"]),
    lambda inner: (
        st.builds("{}{}{}".format, inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner)
        | st.builds("{}({})".format, st.sampled_from(["", "-", *FUNCTIONS]), inner)
    ),
    max_leaves=6,
)
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)


@seeded
@given(TEXTS)
def test_a_formula_has_the_value_that_python_gives_and_survives_being_written(text):
    formula = Formula.parse(text)
    assert Formula.parse(str(formula)).evaluate(VALUES) == pytest.approx(
        formula.evaluate(VALUES), nan_ok=True
    )
    MathTextParser("path").parse(f"${formula.tex(SYMBOLS)}$")
    try:
        with np.errstate(all="ignore"):
            expected = eval(text, FUNCTIONS | VALUES | {"pi": np.pi})
    except ArithmeticError:
        return
    # Python's sin(pi) is not 0, and its powers can be complex.
    if np.isrealobj(expected) and "pi" not in text:
        np.testing.assert_allclose(formula.evaluate(VALUES), expected, rtol=1e-12)


@pytest.mark.parametrize(
    "text",
    [*(f"{name}(g*sigma)" for name in FUNCTIONS), "g^sigma", "sigma^g", "-g/(1 + g) - g", "sigma"],
)
def test_a_slope_is_the_finite_difference(text):
    formula = Formula.parse(text)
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
    formula = Formula.parse(typed)
    assert (str(formula), formula.tex(SYMBOLS)) == (standard, tex)


def test_names_keep_the_case_that_tells_them_apart():
    assert Formula.parse("T*t + Ω - ω").names == {"temperature", "t", "drive_frequency", "omega"}
    assert Formula.parse("Q/q", spelling=str).names == {"Q", "q"}


def test_special_values_are_exact():
    assert Formula.parse("sin(a)").evaluate({"a": [np.pi, np.pi / 2]}).tolist() == [0, 1]
    assert Formula.parse("1/a").evaluate({"a": [np.inf, -0.0]}).tolist() == [0, np.inf]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "ends too early"),
        ("g +", "ends too early"),
        ("g.real", "cannot read '.'"),
        ("g 2", "cannot read '2'"),
        ("0,5*g", "cannot read ','"),
        ("1½ g", "cannot read"),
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
        Formula.parse(text)
