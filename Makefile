PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
# These tests look into the pinned FastAPI, its output, or the pinned wheels.
NEEDS_PINS := --ignore tests/promises -k 'not committed_spec and not system_library'

.PHONY: demo test test-long test-lowest lint hooks openapi bench pins

demo: .venv/installed  ## The service with simulated drivers and riders. Flags go in ARGS.
	$(BIN)/jitney demo $(ARGS)

test: .venv/installed .venv/tools/installed
	$(BIN)/python -m pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder -m 'not long' $(ARGS)

test-long: .venv/installed  ## The tests that run whole services or simulations for long.
	$(BIN)/python -m pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder -m long $(ARGS)

test-lowest: .venv/tools/installed  ## The suite on the oldest dependencies that pyproject.toml allows. Needs uv.
	uv venv --quiet --clear --python 3.11 $(LOWEST)
	uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct --only-binary :all: pyproject.toml -o $(LOWEST)/pins.txt
	uv pip install --quiet --python $(LOWEST) --constraint $(LOWEST)/pins.txt --editable '.[dev]'
	$(LOWEST)/bin/python -m pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder $(NEEDS_PINS) $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

hooks: .venv/installed  ## Run the checks of `lint` before each commit.
	$(BIN)/python -m pip install --quiet --constraint requirements-dev.txt pre-commit
	$(BIN)/pre-commit install

openapi: .venv/installed
	$(BIN)/jitney openapi > openapi/openapi.json

bench: .venv/installed
	$(BIN)/python -m pip install --quiet --constraint requirements-dev.txt --editable '.[bench]'
	$(BIN)/python -m bench $(ARGS)

pins:  ## Needs uv.
	uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 pyproject.toml -o requirements.txt
	uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 --extra dev -c requirements.txt pyproject.toml -o requirements-dev.txt

.venv/installed: pyproject.toml requirements-dev.txt
	@$(PYTHON) deploy/platforms.py
	$(PYTHON) -m venv .venv
	@echo "Installing the dependencies into .venv; this takes a minute or two, once."
	$(BIN)/python -m pip install --quiet --requirement requirements-dev.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

# The client generator needs an older typer than Jitney's, so it has an environment of its own.
.venv/tools/installed: .venv/installed
	$(PYTHON) -m venv .venv/tools
	.venv/tools/bin/python -m pip install --quiet openapi-python-client==0.29.1
	touch $@
