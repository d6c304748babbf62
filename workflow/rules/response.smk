from n2oflow.study._response import BoundarySettings, ResponseSettings

RESPONSE = ["site_years", "emission_factors", "summary", "groups", "contrasts", "associations", "trends", "shapes"]
RESPONSE += ["mean_model", "curves", "savings", "predictions", "mean_factors", "applications"]

if plan.study.has_n_rates:

    rule response:
        input:
            tables=files(ResponseSettings),
            results=earlier("budget/totals", "budget/replicates", "budget/filled", "budget/doses"),
        output:
            tables_of("response", *RESPONSE),
        log:
            "results/logs/response.log",
        threads: 1
        resources:
            **needs(),
        params:
            **step("response", ResponseSettings),
        message:
            "Relating emissions to N rates"
        run:
            start(params, input, output, log, threads)


if plan.value("response.boundary_lines"):

    rule response_boundary:
        input:
            tables=files(BoundarySettings),
            results=[],
        output:
            tables(*(f"response/boundary_{name}" for name in ("ranges", "lines", "confusion", "scores"))),
        log:
            "results/logs/response_boundary.log",
        localrule: True
        threads: 1
        resources:
            **needs(),
        params:
            **step("response_boundary", BoundarySettings),
        message:
            "Classifying by boundary lines"
        run:
            start(params, input, output, log, threads)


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
        localrule: True
        threads: 1
        resources:
            **needs(),
        params:
            **step("response_bouwman", Step, reads=published("bouwman_*")),
        message:
            "Recomputing Bouwman's results"
        run:
            start(params, input, output, log, threads)
