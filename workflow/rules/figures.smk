# A rule has a fixed list of outputs, so figures in unusual formats get rules such as draw_svg_csv.
for number, (suffixes, names) in enumerate(run.figures_by_suffixes()):

    rule:
        """Draw a figure, and write the numbers that it shows."""
        name:
            "_".join(["draw", *suffixes]) if number else "draw"
        input:
            inputs_of("draw"),
        output:
            [figure_file(suffix, suffixes) for suffix in suffixes],
        log:
            layout.log("draw", "{name}"),
        wildcard_constraints:
            name=any_of(names),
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
