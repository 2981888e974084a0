if run.project.claims:

    rule claims:
        """Judge each claim of the paper against the datasets."""
        input:
            inputs_of("claims"),
        output:
            csv=report(
                update(layout.claims[0]),
                caption="../report/claims.rst",
                category="Claims",
                labels=lambda _: reporting.labels("claims", "claims"),
            ),
            page=update(layout.claims[1]),
        log:
            layout.log("claims", "claims"),
        params:
            command=command("claims"),
            ticket=ticket_of("claims"),
        localrule: True
        retries: 0
        threads: 1
        resources:
            mem_mb=megabytes_of("claims"),
        conda:
            ENVIRONMENT
        shell:
            JOB
