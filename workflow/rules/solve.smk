rule solve:
    """Solve some cells into the store, or some blocks of one slow cell.

    The output is only a receipt: Snakemake deletes the outputs of a job that fails, and the cells
    that it has solved must outlive it.
    """
    input:
        earlier_rounds,
    output:
        layout.receipt("{job}"),
    log:
        layout.log("solve", "{job}"),
    params:
        command=command("solve", pool="solvers" if run else None),  # a cluster job is alone
        ticket=lambda wildcards: wildcards.job,
    priority: 1
    threads: 1
    resources:
        mem_mb=request(requests.solver_megabytes),
        runtime=request(requests.solver_minutes),
    conda:
        ENVIRONMENT
    shell:
        JOB
