"""The code that each step of the workflow runs. Snakemake does not see a change in it, so each rule carries a hash."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from n2oflow.common._home import HOME, PACKAGE

_DATA_ENDINGS = (".html", ".css", ".js", ".yaml", ".csv")


def _module_file(name: str) -> Path | None:
    """The file of one of our own modules."""
    parts = name.split(".")
    if parts[0] != PACKAGE.name:
        return None
    path = PACKAGE.parent.joinpath(*parts)
    for file in (path.with_suffix(".py"), path / "__init__.py"):
        if file.is_file():
            return file
    return None


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Those that run, at any depth. Expressions hold no imports, and skipping them saves most of the time."""
    for child in ast.iter_child_nodes(node):
        only_for_types = isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"
        if not isinstance(child, ast.expr) and not only_for_types:
            yield child
            yield from _statements(child)


@cache
def imports_of(file: Path) -> set[Path]:
    """Our own modules that a file imports, also within its functions."""
    found = []
    for statement in _statements(ast.parse(file.read_bytes())):
        if isinstance(statement, ast.Import):
            found += [_module_file(alias.name) for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom) and statement.module:
            for alias in statement.names:
                submodule = _module_file(f"{statement.module}.{alias.name}")
                found.append(submodule or _module_file(statement.module))
    return set(filter(None, found))


def source_of(script: str, also: str | None = None) -> list[Path]:
    """A script, the modules that it imports at any depth, and the templates and tables beside them.

    `also` names a module that the script imports by name.
    """
    queue = [HOME / "scripts" / f"{script}.py"]
    by_name = _module_file(also or "")
    if by_name:
        queue.append(by_name)
    files: set[Path] = set()
    while queue:
        file = queue.pop()
        files.add(file)
        queue += imports_of(file) - files
    folders = {file.parent for file in files if file.parent.parent == PACKAGE}
    for folder in folders:
        files.update(path for path in folder.rglob("*") if path.suffix in _DATA_ENDINGS)
    return sorted(files, key=lambda path: path.parts[-2:])


@cache
def code_hash(script: str, also: str | None = None) -> str:
    digest = hashlib.sha256()
    for file in source_of(script, also):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]
