PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
NEWEST := $(CURDIR)/.venv/newest
NEWEST_PYTHON ?= python3.15
export PATH := $(BIN):$(PATH)

.PHONY: book page test test-all test-slow test-newest lab pdf lint resolve bench clean

# A build starts without these, so that a page that was removed leaves the site. Outputs are cached.
BUILT := $(addprefix book/_build/,html singlehtml .doctrees jupyter_execute)

book: .venv/book.installed
	rm -rf $(BUILT)
	$(BIN)/jupyter-book build book --warningiserror --keep-going

# make page PAGE=eq_lms. A draft has its own folder, since its other pages may lack outputs.
page: .venv/book.installed
	QLMS_PAGE="$(PAGE)" $(BIN)/jupyter-book build book --path-output book/_build/draft -W --keep-going -q
	@echo "The page is book/_build/draft/_build/html/$(PAGE).html"

test: .venv/test.installed
	$(BIN)/python -m pytest --numprocesses auto -m "not slow"

test-all: test test-slow test-newest

# Installs, exhaustive grading, and the site and the PDF in a browser.
test-slow: .venv/test.installed pdf
	$(BIN)/python -m pytest --numprocesses auto -m slow tests

test-newest: .venv/newest.installed
	$(NEWEST)/bin/python -m pytest --numprocesses auto -m "not slow" tests/library qlms_lib

# In a container the only user is often root, and Jupyter would refuse to start.
lab: .venv/lab.installed
	$(BIN)/jupyter lab $(if $(filter 0,$(shell id -u)),--allow-root) book/index.ipynb

# The PDF, and then the site with the PDF in it.
pdf: .venv/book.installed
	rm -rf $(BUILT)
	$(BIN)/python book/_ext/print_pdf.py

lint: .venv/test.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

# After `make book`, since it checks the kit too.
resolve: .venv/test.installed
	$(BIN)/python .ci/versions.py check

bench: .venv/bench.installed
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/echo.py
	$(BIN)/python benchmarks/explorers.py
	$(BIN)/python benchmarks/identification.py

include course/course.mk

clean:
	rm -rf book/_build

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/constraints.txt: requirements.txt | $(BIN)/python
	grep -v '^-e' requirements.txt > $@

# The library's tests alone, on the newest supported Python. conda-forge has it, if nothing else does.
.venv/newest.installed: pyproject.toml .venv/constraints.txt
	@if command -v $(NEWEST_PYTHON) >/dev/null; then $(NEWEST_PYTHON) -m venv $(NEWEST); \
	elif command -v micromamba >/dev/null; then \
		micromamba create --yes --quiet --prefix $(NEWEST) --override-channels --channel conda-forge python=3.15 pip; \
	else echo "Python 3.15 was not found. Install it or micromamba, or set NEWEST_PYTHON." >&2; exit 1; fi
	$(NEWEST)/bin/python -m pip install --quiet --constraint .venv/constraints.txt --editable ".[test-library]"
	touch $@

# One stamp for each extra of pyproject.toml, installed at the versions of requirements.txt.
.venv/%.installed: pyproject.toml .venv/constraints.txt
	$(BIN)/python -m pip install --quiet --constraint .venv/constraints.txt --editable ".[$*]"
	touch $@
