PYTHON ?= python3
BIN := .venv/bin
KERNEL_TESTS := tests/cdcl tests/engines/boolean tests/engines/test_each_alone.py tests/forms \
	tests/structure tests/presolve/test_presolve.py tests/presolve/test_recover.py \
	tests/formats/test_bulk.py

.PHONY: run test test-bounds lint docs

run: .venv/installed
	$(BIN)/maxcls solve examples/picnic.wcnf --timeout 60

test: .venv/installed-dev
	$(BIN)/maxcls warmup
	$(BIN)/pytest -q -n 2

# The property tests of the kernels again, compiled so that an index out of range is an error.
test-bounds: export NUMBA_BOUNDSCHECK = 1
test-bounds: .venv/installed-dev
	$(BIN)/maxcls warmup
	$(BIN)/pytest -q -n 2 $(KERNEL_TESTS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/python docs/write_options.py > docs/options.md
	$(BIN)/python docs/write_keywords.py > maxcls/options/_keywords.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
