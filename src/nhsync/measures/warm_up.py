"""Compile the star's kernels into the cache on disk, so that no solver job has to."""

from collections.abc import Iterable
from itertools import product

from nhsync.measures.measure import MEASURES, Measure
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings


def warm_up(measures: Iterable[Measure] | None = None) -> None:
    # The task matrices has no kernel of its own, and may load the methods for networks.
    of_the_star = [each for each in measures or MEASURES.values() if each.task != "matrices"]
    # Short and long noisy steps take different methods.
    for measure, sigma, temperature, t in product(of_the_star, (0, 0.1), (0, 0.1), (0.1, 1e3)):
        cell = Parameters(2, g=0.05, sigma=sigma, temperature=temperature)
        measure.solve(cell, Settings(realisations=2, times=(t,)))


if __name__ == "__main__":
    warm_up()
