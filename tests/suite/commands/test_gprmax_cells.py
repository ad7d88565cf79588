"""`dehoop check` on a run of gprMax's Python interface."""

from pathlib import Path

from gprmax.fixtures import PYTHON_RUNS, worst_reported


def test_cells_and_an_output_are_judged(run):
    code, _, _ = run("check", PYTHON_RUNS / "plate_cells.h5", PYTHON_RUNS / "plate.h5", "--out", "out")
    assert (code, worst_reported() < 3e-3) == (0, True)


def test_a_script_is_never_run(run):
    Path("model.py").write_text("open('ran', 'w')\nimport gprMax")
    code, _, error = run("check", "model.py", "model.h5")
    assert (code, "`dehoop check cells.h5 model.h5`" in error, Path("ran").exists()) == (2, True, False)
