"""Count the trials that a boundary of 50 points takes, beside a grid and python-adaptive.

Run by `make bench`. The boundary is the edge of stability of a detuned star with unequal losses.
python-adaptive is given every tenth point.
"""

import time
from functools import partial

import adaptive
import numpy as np
from scipy.optimize import brentq

import nhsync
from nhsync.run.work import WorkSolver

ANGLES = np.linspace(0.2, 2.9, 50)
HIGHEST = 5.0
DIGITS = 4
STAR = {"n_modes": 20, "omega0": 1.2, "gamma0": 0.3, "measure": "spectrum"}
MOST_ADAPTIVE = 20_000


def growth_rate(theta: float, g: float) -> float:
    """Return the exact growth rate, from the 2×2 matrix of mode 0 and the bright mode.

    The dark modes decay at γ.
    """
    half = (1.2 - 0.3j - (1 - 0.1j)) / 2
    return max(-0.2 + abs(np.sqrt(half**2 + (g * np.exp(1j * theta)) ** 2).imag), -0.1)


def with_find() -> tuple[np.ndarray, int, float]:
    """Return the boundary, the number of trials and the CPU time."""
    solve, counts = WorkSolver.solve, []

    def counting(solver, work):
        counts.append(len(work.rows) * (work.recipe.measure == "spectrum"))
        return solve(solver, work)

    edge = {"find": "growth_rate = 0", "between": [0, HIGHEST]}
    nhsync.sweep(**STAR, theta=1, g=edge)  # loads the compiled code
    WorkSolver.solve, started = counting, time.process_time()
    found = nhsync.sweep(**STAR, theta=ANGLES, g=edge)
    WorkSolver.solve = solve
    return found.g.values, sum(counts), time.process_time() - started


def with_adaptive(theta: float, root: float, interpolates: bool) -> int:
    """Count the points until its bracket, or the line through that, gives the root's digits.

    Only the first can be known without the root, so the second count is the best possible.
    """
    learner = adaptive.Learner1D(partial(growth_rate, theta), (0, HIGHEST))
    low, high = (0.0, growth_rate(theta, 0)), (HIGHEST, growth_rate(theta, HIGHEST))
    while learner.npoints < MOST_ADAPTIVE:
        ((g,), _) = learner.ask(1)
        learner.tell(g, value := learner.function(g))
        low, high = (max(low, (g, value)), high) if value < 0 else (low, min(high, (g, value)))
        line = np.interp(0, [low[1], high[1]], [low[0], high[0]])
        if (abs(line - root) if interpolates else high[0] - low[0]) < 10**-DIGITS * HIGHEST:
            break
    return learner.npoints


def main() -> None:
    roots = np.array([brentq(partial(growth_rate, t), 0, HIGHEST, xtol=1e-14) for t in ANGLES])
    found, trials, seconds = with_find()
    error, each = np.abs(found - roots).max() / HIGHEST, trials / len(ANGLES)
    print(f"find: {each:.1f} trials a point, to {error:.0e} of the interval, in {seconds:.2f} s")
    print(
        f"a grid to {DIGITS} digits: {10**DIGITS:,} a point, {10**DIGITS / each:.0f} times as many"
    )
    for interpolates, words in ((False, "its bracket"), (True, "interpolation, told when to stop")):
        counts = [
            with_adaptive(*pair, interpolates)
            for pair in zip(ANGLES[::10], roots[::10], strict=True)
        ]
        print(f"python-adaptive to {DIGITS} digits, by {words}: {np.mean(counts):,.0f} a point")


if __name__ == "__main__":
    main()
