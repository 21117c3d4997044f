PYTHON ?= $(shell command -v python3.11 || echo python3)
VENV := .venv
READY := $(VENV)/.installed
export PATH := $(CURDIR)/$(VENV)/bin:$(PATH)
# Or each of the many processes that the tests start would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

OPTIONAL = $(shell $(VENV)/bin/python -c "from sage_qebounds.qe.reduce import Reduce; print('sage,reduce' if Reduce().is_present() else 'sage')")

.PHONY: demo test slow lint doc installed figures benchmarks prompt notebook

demo: $(READY)
	$(VENV)/bin/python examples/demo.py

# Each of the two workers has one core, on which threads for linear algebra would only wait for each other.
test slow: export OPENBLAS_NUM_THREADS = 1
# A test that hangs ends the run, and shows where it was.
PYTEST = $(VENV)/bin/python -m pytest -n 2 --dist worksteal -o faulthandler_timeout=600 -o faulthandler_exit_on_timeout=true
DOCTEST = $(VENV)/bin/sage -t -p 2 --optional=$(OPTIONAL)
SOURCES_WITH = $(shell grep -rl --include='*.py' '$(1)' sage_qebounds)
LONG_DOCTESTS = $(call SOURCES_WITH,sage: .*long time)

test: $(READY)
	$(PYTEST) -m 'not slow'
	$(DOCTEST) $(filter-out $(LONG_DOCTESTS),$(call SOURCES_WITH,^ *sage: ))

slow: $(READY)
	$(PYTEST) -m slow
	$(DOCTEST) --long $(LONG_DOCTESTS) doc/*.rst sage_qebounds/check/FORMAT.rst

lint: $(READY)
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

doc: $(READY)
	$(VENV)/bin/sphinx-build -W --keep-going -q doc build/doc

installed: $(READY)
	.ci/installed

figures: $(READY)
	$(VENV)/bin/python examples/paper.py build/figures
	cp build/figures/lorenz.png doc
	$(VENV)/bin/python examples/gallery.py doc

benchmarks: $(READY)
	$(VENV)/bin/python benchmarks/run.py $(ONLY)

prompt: $(READY)
	$(VENV)/bin/sage

notebook: $(READY)
	$(VENV)/bin/python -m pip install --quiet jupyterlab
	$(VENV)/bin/jupyter lab examples

$(READY): pyproject.toml
	test -x $(VENV)/bin/pip || $(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --editable '.[passagemath,dev]'
	touch $@
