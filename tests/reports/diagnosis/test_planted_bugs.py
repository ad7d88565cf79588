"""The first trials of benchmarks/diagnosis.py, held to its targets."""

import diagnosis
import planted

# The first few, and those in which a ringing grid, an echo, an instability or a layout looks like something else.
SEEDS = [*range(1, 15), 79, 148, 180, 379, 439, 480]


def test_most_causes_are_named_rightly_and_none_wrongly():
    outcomes = [diagnosis.diagnose(planted.draw(seed)) for seed in SEEDS]
    grades = [diagnosis.score(each.trial, each.findings) for each in outcomes]
    assert diagnosis.WRONG not in grades
    assert grades.count(diagnosis.RIGHT) + grades.count(diagnosis.RIVAL) >= 0.9 * len(grades)
    assert {"single", "pair", "coarse"} <= {each.trial.style for each in outcomes}
    errors = [error for each in outcomes for _, error in diagnosis.size_errors(each.trial, each.findings)]
    assert sorted(errors)[len(errors) // 2] < 0.05
