PYTHON ?= python3
BIN := .venv/bin

# $(call install,ENVIRONMENT,WHAT): uv is many times quicker, and pip serves where it cannot.
install = { uv pip install -q --python $(1)/bin/python -c constraints.txt $(2) 2>/dev/null \
	|| $(1)/bin/python -m pip install -q --no-compile -c constraints.txt $(2); }

.PHONY: demo test lint wheel-check wheels

demo: .venv/installed
	$(BIN)/decennale demo demo

test: .venv/installed-dev
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

# The built wheel, in a clean environment, away from the checkout.
wheel-check:
	set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	$(PYTHON) -m venv "$$scratch/env"; \
	$(call install,"$$scratch/env",.); \
	cd "$$scratch"; env/bin/decennale demo --scenarios 100 >/dev/null; test -s demo/report.html

# Every supported Python and platform installs with no compiler. Needs uv.
wheels:
	.ci/wheels

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(call install,.venv,-e .)
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(call install,.venv,-e ".[dev]")
	touch $@ .venv/installed
