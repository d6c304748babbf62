# What `n2oflow run --profile slurm` gives to Snakemake. The account and the partition come from `cluster` in study.yaml.
executor: slurm
jobs: 50
local-cores: 2
# Each retry asks for more memory and time.
retries: 2
# A shared file system may take this many seconds to show a job's results.
latency-wait: 60
slurm-init-seconds-before-status-checks: 3
seconds-between-status-checks: 3
