PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint api lessons docs benchmark quick-benchmark

demo: $(VENV)/has-plot $(VENV)/has-explore $(VENV)/has-maps
	$(BIN)/pyomo-bary solve data/digits.csv --measure image --coords x,y --mass ink --where digit=8 --where 'image<=4' \
		--out demo.csv --plot demo.png --plot-kind panels
	@echo "The barycenter of four MNIST eights is in demo.csv and demo.png."

test: $(VENV)/has-dev
	$(BIN)/pytest -n 2 --dist worksteal

lint: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

api: $(VENV)/has-dev
	$(BIN)/python .ci/api.py

lessons: $(VENV)/has-lessons
	$(BIN)/jupytext --to notebook --set-kernel python3 --execute lessons/*.py

docs: $(VENV)/has-docs
	rm -rf build/site
	$(BIN)/python docs/site/stage.py build/site/pages
	$(BIN)/sphinx-build -M html build/site/pages build/site --conf-dir docs/site --quiet --fail-on-warning
	rm -rf site && mv build/site/html site
	@echo "Open site/index.html."

benchmark: $(VENV)/has-benchmark
	$(BIN)/python benchmarks/run.py

quick-benchmark: $(VENV)/has-benchmark
	$(BIN)/python benchmarks/run.py --quick

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-%: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
