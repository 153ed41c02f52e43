PYTHON ?= python3
BIN := .venv/bin
# Each worker imports the libraries twice, so more of them than cores is slower.
WORKERS ?= $(shell nproc)

.PHONY: setup run test test-quick test-lowest test-slurm axe site lint generated picture

setup: .venv/.ready

.venv/.ready: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev,slurm]'
	$(BIN)/python -m compileall -q src
	$(BIN)/python -m ruralnet.warm_up
	touch $@

run: setup
	$(BIN)/python -m ruralnet run

test: setup
	$(BIN)/python -m pytest --numprocesses $(WORKERS) --dist loadgroup --no-loadscope-reorder

test-quick: setup
	$(BIN)/python -m pytest --numprocesses $(WORKERS) --dist loadgroup --no-loadscope-reorder -m 'not slow and not slurm'

test-slurm: setup
	$(BIN)/python -m pytest -m slurm tests/pipeline/test_slurm.py

test-lowest:
	PYTHON=$(PYTHON) .ci/lowest

# The checker of accessibility that the report's tests use, if it is there.
axe: build/axe.min.js

build/axe.min.js:
	mkdir -p build
	cd build && npm pack --silent axe-core@4.14.1 && tar -xzf axe-core-4.14.1.tgz --strip-components 1 package/axe.min.js
	touch $@

site: setup
	$(BIN)/python -m mkdocs build --strict

generated: setup
	$(BIN)/python docs/generate.py

picture: run
	$(BIN)/python docs/picture.py

lint: setup
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python -m snakefmt --check Snakefile workflow
	$(BIN)/python .ci/lint_workflow.py
