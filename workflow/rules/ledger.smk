if plan.value("ledger"):

    rule ledger:
        input:
            results=netcdf_of("response", "landscape"),
        output:
            tables_of("ledger", "ledger", "not_recomputed", "figures", "tables", "truth"),
            update("results/ledger/figures/captions.json"),
            update("results/ledger/tables/captions.json"),
            update("results/ledger/ledger.html"),
            update("results/ledger/ledger.txt"),
        log:
            "results/logs/ledger.log",
        localrule: True
        threads: 1
        resources:
            **needs(),
        params:
            **step("ledger", Step, reads=printed_and_run),
        message:
            "Setting the results beside the printed figures"
        run:
            start(params, input, output, log, threads)
