PYTHON ?= python3
BIN := .venv/bin
# Nothing is compiled at install, so each process would otherwise compile all that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test

demo: .venv/installed
	$(BIN)/lagwise analyze example:laser --out out/laser
	$(BIN)/lagwise search example:laser --horizon 100 --out out/laser

test: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q -n 2 --dist worksteal

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dask,dev,notebooks,parquet,sktime]"
	touch $@
