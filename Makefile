PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
REFERENCE := $(abspath $(or $(PYISW_REFERENCE_DATA),../shared/data))
PYTEST = pytest -q -n 2 --dist loadfile $(TESTS)

# R finds the engine's libraries in .venv, and the isw package in build/.
export RETICULATE_PYTHON := $(BIN)/python
export R_LIBS := $(CURDIR)/build/library$(if $(R_LIBS),:$(R_LIBS))
export PYISW_REFERENCE_DATA := $(REFERENCE)

.PHONY: demo test lint test-python test-r test-newest test-oldest coverage
.PHONY: r-package r-tools docs site benchmarks clean

demo: .venv/demo
	@$(BIN)/python scripts/demo.py

# The R check uses one core, and so runs beside the rest.
test:
	$(MAKE) --jobs=2 .venv/dev
	$(MAKE) --jobs=2 --output-sync=target test-r test-python lint site

lint: .venv/dev r-package
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	Rscript scripts/lint.R

test-python: .venv/dev r-package
	OPENBLAS_NUM_THREADS=1 $(BIN)/$(PYTEST)

# Apart from `make test`, because tracing slows the tests. pytest-cov would start too late to see
# pyisw imported, which pytest does to read its warning filters.
coverage: .venv/dev r-package
	@rm -rf build/coverage
	OPENBLAS_NUM_THREADS=1 $(BIN)/coverage run -m $(PYTEST)
	$(BIN)/coverage combine --quiet
	$(BIN)/coverage html
	$(BIN)/coverage report

# The two ends of the range of Python libraries, each in a new environment and without R.
test-newest test-oldest: test-%:
	scripts/install_end.sh $* $(PYTHON)
	OPENBLAS_NUM_THREADS=1 build/$*/bin/$(PYTEST)

# R CMD check runs testthat and the examples.
test-r: .venv/dev r-package
	scripts/check_r.sh

r-package: .venv/dev
	@mkdir -p build/library
	@rm -f build/isw_*.tar.gz
	cd build && R CMD build ../r-package
	R CMD INSTALL --library=build/library build/isw_*.tar.gz

r-tools:
	@scripts/install_r.sh

docs: .venv/dev r-package
	$(BIN)/python scripts/render.py
	$(BIN)/python scripts/draw_slicing.py

site: .venv/site
	PATH="$(BIN):$$PATH" NO_MKDOCS_2_WARNING=1 mkdocs build --strict

benchmarks: .venv/dev r-package
	for name in speed cluster calibration adaptive omnibus regions local where serial sampling cells choices paper \
		rivals rivals_skewed; do \
		$(BIN)/python -m benchmarks.$$name --write || exit 1; done

clean:
	rm -rf .venv build

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/demo: pyproject.toml | $(BIN)/python
	@echo "Installing pyisw and its Python libraries into .venv"
	$(BIN)/python -m pip install --quiet --editable ".[plot]"
	@touch $@

.venv/site: pyproject.toml | $(BIN)/python
	@echo "Installing pyisw and the site's tools into .venv"
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	@touch $@

# rpy2 is built against R, so R comes first. Its current version needs R 4.5.
.venv/dev: .venv/extras | r-tools
	$(BIN)/python -m pip install --quiet \
		"$$(Rscript -e 'cat(if (getRversion() < "4.5") "rpy2>=3.5.17,<3.6" else "rpy2")')"
	@touch $@ .venv/demo .venv/site

.venv/extras: pyproject.toml | $(BIN)/python
	@echo "Installing pyisw, its extras and the test tools into .venv"
	$(BIN)/python -m pip install --quiet --editable ".[plot,mesh,dask,sklearn,docs,dev]"
	@touch $@
