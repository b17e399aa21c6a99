VERSION := $(shell cat .python-version)
PYTHON ?= python$(VERSION)
BIN := .venv/bin
COMPILE := $(BIN)/uv pip compile -q pyproject.toml --universal --python-version $(VERSION) --no-header --no-annotate
# An editable install has none, and Python may be told not to write any.
BYTECODE := $(BIN)/python -m compileall -q $(dir $(wildcard */__init__.py))
NEED_EXTRAS := tests/sources tests/water tests/promises/test_stored_warehouses.py $(patsubst %,tests/pipeline/test_%.py,\
	validation forecasts_and_advice publishing_postgres docs_examples model_studies water_example)

.PHONY: demo test test-extras test-slow bench lint pins

demo: .venv/run.done
	$(BIN)/fmd demo

test: .venv/test.done
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile -m "not slow"

# The tests that `make test` skips for want of a browser driver or an extra.
test-extras: .venv/ci.done
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile -m "not slow" $(NEED_EXTRAS)

test-slow: .venv/ci.done
	$(BIN)/pytest -q -m slow

bench: .venv/bench.done
	$(BYTECODE)
	$(BIN)/python benchmarks/fleet.py
	$(BIN)/python benchmarks/year.py
	$(BIN)/python benchmarks/year.py --keep 7
	$(BIN)/python benchmarks/cluster.py --plants 100 1000

lint: .venv/ci.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	scripts/check-source

pins: $(BIN)/uv
	$(COMPILE) --upgrade --all-extras --group ci -o requirements/ci.txt
	$(COMPILE) --group test -c requirements/ci.txt -o requirements/test.txt
	$(COMPILE) --extra dask --group bench -c requirements/ci.txt -o requirements/bench.txt
	$(COMPILE) --extra study -c requirements/ci.txt -o requirements/run.txt

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --disable-pip-version-check uv==0.14.1

# uv is eight times faster here, but it does not read pip's configuration, which a mirror may need.
.venv/%.done: requirements/%.txt pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install -q --python $(BIN)/python --compile-bytecode -r $< -e . \
		|| $(BIN)/pip install -q --disable-pip-version-check -r $< -e .
	$(BYTECODE)
	touch $@
