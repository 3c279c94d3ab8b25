PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test bench

demo: .venv/.plain
	@mkdir -p build/demo
	$(BIN)/python examples/draw_chart.py build/demo/chart.png
	$(BIN)/resamp zoom -k quadratic -s 4 build/demo/chart.png build/demo/chart-x4.png
	@echo "The chart, four times as large, is in build/demo/chart-x4.png"

test: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n auto

bench: .venv/.bench
	sh benchmarks/install-peers.sh
	$(BIN)/python -m compileall -q resamp
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.plain: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	@touch $@

.venv/.test .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[$*]'
	@touch $@
