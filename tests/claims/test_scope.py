import pandas as pd
import pytest

from nhsync.claims.scope import ends_of, range_of

GRID = pd.DataFrame({"N": [1, 1, 10, 10, 100, 100, 1000, 1000], "g": [0.1, 0.2] * 4})


def test_a_range_lists_few_values_and_gives_the_ends_of_many():
    cases = GRID.assign(noise="bath", ω=[5e9, 5.0012e9] * 4)
    assert range_of(cases) == "N from 1 to 1000; g = 0.1, 0.2; bath noise; ω = 5e+09, 5.001e+09"


@pytest.mark.parametrize(
    ("broken", "ends"),
    [
        ("N < 0", "no exception in this range, and not judged beyond it"),
        ("N > 0", "it fails throughout this range"),
        ("N > 10", "it holds up to N = 10, and fails from N = 100"),
        ("g < 0.15", "it holds from g = 0.2, and fails up to g = 0.1"),
        ("N == 10 and g == 0.2", "it fails in 1 of 8 cases, all with N = 10; g = 0.2"),
        ("N != 10", "it holds in 2 of 8 cases, all with N = 10"),
    ],
)
def test_the_end_is_found_among_the_cases(broken, ends):
    assert ends_of(GRID, GRID.eval(broken).to_numpy()).endswith(ends)


def test_a_case_with_many_rows_fails_if_one_of_them_does():
    rows = pd.DataFrame({"T": [1, 1, 2, 2]})
    assert "fails from T = 2" in ends_of(rows, [False, False, False, True])
