# Each target makes the environment that it needs. Choose the interpreter with PYTHON=python3.13.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint bench figures

demo: $(VENV)/.main  ## Solve a small labour market.
	$(BIN)/udsolve solve sample_instances/labour_market.json --format table

test: $(VENV)/.dev  ## Run the tests, the examples in the docs among them.
	$(BIN)/pytest -n auto $(TESTS)

lint: $(VENV)/.dev  ## Check style, types and the order of layers.
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.bench  ## Measure again, and rewrite benchmarks/results/. Choose some with ONLY="step1 startup".
	$(BIN)/python -m benchmarks $(ONLY)

figures: $(VENV)/.bench  ## Draw the pictures in docs/img/ again.
	$(BIN)/udsolve report sample_instances/labour_market.json -o docs/img/labour_market.svg
	$(BIN)/python -m benchmarks.paper
	$(BIN)/python -m benchmarks.plot

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.main: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
