"""The second process draws the same figures as the first, and a check does without it if it fails."""

import sys

import pytest

import dehoop
from dehoop.fdtd_compare.recording import Recording, Run
from dehoop.reports.assessment import assess_runs
from dehoop.reports.figures import case_plots
from dehoop.suite import drawing_process as drawing
from support import make_case


@pytest.fixture(scope="module")
def result():
    case = make_case()
    return assess_runs("case", {"solver": [Run([Recording.of(case, dehoop.solve(case))])]}, 0.01)


def test_the_figures_are_the_same_and_no_module_comes_from_the_working_folder(result, monkeypatch, tmp_path):
    expected, fractions = case_plots.case_pictures(result), []
    (tmp_path / "matplotlib.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [folder for folder in sys.path if folder])
    monkeypatch.setattr(case_plots, "case_pictures", lambda *_: pytest.fail("drawn in this process"))
    with drawing.drawing_process():
        assert drawing.drawn_pictures(result, fractions.append) == expected
    assert fractions[-1] == 1


@pytest.mark.parametrize("fault", ["no interpreter", "killed", "too large"])
def test_the_first_process_draws_if_the_second_cannot(result, monkeypatch, tmp_path, fault):
    monkeypatch.setattr(case_plots, "case_pictures", lambda *_: ["drawn here"])
    if fault == "no interpreter":
        monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    if fault == "too large":
        monkeypatch.setattr(drawing, "_MOST_SAMPLES", -1)
    with drawing.drawing_process():
        if fault == "killed":
            drawing._waiting.get().kill()
        assert drawing.drawn_pictures(result, print) == ["drawn here"]


def test_a_process_that_is_not_needed_is_ended():
    with drawing.drawing_process():
        process = drawing._waiting.get()
    assert process.returncode is not None
