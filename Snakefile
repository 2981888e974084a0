"""Sweeps, figures and claims, from config.yaml, from --configfile, or from a module's config."""

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"


rule all:
    input:
        lambda _: run.targets(),


rule datasets:
    input:
        lambda _: run.targets("gather", "study"),


include: "workflow/rules/solve.smk"


# A cluster job parses this file again. It needs only its own rule, and must not read the config,
# which may have been edited since.
if run:

    include: "workflow/rules/datasets.smk"
    include: "workflow/rules/figures.smk"
    include: "workflow/rules/claims.smk"
    include: "workflow/rules/archive.smk"


# The report's first page and the hooks belong to the outermost workflow.
if run and not invocation.module:

    report: "workflow/report/workflow.rst"

    onstart:
        run.on_start()

    onsuccess:
        run.on_end()

    onerror:
        run.on_end()
