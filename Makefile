PYTHON ?= python3
VENV := .venv
PEERS := .venv-peers
OLDEST := .venv-oldest
BIN := $(VENV)/bin

.PHONY: demo test test-oldest lint docs reports bench

demo: $(VENV)/.product
	$(BIN)/sampledesign design scenarios/north-lens.toml

test: $(VENV)/.tools
	$(BIN)/pytest -n 2

# The main job, then the tests that lean most on other libraries. ARGS= chooses other tests.
test-oldest: ARGS ?= tests/files tests/report/test_maps_and_notebooks.py \
	tests/studies/test_fit.py tests/studies/test_study_pages.py tests/cli/test_command_line.py
test-oldest: $(OLDEST)/.installed
	$(OLDEST)/bin/sampledesign design scenarios/north-lens.toml --out $(OLDEST)/north-lens
	$(OLDEST)/bin/pytest $(ARGS)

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
	$(BIN)/python benchmarks/maps.py
	$(BIN)/python benchmarks/solids.py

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

$(OLDEST)/.installed: pyproject.toml tests/oldest_versions.py
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python tests/oldest_versions.py > $(OLDEST)/requirements.txt
	$(OLDEST)/bin/python -m pip install --quiet -r $(OLDEST)/requirements.txt --editable .
	touch $@

# A peer that cannot be installed is reported as absent.
$(PEERS)/.tried:
	$(PYTHON) -m venv $(PEERS)
	-$(PEERS)/bin/python -m pip install --quiet gstlearn==1.9.0 shapely
	touch $@
