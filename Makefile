# On Windows this needs a POSIX shell, such as Git Bash. book/commands.md shows how to do without.
WINDOWS = $(filter Windows_NT,$(OS))
PYTHON ?= $(if $(WINDOWS),python,python3)
PROFILE ?= paper
VENV ?= .venv
BIN = $(VENV)/$(if $(WINDOWS),Scripts,bin)
READY = $(VENV)/.installed
# pip's own configuration may ask for the user's folder, which an environment cannot see.
INSTALL = $(BIN)/python -m pip install --quiet --no-deps --no-user
# An environment holds absolute paths, so after a copy or a move it still leads to the old checkout.
# READY records the checkout that it was set up for.
MOVED := $(shell test -s $(READY) && test "$$(cat $(READY))" != "$$(pwd -P)" && echo yes)
# An environment only links to the Python that made it. After an upgrade that may be gone, or be
# another version, which finds no folder of packages.
PROBE = import os, sysconfig; os.listdir(sysconfig.get_path("purelib"))
BROKEN := $(shell test -f $(VENV)/pyvenv.cfg && ! $(BIN)/python -c '$(PROBE)' 2>/dev/null && echo yes)
# The peer's import name is also ours, so it gets a folder of its own.
PEER = build/peer
# The two variables would hold OpenBLAS to slower kernels than those it chooses for itself.
UNTUNED = env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE
PLATFORMS = x86_64-manylinux_2_28 aarch64-manylinux_2_28 x86_64-apple-darwin aarch64-apple-darwin \
	x86_64-pc-windows-msvc
PYTHONS = 3.11 3.12 3.13 3.14 3.15
# The last Numba with a wheel for Intel Macs has none for a later Python.
INTEL_MAC_PYTHONS = 3.11 3.12 3.13

.NOTPARALLEL:
.PHONY: help setup runtime book verify test lint bench notebooks lab lock wheels reference

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile

setup: $(READY) ## Create the environment (every other target does this for you)

runtime: $(READY) ## Fetch the Python for the page that runs in a browser, or fail
	$(BIN)/python -c 'from kaczmarz.build import runtime; runtime.require()'

book: $(READY) ## Run the notebooks and build build/html (PROFILE=quick for a short run)
	$(BIN)/kaczmarz book --profile $(PROFILE) $(ARGS)

verify: $(READY) ## Compare the build with the reference results
	$(BIN)/kaczmarz verify

test: $(READY) ## Run the tests, two files at a time
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: $(READY) ## Check style, types, the citation file and the workflow
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/check-jsonschema --builtin-schema vendor.citation-file-format --default-filetype yaml CITATION.cff
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml

bench: $(READY) ## Run the benchmark chapter into build/bench, and then tests/benchmarks
	test -d $(PEER) || $(INSTALL) --target $(PEER) kaczmarz-algorithms==0.8.1
	$(UNTUNED) $(BIN)/kaczmarz book --out build/bench --only benchmark -p peer $(PEER) --force $(ARGS)
	@for script in $(wildcard tests/benchmarks/bench_*.py); do \
		echo "== $$script"; $(UNTUNED) $(BIN)/python $$script || exit 1; \
	done

notebooks: $(READY) ## Write each chapter to notebooks/NAME.ipynb, for papermill or Jupyter
	$(BIN)/python -m kaczmarz.build.lab

lab: notebooks ## Open those notebooks in JupyterLab
	PATH="$$(cd $(BIN) && pwd):$$PATH" jupyter lab notebooks $(ARGS)

lock: $(READY) ## Maintainers: update requirements.lock from pyproject.toml
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-annotate \
		--custom-compile-command "make lock" pyproject.toml -o requirements.lock

wheels: $(READY) ## Maintainers: check that the lock is complete, in wheels, on every platform
	@for platform in $(PLATFORMS); do \
		pythons="$(PYTHONS)"; \
		if [ $$platform = x86_64-apple-darwin ]; then pythons="$(INTEL_MAC_PYTHONS)"; fi; \
		for python in $$pythons; do \
			echo "$$platform, Python $$python"; \
			resolve="$(BIN)/uv pip compile --quiet --no-header --no-annotate --only-binary :all: \
				--python-platform $$platform --python-version $$python requirements.lock"; \
			locked=$$($$resolve --no-deps) && needed=$$($$resolve) || exit 1; \
			test "$$locked" = "$$needed" || { echo "the lock lacks a package"; exit 1; }; \
		done; \
	done

reference: $(READY) ## Maintainers: store the results of make book and make bench as the reference
	$(BIN)/kaczmarz reference
	test ! -d build/bench || $(BIN)/kaczmarz reference --out build/bench

# After a copy, a move or the loss of its Python, .venv is made afresh. Another VENV may hold the
# user's own packages, so it is only installed over, without the old links that venv would keep.
CLEAR = $(and $(MOVED)$(BROKEN),$(filter .venv,$(VENV)),--clear)
REINSTALL = $(and $(MOVED),--force-reinstall)
ifneq ($(MOVED)$(BROKEN),)
.PHONY: $(READY)
endif

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	@test -z "$(MOVED)" || echo "$(VENV) was set up for $$(cat $@), so it is set up again for this folder."
	@test -z "$(BROKEN)" || echo "The Python that made $(VENV) is gone, so it is set up again."
	@test -z "$(BROKEN)" || rm -f $@ $(BIN)/python $(BIN)/python3 $(BIN)/python3.*
	$(PYTHON) -m venv $(CLEAR) $(VENV)
	@echo "Installing the locked packages; this takes a few minutes, once."
	$(INSTALL) $(REINSTALL) -r requirements.lock
	$(INSTALL) -e .
	pwd -P > $@
