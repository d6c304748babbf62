"""What Snakemake needs: the plan, jobs, locks and failures. Private."""
