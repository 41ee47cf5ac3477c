PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
# Installing skips the bytecode, which halves its time. Python then caches what is really used.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: dev run test quick lowest compatibility lint benchmarks paper extended sizing black-boxes fronts

run: .venv/.installed
	$(BIN)/tracker run quick

dev: .venv/.installed-dev

test: dev
	$(BIN)/pytest -n 3 --dist worksteal

quick: dev
	$(BIN)/pytest -n 2 --dist worksteal --quick

lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/pytest -n 3 --dist worksteal

compatibility: dev
	$(BIN)/python -m tests.compatibility

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmarks: dev
	$(BIN)/python -m benchmarks.speed

paper: .venv/.installed
	$(BIN)/python -m benchmarks.reproduction

extended: dev
	$(BIN)/python -m benchmarks.extended

sizing: dev
	$(BIN)/python -m benchmarks.sizing

black-boxes: dev
	$(BIN)/python -m benchmarks.black_boxes

fronts: .venv/.installed
	mkdir -p results/fronts
	for bars in 10 25 60 72 942; do \
		$(BIN)/tracker trace $${bars}c --format csv > results/fronts/$$bars-bar.csv && \
		$(BIN)/tracker trace $${bars}c --whole --format csv > results/fronts/$$bars-bar-whole.csv \
		|| exit 1; \
	done

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	@echo "Installing into .venv, which takes a minute or two the first time."
	$(BIN)/pip install --quiet --no-compile --editable .
	@touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable '.[dev,matlab]'
	@touch $@ .venv/.installed

# Exact pins, so that bounds which cannot be installed together fail here.
$(LOWEST)/.installed: pyproject.toml tests/lowest.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m tests.lowest > $(LOWEST)/pins.txt
	$(LOWEST)/bin/pip install --quiet --no-compile --constraint $(LOWEST)/pins.txt --editable '.[dev]'
	@touch $@
