# Each target makes the environment that it needs; only Python 3.11 to 3.14, git and make are assumed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-live examples lint bench lock

demo: $(VENV)/.runtime
	$(BIN)/valueplan demo

test: $(VENV)/.dev
	$(BIN)/pytest -q -n auto --dist worksteal --cov $(ARGS)

examples: $(VENV)/.dev
	$(BIN)/python -m tests.manual

test-live: $(VENV)/.dev
	$(BIN)/python -m tests.live

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks $(ARGS)

LOCK = $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml

lock: $(BIN)/python
	$(BIN)/pip install --quiet uv
	$(LOCK) --output-file requirements.lock $(ARGS)
	$(LOCK) --extra suggest --constraint requirements.lock --output-file requirements-suggest.lock $(ARGS)
	$(LOCK) --all-extras --constraint requirements-suggest.lock --output-file requirements-dev.lock $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# The project comes first, so that pip names an unsupported Python before a library fails on it.
$(VENV)/.runtime: requirements.lock pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --no-deps --editable .
	$(BIN)/pip install --quiet --no-deps --requirement requirements.lock
	touch $@

$(VENV)/.dev: requirements-dev.lock $(VENV)/.runtime
	$(BIN)/pip install --quiet --no-deps --requirement requirements-dev.lock
	touch $@
