from nhsync.archive.job import archive_inputs, archive_order


rule archive:
    """Pack the results, their config and their source into one zip. It is not a default target."""
    input:
        lambda _: archive_inputs(run),
    output:
        update(layout.archive),
    log:
        layout.log("archive", "archive"),
    benchmark:
        layout.benchmark("archive", "archive")
    params:
        command=command("archive", pool=None),
        ticket=lambda _: archive_order(run),
    localrule: True
    retries: 0
    threads: 1
    resources:
        mem_mb=lambda _: requests.dataset_megabytes(run.project.sweeps.values()),
    conda:
        ENVIRONMENT
    shell:
        JOB
