PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: lab test test-install lint refresh bench

lab: $(VENV)/.installed
	$(BIN)/lesson-lib lab $(ARGS)

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest --doctest-modules --nbval --nbval-current-env \
		--numprocesses auto --maxprocesses 4 --dist loadscope --no-loadscope-reorder \
		lesson_lib tests notebooks exercises/solutions

test-install: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -m install --numprocesses 2 tests/install

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

refresh: $(VENV)/.installed
	$(BIN)/lesson-lib refresh notebooks/*.ipynb exercises/solutions/*.ipynb
	$(BIN)/lesson-lib sheets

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
