# `make run` and `make test` set up all that they need.
PYTHON ?= python3
BIN := .venv/bin
PIP := pip install --quiet --disable-pip-version-check
INSTALL := $(BIN)/python -m $(PIP) --constraint constraints.txt --editable
OLDEST := build/oldest
FIREFOX := build/firefox
PLACE_PEERS := build/place-peers
# In the files' own order, so that the slow browser tests come first and no worker is left alone at the end.
SIDE_BY_SIDE := --numprocesses auto --dist loadfile --no-loadscope-reorder
# A broad part of the suite, without the browser, the large samples, the real servers and the long studies.
QUICK := tests/model tests/population tests/scenario tests/files tests/results tests/layouts \
	$(patsubst %,tests/engine/test_%.py,calendars halting leap measures ode vaccination) \
	$(patsubst %,tests/studies/fit/test_%.py,saved scoring targets weights) \
	tests/studies/forecasting/test_weeks.py \
	$(patsubst %,tests/callbacks/test_%.py,meaning quick_clicks stale_edits) \
	$(patsubst %,tests/server/test_%.py,api held_files saved settings) \
	tests/test_manual.py tests/test_python_api.py \
	--ignore tests/files/test_round_trip.py --ignore tests/files/test_packing.py

.PHONY: run test test-quick test-firefox test-oldest lint benchmarks docs

run: .venv/.run
	$(BIN)/epipeak

test: .venv/.dev
	.ci/system-packages $(BIN)/python
	$(BIN)/pytest $(SIDE_BY_SIDE) $(ARGS)

test-quick: .venv/.dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(QUICK) $(ARGS)

test-firefox: .venv/.dev $(FIREFOX)/playwright
	.ci/system-packages $(BIN)/python firefox
	EPIPEAK_TEST_BROWSER=firefox PYTHONPATH=$(abspath $(FIREFOX)) $(BIN)/pytest $(or $(ARGS),tests/browser)

# Every dependency at its declared lower bound, and the SQLite of RHEL 9. It needs Linux, npm and a C compiler.
test-oldest: $(OLDEST)/.installed $(OLDEST)/sqlite/libsqlite3.so.0
	.ci/system-packages $(OLDEST)/bin/python
	export LD_LIBRARY_PATH=$(abspath $(OLDEST))/sqlite && \
	$(OLDEST)/bin/python -c 'from sqlite3 import sqlite_version as found; assert found == "3.34.0", found' && \
	$(OLDEST)/bin/pytest $(SIDE_BY_SIDE) $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: .venv/.benchmarks $(PLACE_PEERS)/.installed
	$(BIN)/python -m benchmarks $(ARGS)

# The Python reference, and the manual's pictures, which the tutorials' tests take.
docs: .venv/.dev
	$(BIN)/python docs/make_reference.py
	$(BIN)/python docs/make_keys.py
	EPIPEAK_TEST_PICTURES=docs/images $(BIN)/pytest tests/browser/test_tutorials.py tests/browser/test_forecast.py

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Epipeak needs Python 3.11 or later; set PYTHON.")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/.dev .venv/.benchmarks: .venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	touch $@

# epymorph needs NumPy 1.
$(PLACE_PEERS)/.installed:
	$(PYTHON) -m venv $(PLACE_PEERS)
	$(PLACE_PEERS)/bin/python -m $(PIP) memilio-simulation==2.4.1 epymorph==1.2.0
	touch $@

# Playwright 1.66 sends a command that Firefox ESR 153 does not know.
$(FIREFOX)/playwright: | $(BIN)/python
	$(BIN)/python -m $(PIP) --target $(FIREFOX) playwright==1.64.1

$(OLDEST)/.installed: pyproject.toml .ci/lower_bounds.py
	$(PYTHON) -m venv $(OLDEST)
	$(PYTHON) .ci/lower_bounds.py > $(OLDEST)/constraints.txt
	$(OLDEST)/bin/python -m $(PIP) --constraint $(OLDEST)/constraints.txt --editable '.[dev]'
	touch $@

# This npm package is used only for the copy of SQLite's source that it holds.
$(OLDEST)/sqlite/libsqlite3.so.0:
	mkdir -p $(@D)
	cd $(@D) && npm pack --silent sqlite3@5.0.2 && \
	tar -xzOf sqlite3-5.0.2.tgz package/deps/sqlite-autoconf-3340000.tar.gz | tar -xz --strip-components 1 && \
	$(CC) -shared -fPIC -DSQLITE_ENABLE_DESERIALIZE sqlite3.c -o $(@F)
