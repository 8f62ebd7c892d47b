PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint wheel

install: .venv/installed

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	@echo "Installing affect-zoo with its extras and tools. PyTorch makes this a few GB and minutes."
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed-plain

.venv/installed-plain: pyproject.toml | $(BIN)/python
	@echo "Installing affect-zoo. PyTorch makes this a few GB and minutes."
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

demo: .venv/installed-plain
	$(BIN)/zoo demo

test: install
	$(BIN)/pytest --quiet --numprocesses 2 --dist worksteal

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel:
	PYTHON=$(PYTHON) tests/wheel.sh
