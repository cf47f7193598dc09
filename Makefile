# Recipes suit both a POSIX shell and cmd.exe: double quotes only, and no tool but Python.
ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := Scripts
else
PYTHON ?= python3
BIN := bin
endif
SCENARIO ?= scenarios/workshop.yaml
TEST_WORKERS ?= 2
PY := ".venv/$(BIN)/python"
LOWEST := ".venv/lowest/$(BIN)/python"
TOUCH := $(PY) -c "import sys, pathlib; [pathlib.Path(name).touch() for name in sys.argv[1:]]"

.PHONY: run test lint test-lowest docs generated

run: .venv/installed
	$(PY) -m sim "$(SCENARIO)"

test: .venv/installed-dev
	$(PY) -m pytest -q -n $(TEST_WORKERS)

lint: .venv/installed-dev
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy
	".venv/$(BIN)/lint-imports"

docs: .venv/installed-dev
	$(PY) -m sphinx --quiet --fail-on-warning --fresh-env docs site

# Everything under docs/ that is made from the source or from a real run.
generated: export UPDATE_MANUAL := 1
generated: .venv/installed-dev
	$(PY) -m sim schema > docs/scenario.schema.json
	$(PY) docs/scripts/make_reference.py
	$(PY) docs/scripts/make_concept_figures.py
	$(PY) docs/scripts/run_notebooks.py
	$(PY) -m pytest -q tests/test_manual.py -k test_the_examples_run

# A cache of its own, or the two versions of Numba would keep replacing each other's kernels.
test-lowest: export NUMBA_CACHE_DIR := $(CURDIR)/.venv/lowest/kernels
# Bytecode is not made on installing, so what the tests import must be kept as they go.
test-lowest: export PYTHONDONTWRITEBYTECODE :=
# The tutorials and notebooks are slow, and use nothing that the other pages do not.
test-lowest: .venv/lowest/installed
	$(LOWEST) -m pytest -q -n $(TEST_WORKERS) -p no:cacheprovider -k "not tutorials and not ipynb"

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | .venv/pyvenv.cfg
	$(PY) -m pip install --quiet --editable .
	@$(TOUCH) $@

.venv/installed-dev: pyproject.toml | .venv/pyvenv.cfg
	$(PY) -m pip install --quiet --editable ".[dev]"
	@$(TOUCH) $@ .venv/installed

.venv/lowest/installed: pyproject.toml .ci/lowest.py | .venv/pyvenv.cfg
	$(PY) -m venv --clear .venv/lowest
	$(PY) .ci/lowest.py > .venv/lowest/pins.txt
	$(LOWEST) -m pip install --quiet --no-compile --constraint .venv/lowest/pins.txt --editable ".[test]"
	@$(TOUCH) $@
