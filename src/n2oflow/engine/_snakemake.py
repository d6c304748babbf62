"""Starting Snakemake, and the few things that n2oflow changes in it and in its Slurm plugin.

None of these is a public interface of theirs. So pyproject.toml bounds both versions, and each change has a test in
``tests/workflow``.
"""

import gc
import pkgutil
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from n2oflow.engine._failures import would_fail_again
from n2oflow.engine._workers import WORKERS

_SLURM_PLUGIN = "snakemake_executor_plugin_slurm"
_cancelled: set[int] = set()  # the numbers of the jobs that someone has cancelled


def _run_rules_in_threads() -> None:
    """As --force-use-threads does. Without it, each local job would start Snakemake anew, through a shell."""
    from snakemake.executors.local import Executor

    Executor.use_threads = property(lambda self: True, lambda self, asked: None)


def _skip_backups() -> None:
    """Stop Snakemake from copying each result before a job, and back after a failure.

    Jobs replace their results atomically, so the old ones are still there. The copy back is not atomic: on a full disk
    it would cut a good result short, and it fails on one that is open in Excel.
    """
    from snakemake.persistence import PersistenceBase

    PersistenceBase.backup_output = lambda self, path: None
    PersistenceBase.restore_output = lambda self, path: path.exists()


def _record_params_without_pandas() -> None:
    """Ours are all text. Snakemake would import pandas, only to see that none is a table."""
    from snakemake.persistence import PersistenceBase

    PersistenceBase._serialize_param_pandas = PersistenceBase._serialize_param_builtin


def _retry_only_what_can_be_mended() -> None:
    from snakemake.jobs import Job

    def restart_times(job: Any) -> int:
        is_final = job.jobid in _cancelled or any(would_fail_again(Path(log)) for log in job.log)
        return 0 if is_final else job.rule.restart_times

    Job.restart_times = property(restart_times)


def _see_cancelled_jobs() -> None:
    """sacct says "CANCELLED by 1000", which the plugin would take for a job that is still running."""
    plugin: Any = sys.modules[_SLURM_PLUGIN]
    query = plugin.query_job_status
    report = plugin.Executor.report_job_error

    async def query_job_status(*arguments: Any, **named: Any) -> tuple[dict[str, str] | None, float | None]:
        states, duration = await query(*arguments, **named)
        return states and {job: state.partition(" ")[0] for job, state in states.items()}, duration

    def report_job_error(executor: Any, submitted: Any, msg: str | None = None, **named: Any) -> None:
        if "'CANCELLED'" in (msg or ""):
            _cancelled.add(submitted.job.jobid)
        report(executor, submitted, msg=msg, **named)

    plugin.query_job_status = query_job_status
    plugin.Executor.report_job_error = report_job_error


def adapt() -> None:
    """Called by the Snakefile, so that it holds however Snakemake was started."""
    _run_rules_in_threads()
    _skip_backups()
    _record_params_without_pandas()
    _retry_only_what_can_be_mended()
    if _SLURM_PLUGIN in sys.modules:
        _see_cancelled_jobs()


def _hide_slurm_plugin() -> None:
    """Snakemake imports every plugin that it finds. This one runs ``which`` as it is imported, and dies without it."""
    every_module = pkgutil.iter_modules

    @cache  # each kind of plugin is sought by a search of its own
    def without_plugin() -> list[pkgutil.ModuleInfo]:
        return [module for module in every_module() if not module.name.startswith(_SLURM_PLUGIN)]

    def iter_modules(path: Iterable[str] | None = None, prefix: str = "") -> Iterator[pkgutil.ModuleInfo]:
        return every_module(path, prefix) if path is not None or prefix else iter(without_plugin())

    pkgutil.iter_modules = iter_modules  # type: ignore[assignment]


def main(arguments: list[str]) -> None:
    """Snakemake's own command, for a run on this computer."""
    if not {"-n", "--dry-run", "--dryrun"}.intersection(arguments):
        WORKERS.warm_up()
    gc.set_threshold(100_000)  # imports make many objects, and little garbage
    _hide_slurm_plugin()
    from snakemake.cli import main as snakemake

    snakemake(arguments)


if __name__ == "__main__":
    main(sys.argv[1:])


def _receipts_behind(rules: Iterable[Any], targets: Iterable[str]) -> set[str]:
    makers = {str(file): rule for rule in rules for file in rule.output if not rule.has_wildcards()}
    names = [Path(target).as_posix() for target in targets]
    queue = [rule for file, rule in makers.items() if file in names or rule.name in names]
    needed = set()
    while queue:
        rule = queue.pop()
        needed.add(rule)
        queue += {makers[str(file)] for file in rule.input if str(file) in makers} - needed
    return {str(file) for rule in needed for file in rule.output if "receipts/" in str(file)}


def ask_for_receipts(workflow: Any) -> None:
    """Add to the targets the receipts of all that they are made from. A result by itself may be stale or edited."""
    prepare_dag = workflow._prepare_dag

    def with_receipts(*arguments: Any, **named: Any) -> None:
        settings = workflow.dag_settings
        settings.targets = {*settings.targets, *_receipts_behind(workflow.rules, settings.targets)}
        prepare_dag(*arguments, **named)

    workflow._prepare_dag = with_receipts
