"""The helpers that all rules use.

Every result is an `update()` output, which Snakemake deletes neither before its job nor after a
failure. The job replaces it in one step, so an earlier result stays whole until then.
"""

import re
from pathlib import Path

from nhsync.run import machine, requests
from nhsync.run.invocation import Invocation
from nhsync.run.report import Report
from nhsync.run.session import run_of

machine.make_allowances()
invocation = Invocation(workflow, module=__name__)

# `run` holds the config and the plan. A cluster job has neither, only its ticket.
run = run_of(invocation, config) if invocation.is_driver else None
layout = run.layout if run else invocation.inherited_layout()
if run:
    reporting = Report(run)
    config = {**config, "report": reporting}  # the captions can reach only `config`


envvars:
    invocation.results_variable,


SCRIPTS = Path(str(workflow.current_basedir), "..", "..", "scripts").resolve()
ENVIRONMENT = "../../envs/environment.yaml"
JOB = "exec {params.command:q} {params.ticket:q} > {log:q}"


def command(script, pool="makers"):
    """Return the command that takes a ticket to this script. A pool's jobs share processes."""
    shared = [SCRIPTS / "warm_python.py", pool] if pool else []
    words = [*shared, SCRIPTS / f"{script}.py", layout.results]
    return [*invocation.python(layout), *map(str, words)]


def any_of(names):
    """Return a wildcard constraint that matches these names alone."""
    return "|".join(map(re.escape, names)) or "(?!)"


def product_of(rule, wildcards):
    return run.product(rule, wildcards.get("name", rule))


def inputs_of(rule):
    """Return a rule's input function. The plan judges by content, so current inputs are ancient."""

    def inputs(wildcards):
        product = product_of(rule, wildcards)
        files = run.inputs(product) + (waves_of(product.name) if rule == "gather" else [])
        return files if run.is_stale(product) else ancient(files)

    return inputs


def waves_of(name):
    """Wait for each wave of a sweep's search in turn, since the next depends on what it finds."""
    ended = []
    while run.wave(name, len(ended)) is not None:
        ended += checkpoints.wave.get(name=name, number=len(ended)).output
    return ended


def ticket_of(rule):
    return lambda wildcards: product_of(rule, wildcards).ticket


def megabytes_of(rule):
    def megabytes(wildcards):
        product = product_of(rule, wildcards)
        if "sweep" in product.task:
            return requests.gather_megabytes(run.project.sweeps[product.name])
        return requests.dataset_megabytes(map(run.project.sweeps.get, product.datasets))

    return megabytes


def figure_file(suffix, suffixes):
    """Declare one output of a figure. The report shows one of them: a picture, if there is one."""
    file = update(layout.figure("{name}", suffix))
    if suffix != reporting.shown_suffix(suffixes):
        return file
    return report(
        file,
        caption="../report/figure.rst",
        category=lambda wildcards: reporting.category(wildcards.name),
        labels=lambda wildcards: reporting.labels("draw", wildcards.name),
    )


def earlier_rounds(wildcards):
    """Return the receipts of the round before, for which a job of a divided cell waits."""
    return [layout.receipt(name) for name in run.jobs[wildcards.job].after] if run else []


def request(estimate):
    """Return a function for a job's resource. A cluster job has it already, and asks for 1."""
    return lambda wildcards, attempt: estimate(run.jobs[wildcards.job], attempt) if run else 1
