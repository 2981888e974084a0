import math
from contextlib import suppress

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from nhsync.errors import InputError
from nhsync.model.formula import LARGEST
from nhsync.reading.formulas import LONGEST, parse_number

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=300)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 1e-3),
        ("1E+3", 1000),
        (".5", 0.5),
        ("010", 10),
        ("1_000", 1000),
        ("pi/2", math.pi / 2),
        ("π/2", math.pi / 2),
        ("np.pi / 2", math.pi / 2),
        ("½π", math.pi / 2),
        ("0.5 pi", math.pi / 2),
        ("90 deg", math.pi / 2),
        ("90°", math.pi / 2),
        ("1.5 rad", 1.5),
        ("-3*pi/4", -3 * math.pi / 4),
        ("−3π/4", -3 * math.pi / 4),
        ("1e−3", 1e-3),
        ("2×10⁻³", 2e-3),
        ("10³", 1000),
        ("１．５", 1.5),
        ("-2^2", -4),
        ("2**3**2", 512),
        ("1/(2 pi)", 1 / (2 * math.pi)),
        ("sqrt(2)/2", math.sqrt(2) / 2),
        ("1-1e-9", 1 - 1e-9),
        ("5 - 1", 4),
        ("(1 - 5)", -4),
        ("90 degrees/2", math.pi / 4),
        ("np.cos(pi) + log10(100)", 1),
        ("floor(-2.5)", -3),
        ("mod(-7,3)", 2),
        ("9^½", 3),
        ("1/¼", 4),
        ("2*¾²", 1.125),
        ("5*⅓", 5 / 3),
    ],
)
def test_numbers_as_people_type_them(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,5", "decimal comma"),
        ("1 000", "thousands separator"),
        ("1½", "several numbers"),
        ("-1 -2", "several numbers"),
        ("1-5", "range"),
        ("0.1 – 10", "range"),
        ("0:0.1:1", "range"),
        ("0..1", "range"),
        ("np.linspace(0, 1, 5)", "range"),
        ("1.05(2)", "uncertainty"),
        ("1 +- 0.1", "uncertainty"),
        ("1/2pi", "two ways"),
        ("1/0", "divides by zero"),
        ("9**9**9", "limit"),
        ("1e400", "limit"),
        ("1e-400", "too small"),
        ("(" * 90 + "1" + ")" * 90, "limit"),
        ("1+" * LONGEST + "1", "limit"),
        ("sqrt(-1)", "not a real number"),
        ("nan", "not a finite number"),
        (".inf", "not a finite number"),
        ("5 MHz", "cannot read 'MHz'"),
        ("mod(1, 0)", "divides by zero"),
        ("ln(0)", "limit"),
        ("2*g", "cannot read 'g'"),
        ("pi/", "ends too early"),
        ("len('abc')", "cannot read 'len'"),
    ],
)
def test_what_is_no_number_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_number(text)


# Each strategy gives pairs: an expression as someone might type it, and the same in Python.
_ATOMS = st.one_of(
    st.integers(0, 999).map(lambda n: (str(n), f"{n}.0")),
    st.floats(1e-6, 1e6).map(lambda x: (repr(x), repr(x))),
    st.sampled_from(["pi", "π", "Pi", "np.pi"]).map(lambda pi: (pi, "pi")),
)
_OTHER_SIGNS = {" − ": "-", " × ": "*", "·": "*", "^": "**"}
_OPERATORS = st.sampled_from(
    [(sign, _OTHER_SIGNS.get(sign, sign)) for sign in (" + ", " - ", "*", "/", "**", *_OTHER_SIGNS)]
)
_WRAPPERS = st.sampled_from(
    [
        ("({})", "({})"),
        ("-{}", "-{}"),
        ("sqrt({})", "sqrt({})"),
        ("(({}) deg)", "(({})*pi/180)"),
        ("(({}) pi)", "(({})*pi)"),
    ]
)


def _joined(parts):
    return tuple("".join(pieces) for pieces in zip(*parts, strict=True))


def _wrapped(wrapper, inner):
    return tuple(map(str.format, wrapper, inner))


_EXPRESSIONS = st.recursive(
    _ATOMS,
    lambda inner: (
        st.tuples(inner, _OPERATORS, inner).map(_joined) | st.builds(_wrapped, _WRAPPERS, inner)
    ),
    max_leaves=8,
)


@seeded
@given(_EXPRESSIONS)
def test_arithmetic_agrees_with_python_to_the_last_bit(pair):
    typed, python = f"({pair[0]})", pair[1]  # a bare 1 - 5 is refused, as it may be a range
    assume(len(typed) <= LONGEST)
    try:
        expected = eval(python, {"pi": math.pi, "sqrt": math.sqrt})
    except (ArithmeticError, TypeError, ValueError):
        expected = math.nan
    if isinstance(expected, float) and abs(expected) <= LARGEST:
        assert parse_number(typed) == expected
    else:
        with pytest.raises(InputError):
            parse_number(typed)


_FRAGMENTS = [*"019.e+-*/^(), π°²½−_", "pi", "deg", "sqrt(", "**", "1e99"]


@seeded
@given(st.text(max_size=20) | st.lists(st.sampled_from(_FRAGMENTS), max_size=12).map("".join))
def test_any_text_gives_a_finite_float_or_a_clear_error(text):
    with suppress(InputError):
        value = parse_number(text)
        assert isinstance(value, float)
        assert abs(value) <= LARGEST
