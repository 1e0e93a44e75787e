PYTHON ?= python3
PORT ?= 5006
BIN := .venv/bin
# The newest Python that numba supports. Only it gets the top of our version ranges from pip.
NEWEST ?= 3.15
OLDEST := 3.11
NEWEST_ENV := .venv-$(NEWEST)
# Runs under any Python, and fails with its second argument as advice if that one is too old.
need_python = @$(1) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	"dmmviz needs Python 3.11 or newer, and $(1) is %d.%d. $(2)" % sys.version_info[:2])'
CHOOSE := name a newer one: make $(MAKECMDGOALS) PYTHON=python3.12
need_micromamba = @command -v micromamba >/dev/null || { \
	echo "make $(MAKECMDGOALS) needs micromamba on the PATH, to fetch $(1) from conda-forge." >&2; exit 1; }
CREATE := micromamba create --quiet --yes --channel conda-forge --prefix
# In file order, so that the slow browser tests start first.
ON_TWO_CORES := -n 2 --dist loadfile --no-loadscope-reorder

.PHONY: run test quick test-newest test-wheel test-oldest geckodriver lint results race pictures

run: .venv/installed
	$(BIN)/dmmviz serve --port $(PORT)

test: .venv/installed-dev
	$(BIN)/pytest $(ON_TWO_CORES)

quick: .venv/installed-dev
	$(BIN)/pytest $(ON_TWO_CORES) --ignore tests/browser -m "not slow"

test-newest: $(NEWEST_ENV)/installed-dev
	PATH="$(abspath $(NEWEST_ENV))/bin:$$PATH" pytest $(ON_TWO_CORES)

# The page, the component, a handout, a sweep, a study and a rule, from the wheel, under the newest Python.
test-wheel:
	$(call need_micromamba,Python $(NEWEST))
	.ci/test-wheel $(NEWEST)

# The page, a rule and the released trials, from the wheel, with each package at its floor.
test-oldest:
	$(call need_micromamba,Python $(OLDEST))
	.ci/test-wheel $(OLDEST) --floors

# For the tests in Firefox.
geckodriver: | $(BIN)/geckodriver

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

$(BIN)/geckodriver: | $(BIN)/pip
	$(call need_micromamba,geckodriver)
	$(CREATE) $(abspath .venv/geckodriver) geckodriver
	ln -s ../geckodriver/bin/geckodriver $@

$(NEWEST_ENV)/bin/pip:
	$(call need_micromamba,Python $(NEWEST))
	$(CREATE) $(abspath $(NEWEST_ENV)) python=$(NEWEST) pip geckodriver

$(NEWEST_ENV)/installed-dev: pyproject.toml | $(NEWEST_ENV)/bin/pip
	$(NEWEST_ENV)/bin/pip install -e ".[dev]"
	touch $@
