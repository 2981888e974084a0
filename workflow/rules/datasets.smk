checkpoint wave:
    """Mark the end of one wave of a search's jobs. Snakemake then asks for the next."""
    input:
        lambda wildcards: run.wave(wildcards.name, int(wildcards.number)),
    output:
        touch(layout.tickets / f"{{name}}.{run.id}.{{number}}.wave"),
    wildcard_constraints:
        name=any_of(run.project.sweeps),
    localrule: True


rule gather:
    """Write a sweep's dataset from the store."""
    input:
        inputs_of("gather"),
    output:
        update(layout.dataset("{name}")),
        # The receipts among its inputs differ in every run. An output that is new in every run
        # keeps Snakemake from taking that for a change, whatever --rerun-triggers says.
        touch(layout.receipt(f"{{name}}.{run.id}")),
    log:
        layout.log("gather", "{name}"),
    wildcard_constraints:
        name=any_of(run.project.sweeps),
    params:
        command=command("gather"),
        ticket=ticket_of("gather"),
    localrule: True
    retries: 0
    threads: 1
    resources:
        mem_mb=megabytes_of("gather"),
    conda:
        ENVIRONMENT
    shell:
        JOB


rule study:
    """Compute a dataset that is not a grid of cells."""
    input:
        inputs_of("study"),
    output:
        update(layout.dataset("{name}")),
    log:
        layout.log("study", "{name}"),
    wildcard_constraints:
        name=any_of(run.project.studies),
    params:
        command=command("study"),
        ticket=ticket_of("study"),
    localrule: True
    retries: 0
    threads: 1
    resources:
        mem_mb=megabytes_of("study"),
    conda:
        ENVIRONMENT
    shell:
        JOB
