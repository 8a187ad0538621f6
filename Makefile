PYTHON ?= $(firstword $(foreach name,python3 python3.13 python3.12 python3.11 python,\
	$(shell $(name) -c 'import sys; sys.version_info < (3, 11) or print(sys.executable)' 2>/dev/null)))
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

PACKAGES := slotwise islands strategies kinematics
# A file's tests share their servers, so they stay in one process. Many wait for a server, so three
# processes keep two cores busy. Files start in the order that tests/conftest.py gives them.
PYTEST := -m pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder $(TESTS)

# The newest that Ray has a wheel for.
NEWEST_PYTHON ?= python3.14

.PHONY: demo tools test test-versions test-floors test-newest lint benchmarks
.PRECIOUS: $(VENV)/.with-%

demo: $(VENV)/.installed
	$(BIN)/slotwise example runs/example --force
	$(BIN)/slotwise optimize runs/example/warehouse.toml --out runs/demo --force --address local

tools: $(VENV)/.with-test $(VENV)/.with-lint

test: $(VENV)/.with-test
	$(BIN)/python -m compileall -q $(PACKAGES)
	$(BIN)/python $(PYTEST)

test-versions: test-floors test-newest

test-floors:
	$(PYTHON) -m venv --clear $(VENV)-floors
	sed -n '/^dependencies/,/^]/s/^ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml > $(VENV)-floors/floors.txt
	sed -n 's/^ *"""ray\[default\]>=\([0-9.]*\),.*/ray==\1/p' pyproject.toml >> $(VENV)-floors/floors.txt
	$(VENV)-floors/bin/python -m pip install --quiet --constraint $(VENV)-floors/floors.txt --editable '.[test]'
	$(VENV)-floors/bin/python $(PYTEST)

test-newest:
	$(NEWEST_PYTHON) -m venv --clear $(VENV)-newest
	$(VENV)-newest/bin/python -m pip install --quiet --editable '.[test]'
	$(VENV)-newest/bin/python $(PYTEST)

lint: $(VENV)/.with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# ONLY names benchmarks. BENCHMARK_DATA and BENCHMARK_GENERATED reach them through the environment.
benchmarks: $(VENV)/.with-benchmarks
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "Slotwise needs Python 3.11 or later." >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) .
	@touch $@

$(VENV)/.with-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) '.[$*]'
	@touch $@ $(VENV)/.installed
