"""The gprMax fixtures, and ways to check them."""

import json
import shutil
from pathlib import Path

import h5py

from dehoop.fdtd_compare.gprmax.model_file import parse_model
from dehoop.fdtd_compare.gprmax.named_files import NamedFiles
from dehoop.fdtd_compare.gprmax.output_file import read_output
from dehoop.fdtd_compare.gprmax.reader import MatchedOutput, gprmax_run
from dehoop.reports.assessment import assess_runs

FIXTURES = Path(__file__).parent
PYTHON_RUNS = FIXTURES / "python_api"


def model_text(name):
    return (FIXTURES / f"{name}.in").read_text()


MODEL = model_text("raised_dipole")


def read_model(text, folder=FIXTURES):
    return parse_model(text, NamedFiles(folder / "model.in", Path.read_text))


def read_run(text=MODEL, output=FIXTURES / "raised_dipole.h5", version=None):
    return gprmax_run(MatchedOutput(read_model(text), read_output(output, version)))


def checked(text=MODEL, output=FIXTURES / "raised_dipole.h5", tolerance=0.01):
    return assess_runs("model", {"gprmax": [read_run(text, output)]}, tolerance)


def errors(result):
    return {(each.receiver, each.component): each.peak_error for each in result.comparisons}


def edited(name, folder):
    """A copy of a fixture, open for changes. It is `edited.h5` in the folder."""
    return h5py.File(shutil.copyfile(FIXTURES / name, folder / "edited.h5"), "r+")


def summary():
    return json.loads(Path("out/summary.json").read_text())


def worst_reported():
    return max(each["peak_error"] for each in summary()["comparisons"])
