PYTHON ?= python3
PORT ?= 5006
BIN := .venv/bin

.PHONY: run test lint results

run: .venv/installed
	$(BIN)/panel serve app.py --address 127.0.0.1 --port $(PORT) \
		--allow-websocket-origin localhost:$(PORT) --allow-websocket-origin 127.0.0.1:$(PORT)

# In file order, so that the slow browser tests start first.
test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Resumes if interrupted.
results: .venv/installed
	$(BIN)/dmmviz study assets/results/shipped.toml --out shipped.sqlite
	$(BIN)/dmmviz export shipped.sqlite --compact > shipped.jsonl
	mv shipped.jsonl assets/results/

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -e .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -e ".[dev]"
	touch $@ .venv/installed
