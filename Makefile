# Every target sets up what it needs in .venv. Only Python 3.11 or later is assumed.

NEW_ENOUGH = -c 'import sys; sys.exit(sys.version_info < (3, 11))'
PYTHON ?= $(shell for python in python3.11 python3 python; do \
	$$python $(NEW_ENOUGH) 2>/dev/null && echo $$python && break; done)
BIN = .venv/bin
PIP = $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST = $(BIN)/python -m pytest -n 2 --dist worksteal
PIN = $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate

.PHONY: run install test test-long lint format test-tools benchmark-tools pins clean help

run: install  ## Start the demo
	@$(BIN)/regimon demo

install: .venv/.regimon  ## Install the command as .venv/bin/regimon

test: test-tools  ## Run all but the long tests; ARGS go to pytest
	$(PYTEST) -m 'not long' $(ARGS)

test-long: test-tools  ## Run the long tests: the papers, the benchmarks' peers and the soak tests
	$(PYTEST) -m long $(ARGS)

lint: install .venv/.pinned-extras .venv/.pinned-lint  ## Check style, types and imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/.pinned-lint  ## Format the code
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

test-tools: install .venv/.pinned-extras .venv/.pinned-test  ## Install what tests/ needs

benchmark-tools: install .venv/.pinned-extras .venv/.pinned-benchmarks  ## Install what benchmarks/ needs

# All groups are resolved together first, so that a package has one version in every file.
# lowest.txt stands apart: it has the oldest versions that pyproject.toml allows, for CI to try.
pins: .venv/.pinned-lint  ## Rewrite requirements/ from pyproject.toml; ARGS=--upgrade moves on
	cat $(filter-out %/lowest.txt,$(wildcard requirements/*.txt)) | sort -u > .venv/pins.txt
	$(PIN) $(ARGS) pyproject.toml --all-extras --group test --group lint --group benchmarks -o .venv/pins.txt
	$(PIN) -c .venv/pins.txt pyproject.toml -o requirements/runtime.txt
	$(PIN) -c .venv/pins.txt pyproject.toml --all-extras -o requirements/extras.txt
	for group in test lint benchmarks; do \
		$(PIN) -c .venv/pins.txt --group $$group -o requirements/$$group.txt || exit; done
	rm -f requirements/lowest.txt
	$(PIN) --resolution lowest-direct pyproject.toml --all-extras -o requirements/lowest.txt

clean:  ## Remove the environment and what the tools left
	rm -rf .venv build dist .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache

help:  ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-16s %s\n", $$1, $$2 }' Makefile

.venv/.created:
	@test -n "$(PYTHON)" || { echo "Regimon needs Python 3.11 or later: install it, or name it with make PYTHON=/path/to/python" >&2; exit 2; }
	$(PYTHON) -m venv .venv
	@touch $@

.venv/.pinned-%: requirements/%.txt .venv/.created
	@echo "Installing the packages in $< ..."
	@$(PIP) --no-deps -r $<
	@touch $@

.venv/.regimon: pyproject.toml .venv/.pinned-runtime
	@$(PIP) --no-deps --editable .
	@touch $@

# Two installs into one environment must not overlap.
.NOTPARALLEL:
