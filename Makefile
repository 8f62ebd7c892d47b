PYTHON ?= python3
BIN := .venv/bin
# Where make demo gets PyTorch on a machine without an NVIDIA driver. If it is empty, PyTorch comes from PyPI.
TORCH_INDEX ?= https://download.pytorch.org/whl/cpu
LOWEST ?= .venv-lowest
TESTS ?= --numprocesses 2 --dist worksteal

.PHONY: install demo test lint docs wheel install-lowest test-lowest

install: .venv/installed

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	@echo "Installing affect-zoo with its extras and tools. PyTorch makes this a few GB and minutes."
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed-plain

.venv/installed-plain: pyproject.toml | $(BIN)/python
	@echo "Installing affect-zoo. PyTorch makes this take a few minutes."
	$(BIN)/python tools/cpu_torch.py "$(TORCH_INDEX)"
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

demo: .venv/installed-plain
	$(BIN)/zoo demo

test: install
	$(BIN)/pytest --quiet $(TESTS)

install-lowest: $(LOWEST)/installed

# With uv, since pip searches for many minutes for peers that suit so many old versions.
$(LOWEST)/installed: pyproject.toml tools/lowest_bounds.py
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/python tools/lowest_bounds.py > $(LOWEST)/pins.txt
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --constraint $(LOWEST)/pins.txt --editable '.[test,detect,parquet]'
	touch $@

test-lowest: install-lowest
	$(LOWEST)/bin/pytest --quiet $(TESTS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	$(BIN)/mkdocs build --strict

wheel:
	PYTHON=$(PYTHON) tests/wheel.sh
