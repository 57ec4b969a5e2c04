# Every target first sets up .venv, so Python 3.11+ and make are all that is needed.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)/lowest
COMPILED := $(VENV)/compiled
SOURCE := $(shell find o3m data scenarios weather_data -name __pycache__ -prune -o -type f -print)
PYTEST := pytest -n auto --maxprocesses 4 --dist worksteal

.PHONY: run test test-lowest same-logs lint format wheel-check reference docs wake-tables verify bench clean

run: $(COMPILED)/.installed
	PYTHONPATH=$(COMPILED) $(BIN)/o3m compare norcowe-offshore norcowe-offshore-steering $(ARGS)

test: $(VENV)/.test
	OPENBLAS_NUM_THREADS=1 $(BIN)/$(PYTEST) $(ARGS)

# The lowest versions have no wheels for recent Pythons, so use PYTHON=python3.11.
test-lowest: $(LOWEST)/.installed
	OPENBLAS_NUM_THREADS=1 $(LOWEST)/bin/$(PYTEST) $(ARGS)

same-logs: $(VENV)/.test $(COMPILED)/.installed
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.same_logs $(COMPILED)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/.lint
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

wheel-check: $(VENV)/.lint
	bash .ci/check-wheel $(BIN)/python

reference: $(VENV)/.core
	$(BIN)/python docs/make_reference.py

# Builds the manual into site/. Its search needs a web server: python3 -m http.server --bind 127.0.0.1 --directory site
docs: $(VENV)/.docs
	$(BIN)/mkdocs build

# Adds the tables that the bundled scenarios need; delete any that they no longer do.
wake-tables: $(VENV)/.test
	$(BIN)/o3m wakes norcowe-offshore-steering --out data/wake_tables
	$(BIN)/o3m wakes norcowe-onshore-steering --out data/wake_tables

# DATA holds the records and load tables that are not bundled. ARGS=--record stores the new state and rewrites the tables.
DATA ?= ../shared/data
# With -P, the source in this folder does not come before the compiled copy.
verify bench: export PYTHONPATH := $(abspath $(COMPILED)):$(CURDIR)
verify: $(VENV)/.test $(VENV)/pysam/.installed $(COMPILED)/.installed
	OPENBLAS_NUM_THREADS=1 $(BIN)/$(PYTEST) -o pythonpath= -m long
	$(BIN)/python benchmarks/rare_events.py
	$(BIN)/python benchmarks/interval_coverage.py
	$(BIN)/python -P -m benchmarks.difference_coverage
	$(BIN)/python -P -m benchmarks.plans
	PYTHONPATH=$$PYTHONPATH:$(VENV)/pysam $(BIN)/python -P -m benchmarks.against_pysam
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -P -m benchmarks.calibration coverage
	$(BIN)/python -P -m benchmarks.calibration farms $(DATA)
	$(BIN)/python -P -m benchmarks.verify --data $(DATA) $(ARGS)

bench: $(VENV)/.test $(VENV)/wombat/.installed $(COMPILED)/.installed
	$(BIN)/python benchmarks/against_wombat.py $(VENV)/wombat/bin/python
	$(BIN)/python benchmarks/wombat_projects.py $(VENV)/wombat/bin/python compare
	$(BIN)/python benchmarks/wombat_projects.py $(VENV)/wombat/bin/python avanessova
	$(BIN)/python benchmarks/wombat_projects.py $(VENV)/wombat/bin/python all
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/portfolios.py
	$(BIN)/python benchmarks/workers.py
	$(BIN)/python benchmarks/pricing.py
	$(BIN)/python benchmarks/new_terms.py
	$(BIN)/python -P -m benchmarks.calibration size
	$(BIN)/python benchmarks/commands.py
	$(BIN)/python benchmarks/large_record.py
	$(BIN)/python benchmarks/weather_reading.py
	$(BIN)/python benchmarks/audit_speed.py
	$(BIN)/python benchmarks/inspect_workbook.py

clean:
	rm -rf $(VENV) dist site .*_cache .hypothesis

# The editable install stays pure Python. This copy is compiled, if there is a compiler, and follows every change.
$(COMPILED)/.installed: $(VENV)/.core hatch_build.py $(SOURCE)
	rm -rf $(@D)
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --target $(@D) .
	@touch $@

$(VENV)/wombat/.installed:
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check wombat==0.13.5
	@touch $@

$(VENV)/pysam/.installed: $(VENV)/.core
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --upgrade --target $(@D) nrel-pysam==7.1.1.post1
	@touch $@

$(LOWEST)/.installed: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python .ci/lowest.py > $(@D)/pins.txt
	$(@D)/bin/pip install --quiet --disable-pip-version-check --constraint $(@D)/pins.txt --editable '.[test]'
	@touch $@

$(VENV)/.core: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "o3m needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q o3m
	@touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.docs: $(VENV)/.%: $(VENV)/.core
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@
