# Needs only make and Python 3.11 or later. ARGS goes to the command: make reports ARGS="14 --data official"
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: reports test lab lint

reports: $(READY)
	$(BIN)/demomx build $(ARGS)

test: $(READY)
	$(BIN)/pytest -n auto --dist loadgroup $(ARGS)

lab: $(READY)
	$(BIN)/jupyter lab notebooks $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(READY): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "demomx needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint requirements.lock --editable ".[test]"
	touch $@
