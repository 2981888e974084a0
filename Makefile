# `make` runs the whole workflow; `make test` runs the tests. Both set up .venv first.
PYTHON ?= python3
CONFIG ?=
CORES ?=

BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --compile
PYTEST := $(BIN)/python -m pytest
RUN = $(BIN)/nhsync run $${CONFIG:+"$$CONFIG"} $${CORES:+--cores "$$CORES"}
export CONFIG CORES

# Named by content and place: touching a file installs nothing, and a moved folder gets a new venv.
READY := .venv/ready-$(shell { pwd; cat pyproject.toml envs/requirements*.txt; } | cksum | cut -d' ' -f1)

.PHONY: all setup report archive test test-slow test-slurm test-install test-conda lint bench bench-runs bench-scale
.PHONY: calibration

all: setup
	$(RUN)

report: setup
	$(RUN) -- --report results/report.html

archive: setup
	$(RUN) -- archive

setup: $(READY)

$(READY):
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "nhsync needs Python 3.11 or newer: run make PYTHON=/path/to/python3.11" >&2; exit 1; }
	$(PYTHON) -m venv --clear .venv
	$(PIP) -r envs/requirements.txt -r envs/requirements-test.txt
	$(PIP) --editable .
	$(BIN)/python -m compileall -q src
	$(BIN)/python -m nhsync.measures.warm_up
	@touch $@

test: setup
	$(PYTEST) -n auto --maxprocesses 4

test-slow: setup
	$(PYTEST) -m "slow and not install and not conda"

test-slurm: setup
	$(PYTEST) -m "slurm and not slow"

test-install: setup
	$(PYTEST) -m "install$(if $(QUICK), and not slow)"

test-conda: setup
	$(PYTEST) -m conda

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)-bench
	$(BIN)/python benchmarks/solvers.py

$(READY)-bench: $(READY)
	$(PIP) -r envs/requirements-bench.txt
	@touch $@

# ROWS="paper light_cells" chooses rows; ROWS=--help lists them.
bench-runs: setup
	$(BIN)/python benchmarks/whole_runs.py $(ROWS)

calibration: setup
	$(BIN)/python benchmarks/calibration.py

bench-scale: setup
	$(BIN)/python benchmarks/whole_runs.py million job
