PYTHON ?= python3
PORT ?= 5006
BIN := .venv/bin
# Runs under any Python, and fails with its second argument as advice if that one is too old.
need_python = @$(1) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	"dmmviz needs Python 3.11 or newer, and $(1) is %d.%d. $(2)" % sys.version_info[:2])'
CHOOSE := name a newer one: make $(MAKECMDGOALS) PYTHON=python3.12

.PHONY: run test lint results race pictures

run: .venv/installed
	$(BIN)/dmmviz serve --port $(PORT)

# In file order, so that the slow browser tests start first.
test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	@command -v tsc >/dev/null || { echo "The scripts' check needs tsc: apt install node-typescript"; exit 1; }
	tsc --project .ci

# Resumes if interrupted.
results: .venv/installed
	$(BIN)/dmmviz study assets/results/shipped.toml --out shipped.sqlite
	$(BIN)/dmmviz export shipped.sqlite --compact > shipped.jsonl
	mv shipped.jsonl assets/results/

# Runs what assets/results/race.jsonl lacks; delete it to remake it all.
race: .venv/installed
	$(BIN)/python scripts/race.py

pictures: .venv/installed-dev
	$(BIN)/python scripts/take_pictures.py

$(BIN)/pip:
	$(call need_python,$(PYTHON),Please $(CHOOSE))
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(call need_python,$(BIN)/python,Remove .venv and $(CHOOSE))
	$(BIN)/pip install -e .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(call need_python,$(BIN)/python,Remove .venv and $(CHOOSE))
	$(BIN)/pip install -e ".[dev]"
	touch $@ .venv/installed
