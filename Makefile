PYTHON ?= python3
BIN := .venv/bin

# The tests run two at a time, so the numerical libraries need no threads of their own.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2

.PHONY: demo test quick slurm windows lint format generated docs pictures pins

demo: .venv/installed
	$(BIN)/n2oflow demo n2oflow-demo

test: .venv/installed
	tests/install-packages chromium || echo "The test of the report in a browser needs chromium."
	$(BIN)/python -m compileall -q src  # once for all the runs, also where Python writes no bytecode
	$(PYTEST) --dist loadfile --no-loadscope-reorder -m "not slurm"

# The example on a real one-node Slurm, against a local run. Needs root, and Debian or Ubuntu.
slurm: .venv/installed
	tests/cluster/with-slurm $(BIN)/pytest -n 2 tests/cluster

# A small study on Windows' own Python, under Wine. Not part of CI.
windows: .venv/installed
	tests/windows/with-wine tests/windows/small_study.py

# Everything that does not start the workflow.
quick: .venv/installed
	$(PYTEST) -m "not slow and not slurm"

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

format: .venv/installed
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	$(BIN)/snakefmt Snakefile workflow

generated: .venv/installed
	$(BIN)/python -m n2oflow.study._generate

# The manual as a site, in site/. To read and search it: .venv/bin/mkdocs serve
docs: .venv/installed
	$(BIN)/mkdocs build --strict

# The manual's pictures, from the example's figures.
pictures: demo
	$(BIN)/python docs/_site/pictures.py n2oflow-demo

pins: .venv/installed
	$(BIN)/uv pip compile --quiet --no-header --no-annotate --python-version 3.11 --extra dev pyproject.toml -o envs/requirements.txt

.venv/installed: pyproject.toml envs/requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -r envs/requirements.txt -e .
	touch $@
