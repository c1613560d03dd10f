PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
RUNNABLE := .venv/.runnable

.PHONY: install demo test test-fast test-lowest golden lint docs lock

install: $(INSTALLED)

.venv/pyvenv.cfg:
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or later is needed')"
	$(PYTHON) -m venv .venv || { rm -f $@; exit 1; }

# Everything in the lock, compiled, since the tests import most of it in many processes.
$(INSTALLED): pyproject.toml requirements.lock | .venv/pyvenv.cfg
	UV_COMPILE_BYTECODE=1 .ci/install .venv --requirement requirements.lock --editable .
	touch $@ $(RUNNABLE)

# ratefiling and what it needs to run, at the locked versions: no extras, and no tools.
$(RUNNABLE): pyproject.toml requirements.lock | .venv/pyvenv.cfg
	.ci/install .venv --constraint requirements.lock --editable .
	touch $@

# Python compiles only the modules that the demo imports, and keeps them for its other processes.
demo: $(RUNNABLE)
	PYTHONDONTWRITEBYTECODE= $(BIN)/ratefiling demo demo-project

# Compiled first, since the tests start many processes that would each compile the source again.
test: $(INSTALLED)
	$(BIN)/python -m compileall -q ratefiling flows tasks warehouse schemas
	$(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder -m "not study"

test-fast: $(INSTALLED)
	$(BIN)/python -m pytest -n 2 --dist loadfile --fast -m "not slow"

# The tutorial, on the lowest version of each library that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python .ci/lowest.py > .venv-lowest/requirements.txt
	.ci/install .venv-lowest -r .venv-lowest/requirements.txt pytest --editable .
	.venv-lowest/bin/python -m pytest tests/test_tutorial.py

golden: $(INSTALLED)
	$(BIN)/python -m pytest tests/stored -k golden --renew-golden

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(INSTALLED)
	$(BIN)/python -m schemas.spec.manual > docs/reference/spec-keys.md
	$(BIN)/python -m schemas.selections.manual > docs/reference/selections.md
	$(BIN)/python -m schemas.datasets.manual > docs/reference/data-sets.md

# Needs uv on the PATH. The lock is a plain requirements file, so that pip alone can install it.
lock:
	uv pip compile pyproject.toml --extra dask --extra examples --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock
