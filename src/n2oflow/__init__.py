"""From raw field measurements of soil N2O to seasonal totals, figures and a report.

A name is public only if it is in the ``__all__`` of this package or of one of its subpackages.
"""

from n2oflow._errors import DataWarning, InputError
from n2oflow._version import __version__

__all__ = ["DataWarning", "InputError", "__version__"]
