if plan.value("ledger"):

    rule ledger:
        input:
            results=netcdf_of("response", "landscape"),
        output:
            tables("ledger/ledger", "ledger/not_recomputed"),
            update("results/ledger/ledger.html"),
            update("results/ledger/ledger.txt"),
        log:
            "results/logs/ledger.log",
        localrule: True
        threads: 1
        resources:
            **needs(),
        params:
            **step("ledger", Step, reads=published("*.csv")),
        message:
            "Setting the results beside the printed figures"
        run:
            start(params, input, output, log, threads)
