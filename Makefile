PYTHON ?= python3
EXTRAS := book,grading,test
BIN := .venv/bin
LIBRARY_TESTS := $(addprefix tests/,plain problem geometry meshes solvers grid elements solution guards methods display)
READY := .venv/.ready

SCRIPTS := book/_static book/_ext pdelib
DENO := DENO_NO_UPDATE_CHECK=1 $(BIN)/deno
PORT ?= 8000

.PHONY: book serve pdf lab test test-lite quick lint record bench pins oldest clean

book: $(READY)
	$(BIN)/jupyter-book build . --warningiserror --keep-going
	@echo "Open $(CURDIR)/_build/html/index.html to read, or use 'make serve' to run the pages too."

# It serves the site as last built, so that a Pyodide given to `make book` stays in it.
serve: $(READY)
	@test -f _build/html/lite/index.html || $(MAKE) book
	$(BIN)/python -m http.server $(PORT) --bind 127.0.0.1 --directory _build/html

# Print is read differently from the site, so it has its own folder, and borrows the site's results.
# Jupyter Book's LaTeX class loads bbm for macros that this book never uses, so an empty one serves.
pdf: book
	rm -rf _build/print && mkdir -p _build/print/_build
	cp -r _build/.jupyter_cache _build/print/_build
	$(BIN)/jupyter-book build . --builder latex --path-output _build/print
	touch _build/print/_build/latex/bbm.sty
	$(MAKE) -C _build/print/_build/latex LATEXMKOPTS="-xelatex -silent"
	cp _build/print/_build/latex/book.pdf _build/book.pdf
	@echo "Open $(CURDIR)/_build/book.pdf."

lab: $(READY)
	$(BIN)/jupyter lab book/welcome.ipynb --ServerApp.root_dir=. --allow-root $(ARGS)

test: $(READY)
	$(BIN)/pytest $(if $(ARGS),$(ARGS),-n auto --maxprocesses 8 --dist loadfile)

test-lite: $(READY)
	$(BIN)/pytest tests/book/every_notebook_in_lite.py $(ARGS)

quick: $(READY)
	$(BIN)/pytest -m "not slow" $(LIBRARY_TESTS) $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(DENO) lint --quiet --rules-exclude=no-window,no-window-prefix $(SCRIPTS)
	$(DENO) fmt --quiet --check --line-width=100 $$(find $(SCRIPTS) -name '*.js')
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml

record: $(READY)
	$(BIN)/python tests/book/record.py $(NB)

bench: $(READY)
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[bench]"
	$(BIN)/python tests/benchmarks/run.py $(ARGS)

oldest:
	$(PYTHON) -m venv --clear _build/oldest
	_build/oldest/bin/python -m pip install --quiet pytest meshio scikit-fem ipywidgets $$( \
	$(PYTHON) -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"])' \
	| sed 's/>=/==/g')
	_build/oldest/bin/python -m pytest -o addopts=--import-mode=importlib -p no:tests.book.again \
	$(LIBRARY_TESTS)

pins:
	$(PYTHON) -m venv --clear _build/pins
	_build/pins/bin/python -m pip install --quiet -e ".[$(EXTRAS),bench]"
	_build/pins/bin/python -m pip freeze --exclude-editable > _build/pins/constraints.txt
	mv _build/pins/constraints.txt constraints.txt

clean:
	rm -rf _build

$(READY): pyproject.toml constraints.txt
	@test -x $(BIN)/python || $(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit( \
	"This needs Python 3.11 or later. Name one, as in: make book PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing into .venv. The first time takes a minute or two."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[$(EXTRAS)]"
	@touch $@
