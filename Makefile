# Everything is built into .venv. Debian's packages are installed where that is possible.

PYTHON ?= python3
KINDS ?= wheel sdist git
CHECKS ?= clang aarch64 cross lowest
BIN := .venv/bin
PEERS := .venv-benchmarks/bin
CORE := setup.py pyproject.toml $(wildcard lifecore/*.h lifecore/*.p[xy][dx] lifecore/*/*.p[xy][dx] lifecore/*/*.pxi)

.PHONY: demo test lint docs check-install check-platforms benchmarks clean

demo: .venv/built
	$(BIN)/pylifedist compare aarset --at 10 50

test: .venv/built .venv/tools
	scripts/install-r $(BIN)/python
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH=$(BIN):$$PATH cython-lint lifecore/*.p[xy][dx] lifecore/*/*.p[xy][dx] lifecore/*/*.pxi
	$(BIN)/lint-imports
	$(BIN)/mypy

docs: .venv/docs
	$(BIN)/python -m mkdocs build --strict

check-install: .venv/tools
	scripts/check-install $(PYTHON) $(KINDS)

check-platforms: .venv/tools .venv/platforms
	scripts/install-r $(BIN)/python
	scripts/check-platforms $(BIN)/python $(CHECKS)

# The peers pin other versions of pandas, so they get an environment of their own.
benchmarks: .venv/built .venv-benchmarks/ready
	scripts/install-r $(PEERS)/python r-cran-tmb r-cran-rcppeigen
	$(PEERS)/python -m benchmarks $(SECTIONS)

clean:
	rm -rf .venv .venv-benchmarks build dist *.egg-info lifecore/*.so lifecore/*/*.so

$(BIN)/pip $(PEERS)/pip:
	scripts/install-toolchain $(PYTHON)
	$(PYTHON) -m venv $(@:/bin/pip=)

.venv/built: $(CORE) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/tools: pyproject.toml | .venv/built
	$(BIN)/python scripts/requirements.py dask excel parquet dev | $(BIN)/pip install --quiet -r /dev/stdin
	touch $@

.venv/docs .venv/platforms: pyproject.toml | .venv/built
	$(BIN)/python scripts/requirements.py build-system $(@F) | $(BIN)/pip install --quiet -r /dev/stdin
	touch $@

.venv-benchmarks/ready: pyproject.toml | $(PEERS)/pip
	$(PEERS)/python scripts/requirements.py dask excel benchmarks | $(PEERS)/pip install --quiet -r /dev/stdin
	touch $@
