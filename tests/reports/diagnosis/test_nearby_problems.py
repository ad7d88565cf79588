"""A run that solved a nearby problem gets that one cause, once, with its size."""

import math
from dataclasses import replace

import numpy as np
import pytest

import dehoop
import yee
from dehoop.fdtd_compare.recording import PlacedSource, Recording, Run
from dehoop.reports.assessment import assess_runs
from dehoop.reports.diagnosis import nearby_problems

CELL = 0.01
CASE = dehoop.Case(
    lower=dehoop.Medium(4.0),
    source=dehoop.Source(height=0.205, waveform=dehoop.Gaussian(width=0.6e-9, delay=3.3e-9)),
    receivers=[dehoop.Receiver("air", 0.6, 0.25), dehoop.Receiver("soil", 0.3, -0.15)],
    times=np.linspace(0, 9.5e-9, 150),
)
LAYERED = dehoop.Case(
    layers=[dehoop.Medium(5.0, sigma=0.004, thickness=0.2)],
    lower=dehoop.Medium(10.0, sigma=0.02),
    source=dehoop.Source(height=0.1, waveform=dehoop.Ricker(frequency=3e8, delay=5e-9), shape="line", direction="y"),
    receivers=[dehoop.Receiver("air", x=0.3, z=0.1), dehoop.Receiver("deep", x=0.2, z=-0.3)],
    times=np.linspace(0, 14e-9, 150),
)


def assessed(case, *runs, sizes=(None,), tolerance=0.01):
    runs = [Run([Recording.of(case, traces)], size) for traces, size in zip(runs, sizes, strict=True)]
    result = assess_runs("case", {"solver": runs}, tolerance)
    assert result.failures
    return result


def planted(case=CASE, cell=CELL, **bugs):
    return yee.solve(case, cell, yee.Bugs(**bugs))


def changed(case=CASE, **source):
    return replace(case, source=replace(case.source, **source))


def values(result):
    return {finding.kind: finding.value for finding in result.findings}


@pytest.mark.parametrize(
    ("case", "bugs", "kind", "value", "words"),
    [
        (CASE, {"eps_factor": 1.1}, "permittivity", 4.4, "as if eps_r were 4.4 in the lower medium, and not 4."),
        (CASE, {"eps_factor": 4}, "permittivity", 16, "confused with the refractive index"),
        (CASE, {"source_cells": -2}, "source-position", -0.02, "20 mm (two cells) lower"),
        (CASE, {"boundary_cells": 1}, "boundary-position", 0.01, "10 mm (one cell) higher"),
        (CASE, {"boundary_nodes": "above"}, "boundary-position", -0.005, "not to be averaged"),
        (CASE, {"read_on_nodes": True}, "staggering", CELL, "cells of 10 mm"),
        (CASE, {"volume_factor": 4 / math.pi}, "scale", math.pi / 4, "matches pi / 4"),
        (
            CASE,
            {"volume_factor": 4},
            "scale",
            0.25,
            "matches 1 / 4, as when the source's current is spread over the wrong volume.",
        ),
        (LAYERED, {"sigma_factor": 0}, "conductivity", 0, "were 0 S/m in the lower medium"),
        (LAYERED, {"eps_factor": 0.9, "eps_medium": 1}, "permittivity", 4.5, "layer 1 from the top"),
    ],
)
def test_a_bug_in_a_real_solver_is_named_once(case, bugs, kind, value, words):
    found, *rest = assessed(case, planted(case, **bugs), sizes=[CELL]).findings
    assert (found.kind, found.receiver, found.component, found.ambiguous) == (kind, "", "", False)
    assert found.value == pytest.approx(value, rel=0.05, abs=1e-4)
    assert words in found.message
    assert [finding.kind for finding in rest] == ["under-resolved"] * (found.remaining_error > 0.015)


@pytest.mark.parametrize(
    ("solved", "stretch", "kind", "value"),
    [
        (replace(CASE, lower=dehoop.Medium(4.0, 1.2)), 1, "permeability", 1.2),
        (replace(CASE, lower=dehoop.Medium(4.0, sigma=0.01)), 1, "conductivity", 0.01),
        (changed(waveform=dehoop.Gaussian(width=0.6e-9 / math.sqrt(2), delay=3.3e-9)), 1, "pulse-width", 0.5**0.5),
        (CASE, 1.01, "time-step", 1.01),
    ],
)
def test_other_slips(solved, stretch, kind, value):
    exact = dehoop.solve(solved)
    traces = dehoop.Traces(stretch * exact.t, {key: exact[key] for key in exact if key[1] != "Pi"})
    assert values(assessed(CASE, traces)) == {kind: pytest.approx(value, rel=1e-3)}


def test_a_horizontal_dipole_with_one_receiver_misplaced():
    places = [dehoop.Receiver("a", x=0.5, y=0.3, z=0.2), dehoop.Receiver("b", x=0.1, y=0.4, z=-0.2)]
    case = replace(changed(direction="x"), receivers=places)
    result = assessed(case, dehoop.solve(replace(case, receivers=[places[0], replace(places[1], z=-0.19)])))
    assert values(result) == {"receiver-position": pytest.approx(0.01, rel=0.01)}
    assert {finding.receiver for finding in result.findings} == {"b"}


def test_a_shift_of_h_is_seen_under_a_larger_dispersion():
    clean, late = (planted(cell=0.025, courant=0.5, h_not_averaged=is_late) for is_late in (False, True))
    assert values(assessed(CASE, clean)).keys() == {"under-resolved"}
    result = assessed(CASE, late)
    assert values(result).keys() == {"shift", "under-resolved"}
    assert values(result)["shift"] == pytest.approx(late.t[1] / 2, rel=0.1, abs=0)
    assert {finding.component for finding in result.findings if finding.kind == "shift"} == {"Hphi"}


def test_fields_in_scaled_units_have_a_factor_each():
    result = assessed(CASE, planted(e_factor=math.sqrt(yee.EPS_0), h_factor=math.sqrt(yee.MU_0)))
    assert len(result.findings) == 6
    assert all(
        f"matches sqrt({'eps' if finding.component[0] == 'E' else 'mu'}_0)" in finding.message
        for finding in result.findings
    )


def test_traces_divided_by_their_peaks_do_not_hide_another_bug():
    result = assessed(CASE, planted(divide_by_peak=True, eps_factor=1.2))
    assert values(result).keys() == {"scale", "permittivity"}
    assert len({finding.message for finding in result.findings if "divided by its peak" in finding.message}) == 1


def test_an_unstable_run_is_named_from_when_it_grows():
    run, clean = planted(courant=1.02), planted()
    (found,) = assessed(CASE, run).findings
    departs = min(run.t[np.argmax(~(np.abs(run[key]) < 3 * np.abs(clean[key]).max()))] for key in run)
    assert (found.kind, found.receiver) == ("unstable", "")
    assert departs - 0.5e-9 < found.value < departs


def test_two_faults_are_found_though_undoing_either_alone_gains_little():
    found = values(assessed(CASE, planted(boundary_nodes="below", current_steps=-1), sizes=[CELL]))
    assert found.keys() == {"boundary-position", "shift"}


def test_an_echo_that_overlaps_the_pulse_is_one_finding_and_does_not_hide_a_bug():
    case = replace(CASE, times=np.linspace(0, 12e-9, 150))
    assert [finding.kind for finding in assessed(case, planted(case, wall_fraction=0.35)).findings] == ["late-echo"]
    found = values(assessed(case, planted(case, wall_fraction=0.5, source_cells=1)))
    assert found.keys() == {"late-echo", "source-position"}


@pytest.mark.parametrize("size", [None, CELL])
def test_a_receiver_beside_the_source_is_no_bug(size):
    case = replace(CASE, receivers=[dehoop.Receiver("close", 0.03, 0.215)])
    assert values(assessed(case, planted(case), sizes=[size])).keys() == {"near-source"}


@pytest.mark.parametrize("cell", [0.02, 0.04])
@pytest.mark.parametrize("case", [CASE, LAYERED])
def test_a_coarse_grid_gets_no_other_cause(case, cell):
    assert [finding.kind for finding in assessed(case, planted(case, cell)).findings] == ["under-resolved"]


def test_a_fault_of_no_known_kind_is_said_to_be_so():
    result = assessed(CASE, dehoop.solve(replace(CASE, lower=dehoop.Medium(4.0, debye=[(3.0, 3e-10)]))))
    assert result.findings == []
    assert [finding.message.startswith("No usual fault explains this error") for finding in result.unexplained] == [
        True
    ]


def test_a_search_that_runs_out_of_work_says_so_and_claims_nothing(monkeypatch):
    monkeypatch.setattr(nearby_problems, "_MAX_WORK", 0.0)
    result = assessed(CASE, planted(eps_factor=1.1))
    assert result.findings == []
    assert "not all of those were tried" in result.unexplained[0].message


def several(sizes, given=None, **bugs):
    return assessed(CASE, *(planted(cell=size, **bugs) for size in sizes), sizes=given or sizes)


def test_a_misplaced_boundary_on_several_grids_is_of_first_order_and_not_too_coarse():
    (found,) = several([0.02, 0.01], boundary_cells=1).findings
    assert (found.kind, "only at order 1." in found.message or "only at order 0.9" in found.message) == (
        "boundary-position",
        True,
    )


def test_a_grid_is_not_blamed_when_finer_cells_do_not_help():
    assert values(several([0.04, 0.025], eps_factor=1.3)).keys() == {"permittivity"}


def test_an_error_of_first_order_that_nothing_fits():
    exact = dehoop.solve(CASE)
    noise = np.random.default_rng(0).standard_normal(exact.t.size) * np.abs(exact["air", "Ez"]).max()
    runs = [dehoop.Traces(exact.t, {("air", "Ez"): exact["air", "Ez"] + size * noise}) for size in (0.02, 0.01)]
    assert values(assessed(CASE, *runs, sizes=[0.02, 0.01])) == {"first-order": pytest.approx(1)}


@pytest.mark.parametrize("same_times", [False, True])
def test_cell_sizes_in_the_wrong_order(same_times):
    runs = [planted(cell=size) for size in (0.025, 0.0125)]
    if same_times:
        count = min(runs[0].t.size, (runs[1].t.size + 1) // 2)
        runs = [
            dehoop.Traces(runs[0].t[:count], {key: run[key][::step][:count] for key in run})
            for step, run in enumerate(runs, 1)
        ]
    (found,) = assessed(CASE, *runs, sizes=[0.0125, 0.025]).findings
    assert (found.kind, found.message.endswith("--cell-sizes 0.025,0.0125")) == ("cell-sizes", True)


def test_a_factor_that_grows_on_finer_grids_is_not_taken_for_swapped_sizes():
    exact = dehoop.solve(CASE)
    runs = [dehoop.Traces(exact.t, {key: trace / size for key, trace in exact.items()}) for size in (0.02, 0.01)]
    (found,) = assessed(CASE, *runs, sizes=[0.02, 0.01]).findings
    assert (found.kind, "1 / (the cell size)" in found.message) == ("scale", True)


def test_another_waveform_is_not_taken_for_an_echo_after_its_foot():
    places = [dehoop.Receiver("a", 1.0, 0.2), dehoop.Receiver("b", 0.7, -0.3)]
    case = replace(CASE, receivers=places, times=np.linspace(0, 20e-9, 401))
    exact = dehoop.solve(case)
    rectified = dehoop.Traces(exact.t, {key: abs(exact[key]) for key in exact if key[1] in ("Ez", "Hphi")})
    assert assessed(case, rectified).findings == []


def test_peaks_near_1_by_chance_are_one_factor():
    source = dehoop.Source(height=-0.5, waveform=dehoop.Ricker(frequency=1.0, delay=2.0))
    case = replace(
        CASE, units="natural", source=source, receivers=[dehoop.Receiver("a", 2.0, 0.5)], times=np.arange(200) / 20
    )
    exact = dehoop.solve(case)
    doubled = dehoop.Traces(exact.t, {("a", name): 2 * exact["a", name] for name in ("Ez", "Hphi")})
    assert all(0.8 < abs(trace).max() < 1 for trace in doubled.values())
    (found,) = assessed(case, doubled).findings
    assert "are 2 times the exact ones" in found.message


def test_a_trace_padded_with_zeros_is_not_blamed_on_the_grid():
    exact = dehoop.solve(CASE)
    result = assessed(CASE, dehoop.Traces(exact.t, {("air", "Ez"): exact["air", "Ez"] * (exact.t < 6.5e-9)}))
    assert result.findings == []
    assert "exactly 0 from 6.5" in result.unexplained[0].message


@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_a_factor_out_of_all_range_raises_nothing(factor):
    exact = dehoop.solve(CASE)
    result = assessed(CASE, dehoop.Traces(exact.t, {("air", "Ez"): factor * exact["air", "Ez"]}))
    assert (result.findings, len(result.unexplained)) == ([], 1)


def test_a_factor_is_shown_to_the_digits_that_a_tight_tolerance_needs():
    exact = dehoop.solve(CASE)
    traces = dehoop.Traces(exact.t, {("air", "Ez"): 1.000002 * exact["air", "Ez"]})
    assert "1.000002 times" in assessed(CASE, traces, tolerance=1e-7).findings[0].message


def test_a_source_and_a_ground_that_are_both_high_are_the_same_as_low_receivers():
    result = assessed(CASE, planted(source_cells=1, boundary_cells=1))
    expected = {"source-position": CELL, "boundary-position": CELL, "receiver-position": -CELL}
    assert values(result) == pytest.approx(expected, rel=0.02)
    assert all(finding.ambiguous and "No receiver" in finding.message for finding in result.findings)


def one_trace_of_a_raised_wire(lower, x, z):
    wire = changed(shape="line", direction="y", height=0.2)
    case = replace(wire, lower=dehoop.Medium(lower), receivers=[dehoop.Receiver("only", x=x, z=z)])
    run = planted(case, source_cells=1)
    return assessed(case, dehoop.Traces(run.t, {("only", "Ey"): run["only", "Ey"]}))


def test_causes_that_one_trace_cannot_tell_apart_are_both_named_with_a_receiver_that_would():
    # With no ground, it is the same whether the source is raised or the receiver lowered.
    result = one_trace_of_a_raised_wire(1.0, 0.0, -0.1)
    assert values(result).keys() >= {"source-position", "receiver-position"}
    assert all(finding.ambiguous for finding in result.findings)
    assert "from a misplaced receiver. A receiver at x = " in result.findings[0].message


def test_none_is_claimed_of_four_causes_that_fit_alike():
    # Level with the source, only the reflection changes, and a move of either end or of the ground does that.
    result = one_trace_of_a_raised_wire(4.0, 0.4, 0.2)
    assert result.findings == []
    assert all(words in result.unexplained[0].message for words in ("a misplaced source", "A receiver at x = "))


def test_a_second_source_whose_pulse_has_no_width_is_diagnosed_too():
    first = replace(CASE, receivers=[dehoop.Receiver("air", x=0.6, z=0.25)])
    samples = np.linspace(0, 7e-9, 80)
    sampled = dehoop.Sampled(times=samples, values=first.source.moment(samples))
    second = replace(changed(first, waveform=sampled), receivers=[dehoop.Receiver("air", x=0.9, z=0.25)])
    total = sum(dehoop.solve(replace(case, lower=dehoop.Medium(5.0)))["air", "Ez"] for case in (first, second))
    traces = dehoop.Traces(CASE.times, {("air", "Ez"): total})
    recording = Recording(first, traces, other_sources=[PlacedSource(second.source, -0.3, 0.0)])
    result = assess_runs("case", {"solver": [Run([recording])]}, 0.01)
    assert values(result) == pytest.approx({"permittivity": 5.0}, rel=0.01)
