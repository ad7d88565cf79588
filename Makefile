PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin

.PHONY: report test lint benchmark meep clean

report: meep
	"$(BIN)/dehoop" validate --require meep --out out

# One BLAS thread for each of pytest's processes, which already fill the cores.
test: meep lint
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 "$(BIN)/pytest" -q -n auto --maxprocesses 4 --dist worksteal

# mypy takes a package's name from its folder, so it reads the checkout through a link named dehoop.
lint: .venv/.test
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	folder=$$(mktemp -d) && trap 'rm -r "$$folder"' EXIT && ln -s "$(CURDIR)" "$$folder/dehoop" && cd "$$folder" && \
	"$(BIN)/mypy" --config-file dehoop/pyproject.toml --cache-dir "$(CURDIR)/.mypy_cache" -p dehoop

benchmark: .venv/.benchmark
	"$(BIN)/python" benchmarks/speed.py
	"$(BIN)/python" benchmarks/size.py

meep: .venv/.installed
	@sh .ci/install-meep "$(BIN)/python"

.venv/.installed: pyproject.toml
	@sh .ci/create-venv "$(PYTHON)" .venv
	"$(BIN)/python" -m pip install --quiet --editable .
	@touch $@

.venv/.test .venv/.benchmark: .venv/.%: .venv/.installed
	"$(BIN)/python" -m pip install --quiet --editable ".[$*]"
	@touch $@

clean:
	rm -rf .venv build dist out *.egg-info .hypothesis .mypy_cache .pytest_cache .ruff_cache
