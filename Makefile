PYTHON ?= python3
VENV ?= .venv
TESTS ?=
PYTEST_FLAGS ?= -n 2 --dist loadfile
MESA ?= 3.3 3.4 3.5
BIN := $(VENV)/bin
INSTALL := ".[dev]"
FOLDERS := $(patsubst %/__init__.py,%,$(wildcard */__init__.py))

.PHONY: run test test-mesa lint docs docs-update docs-figures benchmark

run: $(VENV)/runnable
	$(BIN)/sojourn reproduce --quick

test: $(VENV)/installed
	$(BIN)/pytest $(PYTEST_FLAGS) $(TESTS)

# Mesa 3.4 and later need Python 3.12. Each candidate is run, as a pyenv shim may lead nowhere.
CANDIDATES = $(or $(MESA_PYTHON),$(PYTHON) python3.12 python3.13 python3.14 \
	$(wildcard $(or $(PYENV_ROOT),$(HOME)/.pyenv)/versions/3.*/bin/python))
NEWER_PYTHON = $(or \
	$(shell for python in $(CANDIDATES); do \
		$$python -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null \
		&& echo $$python && break; done), \
	$(error Mesa 3.4 and later need Python 3.12 or later, and none is among: $(CANDIDATES). \
		Name one with MESA_PYTHON=/path/to/python, or choose MESA=3.3))
python_for = $(if $(filter 3.3 3.3.%,$1),$(PYTHON),$(NEWER_PYTHON))

# A version that fails does not stop the others.
test-mesa:
	$(if $(MESA),,$(error MESA is empty. Give versions such as MESA="3.4.1 3.5"))
	@failed=; \
	for pair in $(foreach version,$(MESA),$(version):$(call python_for,$(version))); do \
		mesa=$${pair%%:*}; python=$${pair#*:}; \
		tag=$$($$python -c 'import sys; print(sys.implementation.cache_tag)'); \
		$(MAKE) test PYTHON=$$python VENV=build/mesa-$$mesa-$$tag \
			INSTALL="'.[offline,test]' 'mesa==$$mesa.*'" || failed="$$failed $$mesa"; \
	done; \
	if [ -n "$$failed" ]; then echo "Failed with Mesa$$failed"; exit 1; fi; \
	echo "Passed with Mesa $(MESA)"

# mypy needs the package under its own name, hence the link.
lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/types && ln -sfn ../.. build/types/sojourn
	MYPYPATH=build/types $(BIN)/mypy -m sojourn $(FOLDERS:%=-p sojourn.%)
	PYTHONPATH=build/types $(BIN)/lint-imports

# Fails, and rewrites nothing, if a generated table or the notebook is out of date.
docs: $(VENV)/installed
	$(BIN)/python docs/tools/generate.py --check
	$(BIN)/mkdocs build
	@echo "The manual is at build/site/index.html"

docs-update: $(VENV)/installed
	$(BIN)/python docs/tools/generate.py
	$(BIN)/python tests/stubs.py

docs-figures: $(VENV)/installed
	$(BIN)/python docs/tools/figures.py

benchmark: $(VENV)/installed
	$(BIN)/python benchmarks/run.py

# The package alone, for `run`. An up-to-date install with the development tools serves as well.
$(VENV)/runnable: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	touch $@

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable $(INSTALL)
	touch $@ $(VENV)/runnable
