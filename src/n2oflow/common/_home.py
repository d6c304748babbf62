"""Where things are, for the command line, the Snakefile and the jobs alike."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

# An editable install holds a frozen copy of the workflow, so a checkout comes first.
_CHECKOUT = PACKAGE.parents[1]
_IN_A_CHECKOUT = PACKAGE.parent.name == "src" and (_CHECKOUT / "Snakefile").is_file()
HOME = _CHECKOUT if _IN_A_CHECKOUT else PACKAGE / "_bundle"

PUBLISHED = HOME / "resources/published"
RESULTS = Path("results")
CHAPTERS_RUN = RESULTS / "ledger/chapters.json"  # the studies inside that of `n2oflow reproduce`

# In a failed job's log, the cause follows one of these lines.
BAD_INPUT = "== Bad input =="
CRASHED = "== Failed =="
