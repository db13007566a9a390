PYTHON ?= python3
VENV ?= .venv
PORT ?= 8000
MARKS ?= not slow
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test lint pins

demo: $(VENV)/.run  ## Serve, with simulated people
	@exec $(BIN)/pulsewell demo --port $(PORT)

test: $(VENV)/.test  ## Run the tests; MARKS= adds the slow ones, and ARGS go to pytest
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder -m "$(MARKS)" $(ARGS)

lint: $(VENV)/.lint  ## Check style, types, imports and migrations
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run

pins:  ## Pin every dependency anew; needs uv
	uv pip compile pyproject.toml --extra test --extra lint --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Pulsewell needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into $(VENV). This takes a minute or two, the first time."
	$(INSTALL) -e .
	@touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[$*]'
	@touch $@ $(VENV)/.run
