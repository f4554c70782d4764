PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PEERS_VENV ?= .venv-peers
LOWEST_VENV ?= .venv-lowest
DEMO := build/demo

.PHONY: help install demo office quick test lowest lint docs surface format proto bench peers clean

help: ## List these tasks
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-9s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --editable '.[all,dev]'
	@touch $@

install: $(VENV)/.installed-dev ## Install Forebay and the developer tools in .venv

demo: $(VENV)/.installed ## Load a river and its snow, issue an outlook, add a month, and write its page
	@rm -rf $(DEMO) && mkdir -p $(DEMO)
	$(BIN)/forebay load examples/yampa.csv --predictors examples/yampa-snow.csv --db $(DEMO)/rivers.db
	$(BIN)/forebay issue --db $(DEMO)/rivers.db --season apr-jul --note '1 April'
	$(BIN)/forebay load examples/yampa-april.csv --predictors examples/yampa-april-snow.csv \
		--db $(DEMO)/rivers.db
	$(BIN)/forebay issue --db $(DEMO)/rivers.db --season apr-jul --note '1 May'
	$(BIN)/forebay disaggregate --db $(DEMO)/rivers.db --site yampa --annual 1500
	$(BIN)/forebay report --db $(DEMO)/rivers.db --season apr-jul \
		--reservoir examples/yampa.toml --storage 400 --output $(DEMO)/outlook.html
	@echo "Open the outlook page: $(DEMO)/outlook.html"

office: demo ## Serve the demo, with its web front at http://127.0.0.1:8080
	$(BIN)/forebay load examples/delaware.csv --db $(DEMO)/rivers.db
	$(BIN)/forebay alerts add yampa --above 400 --months 3 --chance 30% --db $(DEMO)/rivers.db
	$(BIN)/forebay serve --db $(DEMO)/rivers.db --http 127.0.0.1:8080

# Pywr checks the export made for it. It needs an older pandas, so it lives apart.
.venv-pywr/.installed:
	$(PYTHON) -m venv .venv-pywr
	.venv-pywr/bin/python -m pip install --quiet --no-compile pywr
	@touch $@

quick: install ## Run the tests of everyday work, without the slow ones
	$(BIN)/pytest --numprocesses auto -m 'not slow'

test: install .venv-pywr/.installed ## Run every test
	$(BIN)/pytest --numprocesses auto

# The test tools have no lower bounds, so they come second, at their latest.
lowest: ## Run the demo and a few tests on the lowest versions that pyproject.toml allows
	$(PYTHON) -m venv --clear $(LOWEST_VENV)
	$(LOWEST_VENV)/bin/python -m pip install --quiet uv
	$(LOWEST_VENV)/bin/uv pip install --quiet --python $(LOWEST_VENV) --resolution lowest-direct \
		--editable '.[all]'
	$(LOWEST_VENV)/bin/uv pip install --quiet --python $(LOWEST_VENV) hypothesis openpyxl pytest xlwt
	@touch $(LOWEST_VENV)/.installed
	$(MAKE) demo VENV=$(LOWEST_VENV)
	$(LOWEST_VENV)/bin/pytest -m 'not slow' -W 'error::UserWarning:pydantic._internal._fields' \
		tests/client/reading/test_own_tables.py tests/client/test_pandas_in.py \
		tests/client/test_keywords.py tests/server/test_store_migration.py

lint: install ## Check style, types, import rules and the wire contract
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint proto
	$(BIN)/buf breaking proto --against proto/baseline.json
	$(BIN)/python proto/generate.py --check

docs: install ## Regenerate docs/reference.md from the code
	$(BIN)/python docs/generate.py

surface: install ## Record additions to the public surface, and refuse a break
	$(BIN)/python -m tests.surface.record $(if $(filter yes,$(ALLOW_BREAKS)),--allow-breaks)

format: install ## Format the code and apply safe fixes
	$(BIN)/ruff check --fix
	$(BIN)/ruff format

proto: install ## Regenerate the gRPC stubs
	$(BIN)/python proto/generate.py

bench: install ## Measure the speeds of docs/figures.md that need no real records
	$(BIN)/python -m benchmarks.live
	$(BIN)/python -m benchmarks.batches
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.serving
	$(BIN)/python -m benchmarks.web
	$(BIN)/python -m benchmarks.overview
	$(BIN)/python -m benchmarks.live_days
	$(BIN)/python -m benchmarks.exports
	$(BIN)/python -m benchmarks.alerts
	$(BIN)/python -m benchmarks.reservoir speed
	$(BIN)/python -m benchmarks.cascade speed

$(PEERS_VENV)/.installed: benchmarks/peers/requirements.txt pyproject.toml
	$(PYTHON) -m venv $(PEERS_VENV)
	$(PEERS_VENV)/bin/python -m pip install --quiet --requirement $< --editable .
	@touch $@

peers: $(PEERS_VENV)/.installed ## Run other libraries beside Forebay and rewrite docs/peers.md
	$(PEERS_VENV)/bin/python -m benchmarks.peers run
	$(PEERS_VENV)/bin/python -m benchmarks.peers score
	$(PEERS_VENV)/bin/python -m benchmarks.peers speed

clean: ## Remove the environments and build products
	rm -rf .venv* build dist
