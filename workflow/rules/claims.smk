if run.project.claims:

    rule judge:
        """Judge each claim of the paper against the datasets."""
        input:
            inputs_of("claims"),
        output:
            temp(directory(layout.draft("claims", "claims"))),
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

    rule claims:
        input:
            layout.draft("claims", "claims"),
        output:
            csv=report(
                update(layout.claims[0]),
                caption="../report/claims.rst",
                category="Claims",
                labels=lambda _: reporting.labels("claims", "claims"),
            ),
            page=update(layout.claims[1]),
        log:
            layout.log("publish", "claims"),
        params:
            folder=beside,
        localrule: True
        priority: 2
        conda:
            ENVIRONMENT
        shell:
            PUBLISH
