PYTHON ?= python3
BIN := .venv/bin
OLDEST := build/oldest
PYTEST_OPTIONS ?= -n auto

.PHONY: demo native test test-c test-oldest bench train

demo: .venv/.plain
	@mkdir -p build/demo
	$(BIN)/python examples/draw_chart.py build/demo/chart.png
	$(BIN)/resamp zoom -k quadratic -s 4 build/demo/chart.png build/demo/chart-x4.png
	@echo "The chart, four times as large, is in build/demo/chart-x4.png"

# Builds the C extension in place, with warnings as errors. Without a compiler it does nothing.
native: .venv/.test
	@rm -f resamp/native/*.so
	@if command -v $(CC) >/dev/null; then \
	    CC=$(CC) CFLAGS=-Werror $(BIN)/python setup.py -q build_ext --inplace && \
	    $(BIN)/python -c 'import resamp.native.loops'; \
	fi

test: native
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n auto

test-c: native
	sh .ci/check-c.sh $(BIN)/python

test-oldest: $(OLDEST)/.installed native
	$(OLDEST)/bin/pytest -q $(PYTEST_OPTIONS)

bench: .venv/.bench native
	sh benchmarks/install-peers.sh
	$(BIN)/python -m compileall -q resamp
	$(BIN)/python -m benchmarks $(ONLY)

# An interrupted run goes on from its checkpoint. Remove build/training to start afresh.
train: .venv/.train
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m training

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.plain: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	@touch $@

.venv/.test .venv/.bench .venv/.train: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[$*]'
	@touch $@

$(OLDEST)/.installed: pyproject.toml .ci/oldest.py
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python .ci/oldest.py > $(OLDEST)/constraints.txt
	$(OLDEST)/bin/python -m pip install -q -c $(OLDEST)/constraints.txt -e '.[test]'
	@touch $@
