PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
# All but those of the notebooks and of other RL libraries, which have floors of their own.
FLOOR_TESTS ?= --ignore tests/envs/test_libraries.py --ignore tests/test_notebooks.py

.PHONY: run test floors lint docs results benchmark clean

run: .venv/.base  ## Print the leaderboard. Needs no torch.
	$(BIN)/truckdispatch leaderboard --workers 2

test: .venv/.all  ## Install every extra, and run the tests.
	@# Compiles once, before the test processes would each do so.
	$(BIN)/truckdispatch compile
	$(BIN)/pytest --numprocesses 2 --dist loadfile

floors:  ## Run the tests with each dependency at the lowest version that pyproject.toml allows.
	$(PYTHON) -m venv .venv-floors
	$(PYTHON) scripts/floors.py > .venv-floors/floors.txt
	.venv-floors/bin/python -m pip install --quiet --constraint .venv-floors/floors.txt \
		--editable ".[rl,exact,serve,cluster]" \
		httpx hypothesis "minari[create,hdf5]" moviepy openpyxl pytest pytest-xdist \
		"setuptools>=70.1" simpy
	.venv-floors/bin/truckdispatch compile
	.venv-floors/bin/pytest --numprocesses 2 --dist loadfile $(FLOOR_TESTS)

lint: .venv/.all
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

docs: .venv/.docs  ## Build the manual. Open site/index.html to read it.
	$(BIN)/mkdocs build --strict

results: .venv/.all  ## Rewrite the measured tables of the docs and the README.
	$(BIN)/python scripts/results.py
	$(BIN)/python scripts/analyses.py
	$(BIN)/python -m tests.io.history_study
	$(BIN)/python -m tests.experiments.coverage_study

benchmark: .venv/.all
	$(BIN)/python scripts/benchmark.py

clean:
	rm -rf .venv .venv-floors site .mypy_cache .pytest_cache .ruff_cache

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing truck-dispatch into .venv"
	$(INSTALL) .
	@touch $@

.venv/.docs: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing truck-dispatch and the manual's tools into .venv"
	$(INSTALL) ".[docs]"
	@touch $@ .venv/.base

.venv/.all: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing truck-dispatch and every extra into .venv"
	$(INSTALL) ".[rl,exact,serve,cluster,docs,dev]"
	@touch $@ .venv/.base .venv/.docs
