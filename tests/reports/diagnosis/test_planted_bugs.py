"""A few trials of benchmarks/diagnosis.py, held to its targets."""

import pytest

import diagnosis
from planted.score import RIGHT, RIVAL, WRONG, size_errors
from planted.yee_trials import draw


def test_most_causes_are_named_rightly_and_none_wrongly():
    outcomes = [diagnosis.diagnose(draw(seed)) for seed in range(1, 17)]
    grades = [outcome.grade for outcome in outcomes]
    assert WRONG not in grades
    assert grades.count(RIGHT) + grades.count(RIVAL) >= 0.9 * len(grades)
    assert {"single", "pair", "coarse"} <= {outcome.trial.style for outcome in outcomes}
    errors = [error for outcome in outcomes for _, error in size_errors(outcome.trial, outcome.findings)]
    assert sorted(errors)[len(errors) // 2] < 0.05


LOOK_ALIKES = {
    "ringing is no echo": (79, {"under-resolved"}),
    "ringing in many traces is no echo": (439, {"under-resolved"}),
    "a near field is no factor": (26, set()),
    "an echo is no instability": (148, {"late-echo"}),
    "a Yee layout does not stand in for the source": (180, {"staggering", "source-position"}),
    "the front of a pulse shows no cause": (379, {"unstable"}),
}


@pytest.mark.parametrize(("seed", "kinds"), LOOK_ALIKES.values(), ids=LOOK_ALIKES)
def test_look_alikes(seed, kinds):
    findings = diagnosis.diagnose(draw(seed)).findings
    assert {finding.kind for finding in findings} - {"near-source"} == kinds
