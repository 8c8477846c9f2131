PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: run test lint install

run: $(READY)
	$(BIN)/python -m benchmarks +method=mots +problem=welded_beam

test: $(READY)
	$(BIN)/python -m pytest -q -n auto --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict

install: $(READY)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@
