PYTHON ?= python3
PORT ?= 8000
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test check bench fuzz

# Fill ./var with a made-up utility, and serve it.
demo: $(VENV)/.runtime
	@$(BIN)/python manage.py demo --port $(PORT)

# On SQLite, or on PostgreSQL if DATABASE_URL names one. ARGS go to pytest.
test: $(VENV)/.dev
	$(BIN)/python -m pytest -n auto --maxprocesses 8 --dist worksteal $(ARGS)

# Each job beside its yardstick, on the PostgreSQL server that DATABASE_URL names.
bench: export DATABASE_URL ?= postgres:///postgres
bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks $(ARGS)

# Bad input, for FUZZ_SECONDS in each test.
fuzz: export FUZZ_SECONDS ?= 60
fuzz: $(VENV)/.dev
	$(BIN)/python -m pytest -s tests/fuzz $(ARGS)

# These load the settings, which would otherwise make ./var.
check: export METERPORT_HOME := $(VENV)/check-home
check: export DATABASE_URL :=
check: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python manage.py makemigrations --check --dry-run

$(VENV)/.made:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Meterport needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.runtime: requirements.txt $(VENV)/.made
	$(PIP) -r requirements.txt
	@touch $@

$(VENV)/.dev: requirements-dev.txt $(VENV)/.runtime
	$(PIP) -r requirements-dev.txt
	@touch $@
