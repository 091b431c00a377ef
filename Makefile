PYTHON ?= python3
BIN := .venv/bin
PEERS := .venv-peers/bin
LOWEST ?= .venv-lowest
NEWEST ?= .venv-newest
TEST_TOOLS := hypothesis openpyxl pandas pytest pytest-xdist
TESTS ?= -n 2

.PHONY: demo docs test test-install test-libraries test-versions test-lowest test-newest lint bench

demo: .venv/installed-core
	$(BIN)/asrs compare

docs: .venv/installed
	$(BIN)/python -m sphinx -q -E -W --keep-going docs build/docs
	@echo "The site starts at build/docs/index.html."

test: .venv/installed
	$(BIN)/pytest -q -n 2

test-install: .venv/installed
	$(BIN)/pytest -q -m install

test-libraries: .venv-libraries/installed
	OMP_NUM_THREADS=1 .venv-libraries/bin/pytest -q -m libraries tests/envs/test_libraries.py

test-versions: test-lowest test-newest

test-lowest:
	$(PYTHON) -m venv $(LOWEST)
	$(PYTHON) tests/other_versions.py lowest > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/pip install --quiet -c $(LOWEST)/lowest.txt -e ".[rl,cluster]" $(TEST_TOOLS)
	$(LOWEST)/bin/pytest -q $(TESTS)

# Without the rl extra, since torch can be a download of several GB. Its tests are skipped.
test-newest:
	"$$($(PYTHON) tests/other_versions.py newest)" -m venv $(NEWEST)
	$(NEWEST)/bin/pip install --quiet --upgrade --upgrade-strategy eager -e ".[cluster]" $(TEST_TOOLS)
	$(NEWEST)/bin/pytest -q --without-rl $(TESTS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed .venv-peers/installed
	$(BIN)/python benchmarks/speed.py --mealpy $(PEERS)/python --jumanji .venv-peers/jax/bin/python
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/tour_search.py --pyvrp .venv-peers/pyvrp/bin/python
	$(BIN)/python benchmarks/tour_sizes.py

.venv/installed-core: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "asrs-gym needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	@echo "Installing asrs-gym into .venv, without PyTorch. This happens once."
	$(BIN)/pip install --quiet -c constraints.txt -e .
	touch $@

.venv/installed: .venv/installed-core
	@echo "Adding PyTorch and the development tools. On Linux, PyTorch with CUDA takes several GB;"
	@echo "docs/install.md has the line for the small CPU build."
	$(BIN)/pip install --quiet -c constraints.txt -e ".[rl,cluster,dev,docs]"
	touch $@

# These libraries are no dependency of ours, so they have an environment of their own.
.venv-libraries/installed: pyproject.toml examples/libraries/requirements.txt
	$(PYTHON) -m venv .venv-libraries
	.venv-libraries/bin/pip install --quiet -r examples/libraries/requirements.txt -e . hypothesis pytest
	touch $@

# mealpy needs an old NumPy and JAX a new one, so each peer has an environment of its own.
.venv-peers/installed: Makefile
	$(PYTHON) -m venv --clear .venv-peers
	$(PEERS)/pip install --quiet mealpy==3.0.3
	$(PYTHON) -m venv .venv-peers/jax
	.venv-peers/jax/bin/pip install --quiet jumanji==1.1.2 jax==0.10.2 dm-tree
	$(PYTHON) -m venv .venv-peers/pyvrp
	.venv-peers/pyvrp/bin/pip install --quiet pyvrp==0.14.1
	touch $@
