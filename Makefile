PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNELS := $(wildcard $(addprefix mixest/_kernels/*.,pyx pxd h))

.PHONY: demo test lint bench clean

demo: $(VENV)/.built
	$(BIN)/mixest demo

test: $(VENV)/.built
	$(BIN)/pytest $(ARGS)

lint: $(VENV)/.built $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $(filter-out %.h,$(KERNELS))
	$(BIN)/mypy

bench: $(VENV)/.built $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ARGS)

clean:
	rm -rf build $(VENV)/.installed mixest/_kernels/*.so

# Dependency groups need pip 25.1.
$(VENV)/.created:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet "pip>=25.1"
	touch $@

$(VENV)/.installed: pyproject.toml | $(VENV)/.created
	$(BIN)/python -m pip install --quiet --group build
	PYTHONWARNINGS=ignore $(BIN)/python -m pip install --quiet --no-build-isolation \
		--editable ".[test]"
	touch $@

# Installing builds the kernels, so rebuild only if something else is newer.
$(VENV)/.built: setup.py $(KERNELS) $(VENV)/.installed
	@if [ -n "$$(find setup.py $(KERNELS) -newer $(VENV)/.installed)" ]; then \
		$(BIN)/python setup.py --quiet build_ext --inplace; fi
	touch $@

$(VENV)/.lint $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(VENV)/.created
	$(BIN)/python -m pip install --quiet --group $*
	touch $@
