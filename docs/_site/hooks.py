"""Pages of the site that are no files of docs/: the README, and the docstrings of the public names."""

import inspect
import pkgutil
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import n2oflow

ROOT = Path(__file__).parents[2]


def _home() -> str:
    """The README, with its links as seen from docs/. Files outside that are named, and not linked."""
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    text = re.sub(r"\[([^]]*)\]\((?!docs/)[^)]*\)", r"\1", text)
    return text.replace("](docs/", "](")


def _reference() -> Iterator[str]:
    yield "# Python reference\n\n[In Python](python.md) has a worked example.\n"
    inner = [f"n2oflow.{found.name}" for found in pkgutil.iter_modules(n2oflow.__path__) if found.name[0] != "_"]
    for package in [n2oflow, *map(import_module, inner)]:
        for name in getattr(package, "__all__", []):
            own = getattr(package, name)
            if inspect.isfunction(own) or inspect.isclass(own):
                public = f"{package.__name__}.{name}"
                yield f"## {public}\n\n::: {own.__module__}.{own.__name__}\n"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    files.append(File.generated(config, "index.md", content=_home()))
    files.append(File.generated(config, "reference.md", content="\n".join(_reference())))
    return files
