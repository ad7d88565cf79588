PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin

.PHONY: report test lint benchmark figures meep clean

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
	"$(BIN)/python" benchmarks/b_scan.py

# The pictures of the README and of the gallery's scripts.
# docs/gallery.md gives the commands for the studies' pictures.
GALLERY := radar b_scan lightning head_wave find_a_bug
# With 256 colours a picture has under half the size.
PALETTE := import sys, PIL.Image as I; I.open(sys.argv[1]).convert('RGB').quantize(method=I.Quantize.MAXCOVERAGE, kmeans=3).save(sys.argv[1])
figures: meep
	cd docs/gallery && for name in $(GALLERY); do "$(BIN)/python" ../../examples/$$name.py || exit; done
	"$(BIN)/dehoop" check tests/gprmax/debye_layer.in tests/gprmax/debye_layer.h5 --out out/gprmax
	cp out/gprmax/figures/debye_layer-traces-rx1.png docs/gprmax.png
	"$(BIN)/dehoop" validate suite/cases/dry_ground.toml --require meep --out out/dry_ground
	cp out/dry_ground/figures/dry_ground-traces-air.png docs/traces.png
	for file in docs/*.png docs/gallery/*.png; do "$(BIN)/python" -c "$(PALETTE)" $$file || exit; done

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
