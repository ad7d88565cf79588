"""The example Yee solver is of second order, its bugs do what they say, and the benchmark draws its trials fairly."""

import math
from dataclasses import replace

import numpy as np
import pytest

import dehoop
import yee
from dehoop import Medium
from planted import yee_trials
from planted.differences import changes, true_error

CELL = 0.02
GROUNDS = {
    "lossless": {"lower": Medium(eps_r=4.0)},
    "magnetic": {"lower": Medium(eps_r=2.0, mu_r=2.0)},
    "lossy": {"lower": Medium(eps_r=4.0, sigma=0.02)},
    "metal": {"lower": Medium(pec=True)},
    "layered": {"layers": [Medium(eps_r=4.0, sigma=0.01, thickness=0.24)], "lower": Medium(eps_r=2.0)},
    "coated metal": {"layers": [Medium(eps_r=3.0, thickness=0.24)], "lower": Medium(pec=True)},
}
PULSE = dehoop.Gaussian(width=1e-9, delay=5.5e-9)


def make_case(ground="lossy", kind="electric", shape="point", direction="z"):
    source = dehoop.Source(height=0.2, waveform=PULSE, kind=kind, shape=shape, direction=direction)
    heights = {"air": 0.32, "surface": 0.0, "soil": -0.12} if ground != "metal" else {"air": 0.32}
    receivers = [yee_trials.receiver(name, source, 0.48, z) for name, z in heights.items()]
    return dehoop.Case(**GROUNDS[ground], source=source, receivers=receivers, times=np.linspace(0, 13e-9, 50))


CASE = make_case()


@pytest.fixture(scope="module")
def clean():
    return yee.solve(CASE, CELL)


@pytest.mark.parametrize("ground", GROUNDS)
@pytest.mark.parametrize("source", yee_trials.SOURCES, ids=" ".join)
def test_the_clean_solver_is_of_second_order(source, ground):
    case = make_case(ground, *source)
    coarse, fine = (true_error(case, yee.solve(case, cell)) for cell in (2 * CELL, CELL))
    assert math.log2(coarse / fine) == pytest.approx(2, abs=0.2)
    assert fine < 0.04


def test_it_works_in_natural_units_and_off_the_x_axis():
    source = dehoop.Source(height=0.5, waveform=dehoop.Gaussian(width=0.5, delay=3.0))
    receivers = [dehoop.Receiver("a", x=0.6, y=-0.8, z=0.25)]
    case = dehoop.Case(units="natural", lower=Medium(2.0), source=source, receivers=receivers, times=[0.0, 7.0])
    traces = yee.solve(case, 0.025)
    dehoop.assert_matches(case, traces.t, traces, tolerance=0.01)


@pytest.mark.parametrize(
    "case",
    [make_case(direction="x"), replace(CASE, lower=Medium(eps_r=4.0, debye=[(2.0, 1e-9)]))],
    ids=["horizontal dipole", "Debye"],
)
def test_it_refuses_what_it_cannot_solve(case):
    with pytest.raises(dehoop.NotApplicableError, match="this solver"):
        yee.solve(case, CELL)


def moved(case, source=0.0, receivers=0.0):
    places = [replace(each, z=each.z + receivers) for each in case.receivers]
    return replace(case, source=replace(case.source, height=case.source.height + source), receivers=places)


WIRE = make_case("lossy", "electric", "line", "y")
WIRE = replace(WIRE, receivers=[each for each in WIRE.receivers if each.name != "surface"])


@pytest.mark.parametrize(
    ("bug", "solved"),
    [
        ({"eps_factor": 1.2}, replace(WIRE, lower=Medium(eps_r=4.8, sigma=0.02))),
        ({"sigma_factor": 0.0}, replace(WIRE, lower=Medium(eps_r=4.0))),
        ({"source_cells": 2}, moved(WIRE, 2 * CELL)),
        ({"boundary_cells": 1}, moved(WIRE, -CELL, -CELL)),
        ({"boundary_nodes": "below"}, moved(WIRE, -CELL / 2, -CELL / 2)),
        ({"boundary_nodes": "above"}, moved(WIRE, CELL / 2, CELL / 2)),
        ({"volume_factor": -4.0}, replace(WIRE, source=replace(WIRE.source, amplitude=-0.25))),
        ({"derivative": -1}, replace(WIRE, source=replace(WIRE.source, quantity="current"))),
    ],
    ids=lambda each: str(each) if isinstance(each, dict) else "",
)
def test_a_bug_solves_the_problem_that_its_size_says(bug, solved):
    traces = yee.solve(WIRE, CELL, yee.Bugs(**bug))
    assert true_error(solved, traces) < 0.01
    assert true_error(WIRE, traces) > 0.02


def test_components_read_on_their_nodes_are_half_a_cell_away():
    traces = yee.solve(CASE, CELL, yee.Bugs(read_on_nodes=True))
    for name, (out, up) in {"Er": (0.5, 0), "Ez": (0, 0.5), "Hphi": (0.5, 0.5)}.items():
        trace = dehoop.Traces(traces.t, {("soil", name): traces["soil", name]})
        there = replace(CASE, receivers=[dehoop.Receiver("soil", 0.48 + out * CELL, -0.12 + up * CELL)])
        assert true_error(there, trace) < 0.01 < true_error(CASE, trace)


@pytest.mark.parametrize(
    ("bug", "e_steps", "h_steps"), [({"h_not_averaged": True}, 0, 0.5), ({"current_steps": -1.0}, -1, -1)]
)
def test_a_bug_of_timing_delays_the_traces(clean, bug, e_steps, h_steps):
    traces = yee.solve(CASE, CELL, yee.Bugs(**bug))
    for name, steps in ("Ez", e_steps), ("Hphi", h_steps):
        slope = np.gradient(clean["air", name])
        assert (clean["air", name] - traces["air", name]) @ slope / (slope @ slope) == pytest.approx(steps, abs=0.02)


@pytest.mark.parametrize(
    ("bug", "factor"),
    [
        ({"e_factor": 3e-6, "h_factor": 377.0}, lambda name, peak: 3e-6 if name[0] == "E" else 377.0),
        ({"flipped": "Hphi"}, lambda name, peak: -1 if name == "Hphi" else 1),
        ({"divide_by_peak": True}, lambda name, peak: 1 / peak),
    ],
)
def test_a_bug_of_units_scales_the_traces(clean, bug, factor):
    for key, trace in yee.solve(CASE, CELL, yee.Bugs(**bug)).items():
        peak = np.abs(clean[key]).max()
        np.testing.assert_allclose(trace / factor(key[1], peak), clean[key], atol=1e-3 * peak)


@pytest.mark.parametrize("case", [CASE, WIRE], ids=["dipole", "line"])
def test_the_courant_limit_is_the_true_one(case):
    assert true_error(case, yee.solve(case, CELL, yee.Bugs(courant=0.999))) < 0.02
    assert true_error(case, yee.solve(case, CELL, yee.Bugs(courant=1.01))) > 100


def test_near_walls_echo_late_and_the_usual_ones_never(clean):
    near, far = (changes(yee.solve(CASE, CELL, yee.Bugs(wall_fraction=each)), clean) for each in (0.3, 1.5))
    assert far.max() < 1e-4
    assert near[clean.t < 5e-9].max() < 1e-4
    assert near.max() > 0.05


@pytest.fixture(scope="module")
def trial():
    return yee_trials.draw(1020)


def test_a_draw_is_seeded_and_each_of_its_bugs_shows(trial):
    again = yee_trials.draw(trial.seed)
    assert (again.runs, again.bugs) == (trial.runs, trial.bugs)
    assert len({each.kind for each in trial.causes}) == 2
    assert trial.clean_error < 0.02 < true_error(trial.case, trial.runs[-1][1])
