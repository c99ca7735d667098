PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(shell find tourtree -name '*.pyx' -o -name '*.pxd' -o -name '*.h')

.PHONY: install demo test test-all lint benchmark clean

# An editable install compiles no bytecode, without which the command starts slowly.
install: .venv/compiled
	@$(BIN)/python -m compileall -q tourtree

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/compiled

.venv/compiled: .venv/installed setup.py $(KERNELS)
	@# A fresh install has just compiled everything.
	@if [ -n "$$(find setup.py $(KERNELS) -newer $@)" ]; then \
		$(BIN)/python setup.py --quiet build_ext --inplace; fi
	@touch $@

demo: install
	$(BIN)/tourtree solve instances/city.json

test: install
	$(BIN)/pytest --numprocesses 2 --dist worksteal

test-all: install
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m ""

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint $(filter-out %.h,$(KERNELS)) examples/*.pyx
	$(BIN)/lint-imports
	$(BIN)/mypy

benchmark: install
	$(BIN)/pytest benchmarks --benchmark-only

clean:
	rm -rf .venv build *.egg-info
	find tourtree -name '*.so' -delete
