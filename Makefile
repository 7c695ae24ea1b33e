PYTHON ?= python3
VENV := .venv
PEERS := .venv-peers
BIN := $(VENV)/bin

.PHONY: demo test lint docs reports bench

demo: $(VENV)/.product
	$(BIN)/sampledesign design scenarios/north-lens.toml

test: $(VENV)/.tools
	$(BIN)/pytest -n 2

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.docs
	$(BIN)/mkdocs build

reports: $(VENV)/.product
	$(BIN)/python reports/rebuild.py

bench: $(VENV)/.tools $(PEERS)/.tried
	$(BIN)/python benchmarks/speed.py --peers-python $(PEERS)/bin/python
	$(BIN)/python benchmarks/quality.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.product

$(VENV)/.docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	touch $@ $(VENV)/.product

# A peer that cannot be installed is reported as absent.
$(PEERS)/.tried:
	$(PYTHON) -m venv $(PEERS)
	-$(PEERS)/bin/python -m pip install --quiet gstlearn==1.9.0 shapely
	touch $@
