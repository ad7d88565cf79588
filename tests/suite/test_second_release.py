"""Files that the second release wrote, with the keys that it added, still open. They are never regenerated."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from support import STORED

FOLDER, TESTS = STORED / "second_release", STORED.parent
CHECKS = {
    "layered": (FOLDER / "layered.toml", FOLDER / "layered.csv"),
    "natural": (FOLDER / "natural.toml", FOLDER / "natural.npz"),
    "gprmax": (TESTS / "gprmax/pipe.in", TESTS / "gprmax/pipe.h5"),
    "openems": (TESTS / "openems/layer/model.xml", TESTS / "openems/layer"),
}


@pytest.mark.parametrize("name", CHECKS)
def test_a_run_still_passes_against_its_baseline(run, name):
    baseline = FOLDER / f"{name}-summary.json"
    assert run("check", *CHECKS[name], "--baseline", baseline)[0] == 0
    before, now = (json.loads(path.read_text()) for path in (baseline, Path("out/summary.json")))
    kept = [change for change in now["changes"] if change["measure"] == "peak_error" and change["status"] != "new"]
    assert len(kept) == len(before["comparisons"])


def test_a_study_runs_again_in_its_old_folder_and_keeps_its_points(run):
    shutil.copytree(FOLDER / "points", "out/points")
    assert run("study", FOLDER / "study.toml", "--jobs", "1")[0] == 0
    before, now = pd.read_csv(FOLDER / "results.csv"), pd.read_csv("out/results.csv")
    assert (set(before) <= set(now), len(now)) == (True, len(before))
    assert {path.name for path in FOLDER.glob("points/*")} <= {path.name for path in Path("out/points").iterdir()}
