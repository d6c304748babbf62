"""Pages of the site that are no files of docs/: the README, and the docstrings of the public names."""

import inspect
import pkgutil
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import n2oflow
from n2oflow.api._results import StudyResults

ROOT = Path(__file__).parents[2]


def _home() -> str:
    """The README, with its links as seen from docs/. Files outside that are named, and not linked."""
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    text = re.sub(r"\[([^]]*)\]\((?!docs/)[^)]*\)", r"\1", text)
    return text.replace("](docs/", "](")


def _as_markdown(docstring: str) -> str:
    """Headings become bold, a name with its indented meaning an item, and examples code."""
    text = re.sub(r"(?m)^(\w+)\n-{3,}\n", r"**\1**\n\n", docstring)
    text = re.sub(r"(?m)^>>> (?:.+\n?)+", lambda found: f"```python\n{found[0].rstrip()}\n```\n", text)
    return re.sub(r"(?m)^(\w[\w, ]*)\n {4}", r"- `\1`: ", text)


def _entry(public: str, own: Any) -> str:
    if not inspect.isfunction(own):
        return f"## {public}\n\n{_as_markdown(inspect.getdoc(own) or '')}\n"
    bare = [one.replace(annotation=one.empty) for one in inspect.signature(own).parameters.values()]
    call = f"{own.__name__}{inspect.Signature(bare)}"
    return f"## {public}\n\n```python\n{call}\n```\n\n{_as_markdown(inspect.getdoc(own) or '')}\n"


def _reference() -> Iterator[str]:
    yield "# Python reference\n\n[In Python](python.md) has a worked example.\n"
    inner = [f"n2oflow.{found.name}" for found in pkgutil.iter_modules(n2oflow.__path__) if found.name[0] != "_"]
    for package in [n2oflow, *map(import_module, inner)]:
        for name in getattr(package, "__all__", []):
            if callable(getattr(package, name)):
                yield _entry(f"{package.__name__}.{name}", getattr(package, name))
    for method in ("table", "dataset"):
        yield _entry(f"results.{method}", getattr(StudyResults, method))


def on_files(files: Files, config: MkDocsConfig) -> Files:
    files.append(File.generated(config, "index.md", content=_home()))
    files.append(File.generated(config, "reference.md", content="\n".join(_reference())))
    return files
