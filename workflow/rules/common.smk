# Finds the study, and holds what all rules share.

import json
import os
import sys
import time
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from types import SimpleNamespace

from n2oflow import InputError
from n2oflow.common._files import is_under_results
from n2oflow.common._home import CHAPTERS_RUN, PUBLISHED
from n2oflow.engine._code import code_hash
from n2oflow.engine._housekeeping import refuse_to_overwrite, set_aside_outdated, take_folder
from n2oflow.engine._plan import Plan, fingerprint
from n2oflow.engine._snakemake import adapt, ask_for_receipts
from n2oflow.engine._workers import WORKERS, Order
from n2oflow.store._stale import mark_stale
from n2oflow.study._step import Step


def study_file():
    if workflow.overwrite_configfiles:
        return Path(os.path.relpath(workflow.overwrite_configfiles[0]))
    if Path("study.yaml").exists() or not Path("workflow/rules/common.smk").exists():
        return Path("study.yaml")
    example = Path("results/example")
    if not (example / "study.yaml").exists():
        from n2oflow.simulate._example import write_example

        print(f"There is no study.yaml here. Writing the simulated example to {example}.", file=sys.stderr)
        write_example(example)
    return example / "study.yaml"


@contextmanager
def plain_errors():
    try:
        yield
    except InputError as error:
        sys.exit(str(error))


with plain_errors():
    plan = Plan(study_file())
    INPUTS = plan.check()
adapt()


def start(params, input, output, log, threads):
    """Have a worker run the rule's script. It logs the cause of a failure."""
    order = Order(
        folder=os.getcwd(),
        script=params.script,
        settings=params.settings,
        code=params.code,
        inputs=[str(name) for name in input.results],
        outputs=[str(name) for name in output],
        log=str(log[0]),
        threads=threads,
    )
    if not WORKERS.carry_out(order):
        raise WorkflowError(f"The job failed. Its log is {order.log}.")


def step(script, model, also=None, raw=None, reads=None, **given):
    """A rule's params: its own settings, as `model` lists them, and hashes of its code and of the files they name.

    `also` names a module that the script imports by name. `raw` gives files too many to hash by content, and
    `reads` gives files that are not the study's.
    The params are functions because Snakemake would read braces in plain strings as wildcards.
    """
    watched = raw or reads or (lambda wildcards: plan.files_of(model))
    return {
        "script": script,
        "settings": lambda wildcards: plan.as_json(model.of(plan.study, **given)),
        "code": lambda wildcards: code_hash(script, also),
        "data": lambda wildcards: fingerprint(watched(wildcards), by_content=not raw),
    }


def needs(mem_mb=1000, mem_per_mb=40, minutes=10, minutes_per_gb=600):
    """A rule's resources: a base, and more for each MB or GB of its input. Both double with each retry."""

    def scaled(base, per_mb):
        return lambda wildcards, input, attempt: int(base + per_mb * input.size_mb) * 2 ** (attempt - 1)

    cluster = {f"slurm_{key}": value for key, value in plan.study.cluster if value}
    return {"mem_mb": scaled(mem_mb, mem_per_mb), "runtime": scaled(minutes, minutes_per_gb / 1000), **cluster}


def needs_for(raw_files, **rates):
    """A rule's resources by the size of raw files that are not among its inputs.

    The hash in `step` watches them. As inputs, each would cost Snakemake half as much as reading it.
    """

    def by_size(resource):
        def of_job(wildcards, attempt):
            size_mb = sum(map(os.path.getsize, raw_files(wildcards))) / 2**20
            return resource(wildcards, SimpleNamespace(size_mb=size_mb), attempt)

        return of_job

    return {name: by_size(value) if callable(value) else value for name, value in needs(**rates).items()}


def index_of(stage):
    """The path of a stage's index of batches, once its checkpoint has run.

    A job on a cluster's node is submitted only after that, and its own Snakemake knows of no finished checkpoint.
    """
    if workflow.remote_exec:
        return f"results/{stage}/index.json"
    return str(getattr(checkpoints, f"{stage}_index").get().output[0])


def listed(names):
    """The user's files as a rule's input. It is the hash in `step` that watches them, so their dates do not count.

    Snakemake cannot name a file with braces in it, stops at one that is dated in the future, and would look for a rule
    that makes one under results/.
    """
    now = time.time()
    plain = [name for name in names if "{" not in name and not is_under_results(name)]
    return [ancient(name) for name in plain if os.path.getmtime(name) < now]


def files(model):
    """The user's files that a step's settings name."""
    return listed(plan.files_of(model))


def printed_and_run(wildcards):
    """The printed tables, and the list of the dissertation's chapters that have been run."""
    return published("*.csv")(wildcards) + ([str(CHAPTERS_RUN)] if CHAPTERS_RUN.is_file() else [])


def published(*patterns):
    """Tables of the publications. Only their content counts, as installing the package gives them a new date."""
    return lambda wildcards: [str(path) for pattern in patterns for path in sorted(PUBLISHED.glob(pattern))]


def receipt(name):
    """An empty output that is there only if its job succeeded, and only as long as Snakemake's own records are.

    Snakemake takes a result as up to date if it has no record of it, or if it restored it after a failed `update`.
    """
    return f".snakemake/receipts/{name}"


def tables(*names):
    """Results as NetCDF and CSV. Without `update`, Snakemake would delete them before a job that may fail."""
    results = [update(f"results/{name}.{kind}") for name in names for kind in ("nc", "csv")]
    return [*results, touch(receipt(names[0]))]


def tables_of(stage, *names):
    return tables(*(f"{stage}/{name}" for name in names))


def files_of(stage, *names):
    """Results that have no CSV file, such as maps."""
    return [update(f"results/{stage}/{name}") for name in names]


def outputs_of(*stages):
    """The outputs of each stage's rules, which are named `stage` or `stage_...`. Rules with wildcards are left out."""
    own = [rule for stage in stages for rule in workflow.rules if f"{rule.name}_".startswith(f"{stage}_")]
    return [str(file) for rule in own if not rule.has_wildcards() for file in rule.output]


def netcdf_of(*stages):
    return [file for file in outputs_of(*stages) if file.endswith(".nc")]


def earlier(*names):
    """Those of these results that the rules so far make for this study."""
    made = netcdf_of(*plan.stages)
    wanted = [f"results/{name}.nc" for name in names]
    return [file for file in wanted if file in made]


def all_outputs():
    """But for those of the batches, which are not known before the raw files are indexed."""
    return outputs_of(*plan.stages, "figures", "ledger", "report")


def prepare():
    """Once all rules are known, and before Snakemake looks at what is out of date."""
    if workflow.is_main_process:
        with plain_errors():
            refuse_to_overwrite(INPUTS, all_outputs())
        take_folder(all_outputs())
        ask_for_receipts(workflow)


def begin():
    with suppress(InputError):  # the job that meets the same cause will say it
        mark_stale(Path())


def finish():
    with plain_errors():
        of_rules = {rule.name: [str(file) for file in rule.output] for rule in workflow.rules}
        set_aside_outdated(INPUTS, [*all_outputs(), *batch_outputs({}), *chamber_batch_outputs({})], of_rules)
    summary = Path("results/summary.txt")
    if summary.exists() and "N2OFLOW_RUN" not in os.environ:
        print(summary.read_text(encoding="utf-8"), file=sys.stderr)
