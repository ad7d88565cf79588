"""The benchmark of the diagnosis grades a finding by whether it is true."""

import math
from dataclasses import replace

import pytest

import dehoop
from dehoop.reports.verdicts.results import Finding
from planted.records import UNLISTED, PlantedCause, Trial
from planted.score import PARTLY, RIGHT, RIVAL, UNNAMED, WRONG, score
from planted.tables import Outcome, report

CELL = 0.01
CASE = dehoop.Case(
    layers=[dehoop.Medium(eps_r=3.0, thickness=0.1)],
    lower=dehoop.Medium(eps_r=6.0, debye=[(2.0, 1e-9)]),
    source=dehoop.Source(height=0.1, shape="line", direction="y", waveform=dehoop.Gaussian(width=1e-9, delay=6e-9)),
    receivers=[dehoop.Receiver("rx1", x=0.3, z=0.1)],
    times=[0.0, 1e-9],
)
TRACES = dehoop.Traces(CASE.times, {("rx1", name): [0.0, 1.0] for name in ("Ey", "Hx", "Hz")})
CLEAN = Trial("fdtd24", 0, "fine", CASE, [(CELL, TRACES)], True, [], CELL, 0.002, {}, frozenset())


def findings(text, message=""):
    """The findings in a text such as "scale=2 shift?", where a question mark stands for an ambiguous one."""
    whole_run = dict.fromkeys(["case", "method", "receiver", "component"], "") | {"remaining_error": math.nan}
    words = [(word.endswith("?"), *word.rstrip("?").partition("=")) for word in text.split()]
    return [
        Finding(**whole_run, kind=kind, value=float(value or "nan"), message=message, ambiguous=is_ambiguous)
        for is_ambiguous, kind, _, value in words
    ]


@pytest.mark.parametrize(
    ("causes", "clean_error", "named", "grade"),
    [
        ("scale", 0.002, "scale scale first-order", RIGHT),
        ("scale", 0.002, "scale shift", WRONG),
        ("scale", 0.002, "scale under-resolved", WRONG),
        ("scale", 0.006, "scale under-resolved", RIGHT),
        ("scale", 0.006, "under-resolved", WRONG),
        ("scale", 0.006, "scale near-source", WRONG),
        ("scale shift", 0.002, "shift", PARTLY),
        ("scale", 0.002, "scale? shift?", RIVAL),
        ("scale", 0.002, "scale shift? staggering?", WRONG),
        ("scale", 0.002, "scale? shift? staggering", WRONG),
        ("under-resolved", 0.1, "under-resolved near-source", RIGHT),
        ("under-resolved", 0.1, "under-resolved? shift?", WRONG),
        ("under-resolved", 0.1, "first-order", WRONG),
        ("under-resolved", 0.1, "", UNNAMED),
        ("", 0.002, "", RIGHT),
    ],
)
def test_the_kinds(causes, clean_error, named, grade):
    trial = replace(CLEAN, causes=[PlantedCause("", kind) for kind in causes.split()], clean_error=clean_error)
    assert score(trial, findings(named)) == grade


EPS_R = PlantedCause("wrong eps_r", "permittivity", 7.0, 1.0)
NO_POLE = PlantedCause("Debye pole missing", "debye")
MIRROR = PlantedCause("receivers mirrored", "receiver-mix-up")
NO_LAYER = PlantedCause("layer missing", UNLISTED)


@pytest.mark.parametrize(
    ("cause", "named", "grade"),
    [
        (EPS_R, "permittivity=7.2", RIGHT),
        (EPS_R, "permittivity=5.0", WRONG),
        (EPS_R, "permittivity=7.0 permittivity=3.5", WRONG),
        (NO_POLE, "debye", RIGHT),
        (NO_POLE, "debye=2e-9", WRONG),
        (PlantedCause("wrong tau", "debye", 2e-9, 1e-9), "debye", WRONG),
        (MIRROR, "receiver-mix-up", RIGHT),
        (MIRROR, "scale=-1", RIGHT),  # only Hz is odd in x
        (MIRROR, "scale=-2", WRONG),
        (NO_LAYER, "", RIGHT),
        (NO_LAYER, "permittivity=6.1", RIGHT),
        (NO_LAYER, "permittivity=3.5", WRONG),
        (PlantedCause("noise", UNLISTED), "late-echo=1e-9", WRONG),
    ],
)
def test_the_values_and_what_is_true_though_not_planted(cause, named, grade):
    assert score(replace(CLEAN, causes=[cause], bugs={"mirrored": "x"}), findings(named)) == grade


def test_a_finding_on_a_hard_source_must_say_so():
    trial = replace(CLEAN, causes=[PlantedCause("hard source", UNLISTED)])
    assert score(trial, findings("derivative=1")) == WRONG
    assert score(trial, findings("derivative=1", "A hard source would fit too.")) == RIGHT


def test_cells_that_are_too_wide_put_a_receiver_further():
    trial = replace(CLEAN, causes=[PlantedCause("cells not square", UNLISTED)], bugs={"cell_width": 1.1})
    assert [score(trial, findings(f"receiver-position={move}")) for move in (0.03, -0.03)] == [RIGHT, WRONG]


def test_the_grid_may_be_blamed_beside_an_unnamed_bug_where_its_error_is_the_larger():
    trial = replace(CLEAN, causes=[EPS_R], clean_error=0.014, mostly_grid_error=frozenset(TRACES))
    assert score(trial, findings("under-resolved")) == UNNAMED


def test_a_staircase_has_another_radius_by_under_half_a_cell():
    bar = dehoop.Cylinder(x=0.0, z=-0.3, radius=0.05, medium=dehoop.Medium(pec=True))
    trial = replace(CLEAN, case=replace(CASE, cylinders=[bar]), causes=[PlantedCause("", "under-resolved")])
    assert [score(trial, findings(f"target-radius={cells * CELL}")) for cells in (0.2, 1)] == [RIGHT, WRONG]


def test_the_report_counts_faults_and_lists_misses(capsys):
    pair = replace(CLEAN, seed=7, causes=[EPS_R, NO_POLE])
    report([Outcome(pair, findings("permittivity=7"), False, 1.0), Outcome(CLEAN, findings("shift=1"), False, 3.0)])
    printed = capsys.readouterr().out
    assert "| **Tuning set** | 1 of 2 (50.0%) | 1 of 2 (50.0%) |  | 1 of 1 (100.0%) |  | 2.0, 3.0, 4 |" in printed
    assert "`fdtd24` 7, partly named: planted wrong eps_r (permittivity 7) and Debye pole missing" in printed
