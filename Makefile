PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

# Each worker has one core, so more threads for linear algebra would only get in the other's way.
PYTEST = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest \
	--numprocesses auto --maxprocesses 4 --dist loadgroup --no-loadscope-reorder

.PHONY: lab test test-thorough test-install test-hub lint refresh bench

lab: $(VENV)/.installed
	$(BIN)/lesson-lib lab $(ARGS)

test: $(VENV)/.installed-dev
	$(PYTEST) -m 'not thorough and not install' --doctest-modules --nbval --nbval-current-env \
		notebooks tests exercises/solutions lesson_lib

test-thorough: $(VENV)/.installed-dev
	$(PYTEST) -m 'thorough and not install' tests

test-install: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -m install --numprocesses 2 tests/install

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

refresh: $(VENV)/.installed
	$(BIN)/lesson-lib refresh notebooks/*.ipynb exercises/solutions/*.ipynb
	$(BIN)/lesson-lib sheets

test-hub: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -m install tests/hub

bench: $(VENV)/.installed-dev
	$(BIN)/python -m pip install --quiet -e '.[bench]'
	$(BIN)/python -m tests.benchmarks $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
		"The course needs Python 3.11 or later. Name one, as in: make lab PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install -e '.[dev]'
	touch $@ $(VENV)/.installed
