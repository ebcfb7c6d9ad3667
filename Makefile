PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench lowest

demo: .venv/product
	$(BIN)/heatpulse demo demo

test: .venv/test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -q

lint: .venv/test .venv/lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Every dependency at the lowest version that pyproject.toml declares, and the demo on those.
lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	sed -n '/^dependencies/,/^test = /p' pyproject.toml | grep -oE '[A-Za-z0-9_-]+>=[0-9.]+' \
		| sed 's/>=/==/' > .venv-lowest/floors.txt
	.venv-lowest/bin/python -m pip install --quiet --requirement .venv-lowest/floors.txt .
	.venv-lowest/bin/heatpulse demo .venv-lowest/demo

# The peers that the benchmarks compare with get an environment of their own.
bench: .venv-bench/ready
	.venv-bench/bin/python -m benchmarks $(CASES)

.venv-bench/ready: pyproject.toml
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet --editable ".[bench]"
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
