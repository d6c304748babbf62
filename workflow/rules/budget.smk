from n2oflow.study._budget import BudgetSettings

BUDGET = ["totals", "filled", "treatments", "differences", "common_dates", "sensitivity", "skill", "missed_events"]
BUDGET += ["regressions", "weights", "replicates", "doses", "anova", "means", "comparisons", "power"]
BUDGET += ["daily_cycle", "reporting", "gases", "co2_equivalents"]
BUDGET += [f"gas_{name}" for name in ("filled", "treatments", "differences", "means", "anova", "comparisons", "power")]
if plan.value("budget.method") == "wfps_regression":
    BUDGET += ["wfps_totals", "wfps_regressions", "wfps_points", "wfps_agreement", "scenarios"]


rule budget:
    input:
        tables=files(BudgetSettings),
        results=earlier(
            "chamber/fluxes",
            "chamber/samples",
            "chamber/gas_fluxes",
            "profile/fluxes",
            "profile/alternatives",
            "profile/totals",
            "ec/fluxes",
            "ec/ustar",
            "weather/weather",
            "soil/water",
            "soil/layers",
            "soil/scenarios",
        ),
    output:
        tables_of("budget", *BUDGET),
        files_of("budget", "global_n2o_cumulative.csv", "global_n2o_daily.csv"),
    log:
        "results/logs/budget.log",
    threads: 1
    resources:
        **needs(),
    params:
        **step("budget", BudgetSettings),
    message:
        "Filling gaps and integrating"
    run:
        start(params, input, output, log, threads)
