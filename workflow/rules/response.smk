RESPONSE = ["site_years", "emission_factors", "summary", "groups", "contrasts", "associations", "trends", "shapes"]
RESPONSE += ["mean_model", "curves", "savings", "predictions"]
TRIALS = [f"response.{key}" for key in plan.value("response") or () if key not in ("boundary_lines", "bouwman")]

if plan.study.has_n_rates:

    rule response:
        input:
            tables=files(*TRIALS, "plots"),
            results=earlier("budget/totals"),
        output:
            tables_of("response", *RESPONSE),
        log:
            "results/logs/response.log",
        benchmark:
            "results/logs/response.tsv"
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **needs(),
        params:
            **step("response", *TRIALS, "plots"),
        message:
            "Relating emissions to N rates"
        shell:
            RUN


if plan.value("response.boundary_lines"):

    rule response_boundary:
        input:
            tables=files("response.boundary_lines"),
            results=[],
        output:
            tables(*(f"response/boundary_{name}" for name in ("ranges", "lines", "confusion", "scores"))),
        log:
            "results/logs/response_boundary.log",
        benchmark:
            "results/logs/response_boundary.tsv"
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **needs(),
        params:
            **step("response_boundary", "response.boundary_lines.*"),
        message:
            "Classifying by boundary lines"
        shell:
            RUN


if plan.value("response.bouwman"):

    rule response_bouwman:
        input:
            results=[],
        output:
            tables(
                *(
                    f"response/bouwman_{name}"
                    for name in ("appendix", "regressions", "fertilisers", "periods", "global")
                )
            ),
        log:
            "results/logs/response_bouwman.log",
        benchmark:
            "results/logs/response_bouwman.tsv"
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **needs(),
        params:
            **step("response_bouwman", reads=published("bouwman_*")),
        message:
            "Recomputing Bouwman's results"
        shell:
            RUN
