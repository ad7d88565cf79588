"""Times in the wrong unit are named over lossy ground too, where the exact solution cannot reach them."""

from pathlib import Path

import numpy as np
import pytest

import dehoop
from support import CASE_FILE


@pytest.fixture
def lossy(case_file):
    case_file.write_text(CASE_FILE.replace("eps_r = 9.0", "eps_r = 9.0\nsigma = 0.01"))
    return case_file


def test_nanoseconds_taken_for_seconds_are_named(run, lossy):
    Path("ns.csv").write_text("t,Ez\n0,0\n12,1\n30,0\n")
    code, _, error = run("check", lossy, "ns.csv")
    assert code == 3
    assert "the times run to 30 s, but the pulse has arrived by about 26" in error
    assert "as in t (ns)" in error
    with pytest.raises(dehoop.SolverError, match="the times run to 30 s"):
        dehoop.assert_matches(dehoop.load_case(lossy), [0, 12, 30], {("near", "Ez"): [0, 1, 0]})


def test_another_failure_of_the_exact_solution_does_not_blame_the_times(lossy, monkeypatch):
    def fail(*_):
        raise dehoop.SolverError("no convergence")

    monkeypatch.setattr("dehoop.suite.assertion.assess_runs", fail)
    case = dehoop.load_case(lossy)
    with pytest.raises(dehoop.SolverError, match=r"^no convergence$"):
        dehoop.assert_matches(case, case.times, {("near", "Ez"): np.ones(case.times.size)})
