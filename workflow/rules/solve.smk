rule solve:
    """Solve a batch of cells into the store.

    The output is only a receipt: Snakemake deletes the outputs of a job that fails, and the cells
    that it has solved must outlive it.
    """
    output:
        layout.receipt("{batch}"),
    log:
        layout.log("solve", "{batch}"),
    params:
        command=command("solve", pool="solvers" if run else None),  # a cluster job is alone
        ticket=lambda wildcards: wildcards.batch,
    priority: 1
    threads: 1
    resources:
        mem_mb=request(requests.solver_megabytes),
        runtime=request(requests.solver_minutes),
    conda:
        ENVIRONMENT
    shell:
        JOB
