# The Python package, and the examples that it tests. The Makefile includes this.

NODE_EXAMPLE := examples/custom-node

# With this set, the Go tests that start a Python agent fail where they would skip.
export IMPACTSIM_TEST_PYTHON := $(CURDIR)/$(PYTHON)

setup:: $(VENV)/.has-impactsim $(NODE_EXAMPLE)/node_modules/.package-lock.json

$(VENV)/.has-impactsim: python/requirements-dev.txt python/pyproject.toml $(VENV_READY)
	$(PIP) install --requirement $< --editable ./python
	touch $@

$(NODE_EXAMPLE)/node_modules/.package-lock.json: $(NODE_EXAMPLE)/package-lock.json
	cd $(NODE_EXAMPLE) && npm ci --ignore-scripts --no-audit --no-fund

generate:: setup
	$(BUF) build --as-file-descriptor-set --exclude-source-info --output - | $(PYTHON) python/generate.py
	$(PYTHON) python/notebook.py

lint:: setup
	cd examples/custom-go && go vet ./...

unit:: setup
	$(PYTHON) -m pytest python/tests

.PHONY: dist bench-python bench-notebook
# PLATFORMS narrows it, as in: make dist PLATFORMS='linux/amd64 darwin/arm64'
dist: setup
	$(PYTHON) python/dist.py dist $(PLATFORMS)

bench-python: setup build
	$(PYTHON) python/benchmark.py ./impactsim

bench-notebook: setup build
	PATH="$(CURDIR):$$PATH" $(PYTHON) bench/from_python.py
