rule draw:
    """Draw a figure, and write the numbers that it shows."""
    input:
        inputs_of("draw"),
    output:
        temp(directory(layout.draft("draw", "{name}"))),
    log:
        layout.log("draw", "{name}"),
    wildcard_constraints:
        name=any_of(run.project.figures),
    params:
        command=command("draw"),
        ticket=ticket_of("draw"),
    localrule: True
    retries: 0
    threads: 1
    resources:
        mem_mb=megabytes_of("draw"),
    conda:
        ENVIRONMENT
    shell:
        JOB


# A rule has a fixed list of outputs, so each choice of formats gets one.
for suffixes, names in run.figures_by_suffixes().items():

    rule:
        name:
            "_".join(["publish", *suffixes])
        input:
            layout.draft("draw", "{name}"),
        output:
            [figure_file(suffix, suffixes) for suffix in suffixes],
        log:
            layout.log("publish", "figure-{name}"),
        wildcard_constraints:
            name=any_of(names),
        params:
            folder=beside,
        localrule: True
        priority: 2
        conda:
            ENVIRONMENT
        shell:
            PUBLISH
