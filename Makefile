# Each target sets up what it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
EXTRAS := pandas,pydstool,sbml

.PHONY: figures demo install test checks docs pytest test-all test-lowest test-slurm bench gallery pictures loops stubs

figures: .venv/installed
	$(BIN)/genbif reproduce all --out results

# The whole chain for two figures, with PyDSTool taking the steps that it can.
demo: .venv/installed
	$(BIN)/genbif reproduce stiefs2010_fig2 stiefs2010_fig3 --backend pydstool --out results/demo
	@echo "Open results/demo/report.html, or the figures in results/demo/figures."

install: .venv/installed

test: checks pytest docs

checks: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pytest: .venv/installed-dev
	OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

# The manual as a site, in site/. A broken link or anchor fails it.
docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

# With every shipped figure at full size, and the slowest tests.
test-all:
	GENBIF_ALL_TESTS=1 $(MAKE) test

# Slurm's plugin needs a far newer NumPy than genbif does, so the lowest versions go without it.
NO_SLURM := --ignore tests/study/test_slurm.py --deselect tests/study/test_split_jobs.py::test_a_folders_name_cannot_reach
# With the lowest versions that pyproject.toml allows. ARGS goes to pytest: make test-lowest ARGS=tests/continuation/cycles/test_cycles.py
# The caches are its own, as two versions of Numba would overwrite each other's.
test-lowest: $(LOWEST)/installed
	NUMBA_CACHE_DIR="$(CURDIR)/$(LOWEST)/numba" GENBIF_CACHE="$(CURDIR)/$(LOWEST)/genbif" OMP_NUM_THREADS=1 \
	    $(LOWEST)/bin/pytest -n auto --dist worksteal $(NO_SLURM) $(ARGS)
	$(LOWEST)/bin/mkdocs build --strict --quiet --site-dir $(LOWEST)/site

# A split sample on a private Slurm of one node. It needs Debian's slurm-wlm and munge.
test-slurm: .venv/installed-dev
	GENBIF_NEEDS_SLURM=1 GENBIF_ALL_TESTS=1 $(BIN)/pytest tests/study/test_slurm.py

# make bench ONLY=surfaces runs one group.
bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ONLY)

# The pictures in the README and the manual.
GALLERY := stiefs2010_fig3 stiefs_fig4_2 vanvoorn_fig5_3 vanvoorn_fig7_3
gallery: .venv/installed
	$(BIN)/genbif reproduce $(GALLERY) --out results
	cp $(GALLERY:%=results/figures/%.png) results/gallery/

# The manual's drawings of the code, and of what starts from what. It needs Graphviz.
pictures: .venv/installed
	$(BIN)/python docs/pictures/draw.py

# The list from which idle processes compile ahead. Run it after adding a compiled loop, or changing its arguments.
loops: .venv/installed
	$(BIN)/python -m benchmarks.loops

# What is derived from the shipped stages ahead of time. Run it after adding a stage, or changing its declaration.
stubs: .venv/installed-dev
	$(BIN)/python tools/stubs.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

# $(call install,OPTIONS,EXTRA) takes the versions that make the figures. Where they have no wheels, as for a newer
# Python, pip gives up at once in place of compiling them, and then chooses other versions.
PINNED := --constraint constraints.txt --only-binary llvmlite,matplotlib,numba,numpy,pandas,python-flint,scipy
define install
$(BIN)/python -m pip install --quiet $(PINNED) $(1) --editable ".[$(EXTRAS)$(2:%=,%)]" || { \
    echo "The versions in constraints.txt could not be installed. Trying the newest; last digits may differ." >&2; \
    $(BIN)/python -m pip install --quiet $(1) --editable ".[$(EXTRAS)$(2:%=,%)]"; }
endef

# pip would byte-compile on one core. Like pip, pass over the packages' files that do not compile.
.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing genbif and its libraries into .venv; this takes about a minute after the downloads."
	$(call install,--no-compile)
	$(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests/' .venv/lib || true
	touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(call install,,$*)
	touch $@ .venv/installed

$(LOWEST)/installed: pyproject.toml tests/lowest.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python tests/lowest.py > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(LOWEST)/lowest.txt --editable ".[$(EXTRAS),docs,test]"
	touch $@
