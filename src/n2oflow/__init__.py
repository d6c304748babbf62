"""From raw field measurements of soil N2O to seasonal totals, figures and a report.

A name is public only if it is in the ``__all__`` of this package or of one of its subpackages.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from n2oflow.common._errors import DataWarning, InputError
from n2oflow.common._version import __version__

if TYPE_CHECKING:
    from n2oflow.api._read import read
    from n2oflow.api._results import open_results
    from n2oflow.api._run import run

__all__ = ["DataWarning", "InputError", "__version__", "open_results", "read", "run"]

# Every command and job imports this package, so each of these waits until it is asked for.
_MODULE_OF = {"open_results": "n2oflow.api._results", "read": "n2oflow.api._read", "run": "n2oflow.api._run"}
_STAGES = ("gc", "chamber", "soil", "tracer", "profile", "ec", "budget", "response", "landscape")


def __getattr__(name: str) -> object:
    if name in _STAGES:
        return import_module(f"n2oflow.{name}")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'n2oflow' has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
