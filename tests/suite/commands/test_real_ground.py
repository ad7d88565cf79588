"""The commands choose the exact solution for lossy and layered ground by themselves, and say which it was."""

import json
from pathlib import Path

import pytest

from support import CASE_FILE

NEAR = CASE_FILE.replace("height = 1.0", "height = 0.2").replace("r = 2.0", "r = 0.6").replace("30e-9", "15e-9")
LOSSY = NEAR.replace("eps_r = 9.0", "eps_r = 9.0\nsigma = 0.01")
SLAB = NEAR.replace("[lower]\neps_r = 9.0", "[[layers]]\nthickness = {}\neps_r = 4.0\n\n[lower]\npec = true")


def summary():
    return json.loads(Path("out/summary.json").read_text())


@pytest.mark.parametrize(("text", "exact"), [(NEAR, "cagniard"), (LOSSY, "sommerfeld")], ids=["lossless", "lossy"])
def test_solve_and_check_name_the_exact_solution(run, case_file, text, exact):
    case_file.write_text(text)
    code, _, message = run("solve", case_file, "--out", "mine.csv")
    assert code == 0
    assert ("Solved by sommerfeld" in message) == (exact == "sommerfeld")
    assert run("check", case_file, "mine.csv")[0] == 0
    assert {each["reference"] for each in summary()["comparisons"]} == {exact}
    assert Path(f"out/traces/{case_file.stem}-{exact}.csv").exists()


def test_cagniard_is_refused_with_the_reason(run, case_file):
    case_file.write_text(LOSSY)
    code, _, message = run("solve", case_file, "--out", "mine.csv", "--method", "cagniard")
    assert code == 2
    assert "sigma" in message
    assert not Path("mine.csv").exists()


def test_each_point_of_a_study_names_its_own_reference(run, case_file):
    case_file.write_text(NEAR)
    study = f'case = "{case_file.name}"\nmethods = ["sommerfeld"]\n[sweep]\n"lower.sigma" = [0.0, 0.01]\n'
    case_file.with_name("study.toml").write_text(study)
    assert run("study", "study.toml", "--jobs", "1")[0] == 0
    assert list(dict.fromkeys(each["reference"] for each in summary()["comparisons"])) == ["cagniard", "sommerfeld"]


def test_a_study_does_not_judge_finer_than_the_exact_field_is_known(run, case_file):
    case_file.write_text(LOSSY)
    case_file.with_name("own.py").write_text("import dehoop\n\ndef solve(case):\n    return dehoop.solve(case)\n")
    study = f'case = "{case_file.name}"\nmethods = ["own"]\ntolerance = 1e-15\n[solvers]\nown = "own:solve"\n'
    case_file.with_name("study.toml").write_text(study)
    assert run("study", "study.toml", "--jobs", "1")[0] == 1
    assert all("too rough to judge" in each["reason"] for each in summary()["comparisons"])


@pytest.mark.parametrize(("lower", "compared"), [("sigma = 0.01", True), ("pec = true", False)])
def test_with_no_independent_solver_there_is_no_pass(run, case_file, lower, compared):
    # MEEP refuses so thin a layer. On metal it guides waves for ever, so real frequencies do not serve either.
    case_file.write_text(SLAB.format(1e-6).replace("pec = true", lower))
    code, printed, _ = run("validate", case_file)
    assert (summary()["verdict"], summary()["passed"], code) == ("incomplete", compared, int(not compared))
    assert {each["method"] for each in summary()["comparisons"]} == ({"sommerfeld-fourier"} if compared else set())
    assert "No independent solver applies" in " ".join(printed.split())
