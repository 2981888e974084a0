# `make` runs the whole workflow; `make test` runs the tests. Each installs what it needs into .venv.
PYTHON ?= python3
CONFIG ?=
CORES ?=

BIN := .venv/bin
INSTALL := $(PYTHON) envs/install.py .venv
INSTALL_OLDEST := $(BIN)/uv pip install --quiet --python .venv/oldest --excludes .venv/oldest/left-out.txt
PYTEST := $(BIN)/python -m pytest
RUN = $(BIN)/nhsync run $${CONFIG:+"$$CONFIG"} $${CORES:+--cores "$$CORES"}
export CONFIG CORES
# A library is compiled to bytecode when it is first imported, and must not be again in every job.
unexport PYTHONDONTWRITEBYTECODE

# Named by content and place: touching a file installs nothing, and a moved folder gets a new venv.
READY := .venv/ready-$(shell { pwd; cat pyproject.toml envs/requirements*.txt; } | cksum | cut -d' ' -f1)

.PHONY: all setup setup-test report archive test test-slow test-slurm test-install test-conda lint
.PHONY: test-oldest bench bench-surface bench-runs bench-scale calibration docs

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
	$(PYTHON) -m venv --clear --without-pip .venv
	$(INSTALL) --requirement envs/requirements.txt --editable .
	$(BIN)/python -m nhsync.run.first_use
	@touch $@

setup-test: $(READY)-test

$(READY)-test $(READY)-bench $(READY)-docs: $(READY)-%: $(READY)
	$(INSTALL) --requirement envs/requirements-$*.txt
	@touch $@

test: setup-test
	$(PYTEST) -n auto --maxprocesses 4 --dist worksteal

test-slow: setup-test
	$(PYTEST) -m "slow and not install and not conda"

test-slurm: setup-test
	$(PYTEST) -m "slurm and not slow"

test-install: setup-test
	$(PYTEST) -m "install$(if $(QUICK), and not slow)"

# The Slurm plugin is left out, as on macOS, since it would lift NumPy and Numba off their bounds.
test-oldest: setup-test
	$(BIN)/python -m venv --clear --without-pip .venv/oldest
	echo snakemake-executor-plugin-slurm > .venv/oldest/left-out.txt
	$(INSTALL_OLDEST) --resolution lowest-direct --editable .
	$(INSTALL_OLDEST) --editable '.[test]'
	.venv/oldest/bin/python -m pytest -n auto --maxprocesses 4

test-conda: setup-test
	$(PYTEST) -m conda

lint: setup-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# A broken link or anchor fails the build. The variable silences a notice about MkDocs 2.
docs: $(READY)-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict
	@echo "To read the manual at http://localhost:8000, run: $(BIN)/python -m http.server -b localhost -d site"

bench: $(READY)-bench
	$(BIN)/python benchmarks/solvers.py
	$(BIN)/python benchmarks/surface.py
	$(BIN)/python benchmarks/templates.py
	$(BIN)/python benchmarks/searches.py
	$(BIN)/python benchmarks/fits.py $(TRACES)

# ROWS="power chain 100" chooses rows; ROWS=all takes every size.
bench-surface: setup
	$(BIN)/python benchmarks/surface.py $(ROWS)

# ROWS="paper light_cells" chooses rows; ROWS=--help lists them.
bench-runs: setup
	$(BIN)/python benchmarks/whole_runs.py $(ROWS)

calibration: setup
	$(BIN)/python benchmarks/calibration.py
	$(BIN)/python benchmarks/calibration_of_searches.py
	$(BIN)/python benchmarks/calibration_of_fits.py

bench-scale: setup
	$(BIN)/python benchmarks/whole_runs.py million job
