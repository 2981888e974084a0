"""The lines that a run prints for its user."""

import json
import sys
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import groupby
from typing import Any

from nhsync.datasets.caveat_counts import caveat_sentence
from nhsync.datasets.netcdf import attributes_of
from nhsync.revisions.corrections import CORRECTIONS
from nhsync.run.layout import Layout
from nhsync.run.plan import Plan
from nhsync.run.solver_jobs import LOCAL, SolverJob

_MOST_FAILURES = 10
_PRODUCTS = {"gather": "dataset", "study": "dataset", "draw": "figure", "claims": "claims table"}


def say(lines: Iterable[str]) -> None:
    """Print to standard error, as Snakemake does, so that ``--dag`` can be piped."""
    for line in lines:
        print(line, file=sys.stderr, flush=True)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 1 or seconds == 0 else "under 1 s"


def plan_lines(plan: Plan) -> Iterator[str]:
    """Say for each sweep how many cells are reused, how many are solved, and why."""
    for name, coverage in plan.coverages.items():
        sweep, unsolved = coverage.sweep, coverage.unsolved
        cells = plan.workloads[name].cells | coverage.unanswered
        line = f"{name}: {counted(sweep.size, 'cell')}, {sweep.size - unsolved:,} reused"
        if not plan.solve:
            reasons = coverage.reasons(plan.store, coverage.unsolved_cells)
            line += f", {unsolved:,} left unsolved"
        else:
            reasons = coverage.reasons(plan.store, cells)
            line += f", {cells.sum():,} to solve"
        if reasons:
            line += f" ({', '.join(f'{count:,} {why}' for why, count in reasons.items())})"
        if plan.solve and (shared := unsolved - cells.sum()):
            line += f", {shared:,} shared with other cells"
        yield line + "; its dataset is kept as it is" * (name in plan.kept)
    yield from (*search_lines(plan), *realisation_lines(plan)) if plan.solve else ()
    yield from revision_lines(plan)


def search_lines(plan: Plan) -> Iterator[str]:
    """Say what the searches usually cost, and what they can cost at most."""
    for name, pending in plan.searches.items():
        usually = "at least" if pending.search.targets else "about"
        yield (
            f"{name}: the search in {counted(len(pending.cells), 'cell')} takes {usually} "
            f"{duration(pending.usual_seconds.sum()).replace('under ', '')} of CPU time, "
            f"and at most {duration(pending.most_seconds).replace('under ', '')}"
        )


def realisation_lines(plan: Plan) -> Iterator[str]:
    """Say which realisations are reused, and which slow measures may go over all of them again."""
    for name, workload in plan.workloads.items():
        for measure, group in groupby(workload.lacking, lambda lacking: lacking.part.measure):
            parts = list(group)
            if stored := sum(int(each.stored_counts.sum()) for each in parts):
                wanted = sum(len(each.cells) * each.part.settings.realisations for each in parts)
                yield (
                    f"{name}: {measure.name} reuses {counted(stored, 'stored realisation')}, "
                    f"and solves {wanted - stored:,} new"
                )
            is_slow = any(each.whole_seconds.max() > LOCAL.shortest for each in parts)
            for again in (each for each in measure.rounds if each.purpose and (stored or is_slow)):
                time = duration(sum(each.whole_seconds.sum() for each in parts))
                yield (
                    f"{name}: {measure.name} takes a second round over all realisations "
                    f"{again.purpose}, which adds up to {time} of CPU time"
                )


def revision_lines(plan: Plan) -> Iterator[str]:
    """Say what a release has corrected, and what is reused although its code was edited."""
    for correction in CORRECTIONS:
        counts = [
            f"{counted(int(coverage.cells(results).sum()), 'cell')} of {name}"
            for name, coverage in plan.coverages.items()
            if (results := coverage.corrected.get(correction))
        ]
        if counts:
            yield f"Corrected, in {', '.join(counts)}: {correction}"
    revisions = {
        part.recipe.measure: part.recipe.revision
        for coverage in plan.coverages.values()
        for part in coverage.lacking
    }
    if edited := [
        name for name, revision in revisions.items() if revision.edit and not revision.own
    ]:
        yield (
            f"warning: the code of {', '.join(edited)} has been edited. It still gives the "
            "reference values, so stored cells are reused. If your edit changes other cells, name "
            "them in revisions/corrections.py. `python -m nhsync.revisions` ends this warning"
        )
    for folder in sorted({folder for c in plan.coverages.values() for folder in c.edited}):
        yield (
            f"warning: the cells in {folder} were solved by edited code, which gave the reference "
            "values; they are reused unless you delete that folder"
        )


def solving_lines(jobs: Collection[SolverJob]) -> Iterator[str]:
    if jobs:
        cells = counted(sum(job.cells for job in jobs), "cell")
        yield f"Solving {cells} in {counted(len(jobs), 'job')}; estimated CPU time: {_time(jobs)}"


def wave_lines(name: str, jobs: Collection[SolverJob]) -> Iterator[str]:
    solving = [job for job in jobs if not job.searches]
    if sum(job.seconds for job in solving) > LOCAL.shortest:
        results = sum(job.result_count for job in solving)
        work = f"{counted(results, 'result')} in {counted(len(jobs), 'job')}"
        yield f"{name}: the search asks for {work}; estimated CPU time: {_time(jobs)}"


def _time(jobs: Collection[SolverJob]) -> str:
    first_round = (job for job in jobs if not (job.portion and job.portion.round_number))
    return duration(sum(job.seconds for job in first_round))


def damage_lines(plan: Plan) -> Iterator[str]:
    for path in sorted(plan.store.damaged):
        yield f"warning: {path} is damaged; the cells that it held count as missing"


def failure_lines(plan: Plan) -> Iterator[str]:
    for name, coverage in plan.coverages.items():
        if failed := coverage.failed:
            yield f"{name}: {counted(failed, 'cell')} failed:"
            yield from (f"  {line}" for line in coverage.failure_lines(_MOST_FAILURES))


def caveat_lines(layout: Layout, sweeps: Iterable[str]) -> Iterator[str]:
    for name in sweeps:
        if sentence := caveat_sentence(attributes_of(layout.dataset(name))):
            yield f"caveat: {name}: {sentence}"


def remark_lines(layout: Layout, fits: Iterable[str]) -> Iterator[str]:
    for name in sorted(fits):
        for remark in json.loads(attributes_of(layout.dataset(name)).get("remarks", "[]")):
            yield f"caveat: {name}: {remark}"


def status_lines(plan: Plan) -> Iterator[str]:
    rows: list[tuple[str, ...]] = [("sweep", "cells", "done", "missing", "failed", "CPU time left")]
    counts: list[tuple[Any, ...]] = [
        (name, c.sweep.size, c.unsolved, c.failed, plan.seconds_left(name))
        for name, c in plan.coverages.items()
    ]
    if len(counts) > 1:
        counts.append(("total", *(sum(column) for column in list(zip(*counts, strict=True))[1:])))
    for name, size, unsolved, failed, seconds in counts:
        numbers = (size, size - unsolved, unsolved - failed, failed)
        rows.append((name, *(f"{number:,}" for number in numbers), duration(seconds)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *entries in rows:
        yield "  ".join([name.ljust(widths[0]), *map(str.rjust, entries, widths[1:])])
    yield from search_lines(plan)
    yield from realisation_lines(plan)
    yield from revision_lines(plan)
    yield from damage_lines(plan)
    yield from failure_lines(plan)
    if plan.stale:
        kinds = Counter(_PRODUCTS[product.rule] for product in plan.stale)
        listed = ", ".join(counted(count, kind) for kind, count in kinds.items())
        yield f"Missing or out of date in {plan.layout.results}: {listed}"
    else:
        yield f"Everything in {plan.layout.results} is up to date"
