"""The command line. Heavy imports wait until a command needs them."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated

import typer

from n2oflow.common._errors import InputError, counted, for_terminal
from n2oflow.common._findings import collected_findings
from n2oflow.common._home import RESULTS
from n2oflow.common._version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The study's folder.")]
Cores = Annotated[int | None, typer.Option(min=1, help="How many jobs run at once.", show_default="all cores")]


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        with collected_findings():
            yield
    except InputError as error:
        print(error, file=sys.stderr)
        raise typer.Exit(1) from None
    except OSError as error:
        print(f"{error.filename or 'n2oflow'}: {error.strerror}.", file=sys.stderr)
        raise typer.Exit(1) from None


def _version(wanted: bool) -> None:
    if wanted:
        print(f"n2oflow {__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Show the version.")] = False,
) -> None:
    """From raw field measurements of soil N2O to seasonal totals, figures and a report."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal may not have r² or a plot's name


@app.command()
def init(
    folder: Folder,
    more: Annotated[list[Path] | None, typer.Argument(metavar="[FILE]...", hidden=True)] = None,
    files: Annotated[
        list[Path] | None, typer.Option("--from", metavar="FILE...", help="Your files, or folders of them.")
    ] = None,
) -> None:
    """Write a commented study.yaml: for your files, or with empty input tables."""
    from n2oflow.cli._init import start_study, study_from
    from n2oflow.study._load import OPEN

    with _plain_errors():
        if more and not files:
            raise InputError(f'Put --from before your files: n2oflow init "{folder}" --from "{more[0]}"')
        if not files:
            print(f"Wrote {', '.join(start_study(folder))} in {folder}.")
            print("Fill in the tables that you have, and turn on their sections in study.yaml.")
            print(f'Then: n2oflow check "{folder}"')
            return
        n_open = study_from(folder, files + (more or []))
    print(f"\nWrote {folder / 'study.yaml'}.")
    if n_open:
        print(f"It has {counted(n_open, 'question')} that the files do not answer. Replace each {OPEN} in it.")
        print(f'This lists them: n2oflow check "{folder}"')
    else:
        print(f'Look it over, then: n2oflow run "{folder}"')


@app.command()
def check(folder: Folder, notes: Annotated[bool, typer.Option("--notes", help="Show the notes too.")] = False) -> None:
    """Read every input and list all problems at once, computing nothing."""
    from n2oflow.cli._check import check_study

    with _plain_errors():
        stages, problems, findings = check_study(folder / "study.yaml")
        warned = [finding for finding in findings if finding.severity == "warning"]
        noted = [finding for finding in findings if finding.severity == "note"]
        for finding in warned + noted if notes else warned:
            print(for_terminal(f"{finding.severity.capitalize()}: {finding.message} {finding.advice} [{finding.kind}]"))
        if noted and not notes:
            print(f"{counted(len(noted), 'note')}: add --notes to see more.")
        if problems:
            raise InputError(*problems)
    verdict = "Nothing stops the run" if warned else "No problems found"
    if stages:
        print(f"{verdict}. These stages will run: {', '.join(stages)}.")
    else:
        print(f"{verdict}, but no stage is on. In study.yaml, remove the # before each section that you need.")


@app.command()
def run(
    folder: Folder,
    snakemake_args: Annotated[
        list[str] | None, typer.Argument(metavar="[-- SNAKEMAKE ARGS]", show_default=False)
    ] = None,
    cores: Cores = None,
    profile: Annotated[str | None, typer.Option(help="slurm, or a Snakemake profile of your own.")] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Fail while a warning is left.")] = False,
) -> None:
    """Run what is out of date. Results go to DIR/results."""
    from n2oflow.engine._runner import closing_words, require_no_warning, run_workflow

    with _plain_errors():
        run_workflow(folder, cores, profile, snakemake_args or [])
        if not snakemake_args:
            print(closing_words(folder), flush=True)
        if strict:
            require_no_warning(folder)


@app.command()
def review(
    folder: Folder,
    port: Annotated[int, typer.Option(min=0, max=65535, help="For a tunnel.", show_default="any free one")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page, where there is a screen.")] = True,
) -> None:
    """Open a local page on which to judge closures and calibration curves."""
    import webbrowser

    from n2oflow.engine._runner import run_workflow
    from n2oflow.review._campaign import Campaign
    from n2oflow.review._server import serve

    def announce(address: str) -> None:
        print(f"Review at {address}\nEach decision is saved as you make it. Press Ctrl+C to stop.", flush=True)
        has_screen = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)
        if browser and has_screen:
            webbrowser.open(address)

    with _plain_errors(), suppress(KeyboardInterrupt):
        print("Reading the study's files.", flush=True)
        serve(Campaign(folder, lambda: run_workflow(folder, None)), port, announce)
    print(f'\nTo bring the results up to date: n2oflow run "{folder}"')


@app.command()
def reproduce(
    folder: Folder = Path("n2oflow-reproduce"),
    cores: Cores = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Simulate what cannot be recomputed.")] = False,
) -> None:
    """Recompute what can be recomputed of the papers, and set it beside what they print."""
    from n2oflow.cli._chapters import run_chapters
    from n2oflow.cli._reproduce import write_study
    from n2oflow.engine._runner import run_workflow

    with _plain_errors():
        write_study(folder)
        run_chapters(folder, simulate, cores)
        run_workflow(folder, cores)
        ledger = folder / RESULTS / "ledger/ledger"
        print("\n" + ledger.with_suffix(".txt").read_text(encoding="utf-8"))
        print(f"Ledger: {ledger.with_suffix('.html')} and {ledger.with_suffix('.csv')}")


@app.command()
def demo(folder: Folder = Path("n2oflow-demo"), cores: Cores = None) -> None:
    """Write the simulated example study and run all of it."""
    from n2oflow.simulate._truth import COMPARISON, compare_with_truth, holds_example

    with _plain_errors():
        if not holds_example(folder):
            from n2oflow.simulate._example import write_example

            print(f"Writing simulated raw files to {folder}", flush=True)
            write_example(folder)
        run(folder, None, cores)
        print(f"\n{compare_with_truth(folder)}\nEach value: {folder / COMPARISON}")
