"""Verdicts on real runs with targets, several sources and B-scans, and their baselines, findings and figures."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scenes import CUBE, PULSE, SAND, dipole, silent, simulated, slab, walled

import dehoop
from dehoop.fdtd_compare.scene.model import Probe, Scene, Shot
from dehoop.fdtd_compare.scene.run import scene_run
from dehoop.fdtd_compare.scene.solids import PEC, Solid
from dehoop.reports.assessment import assess_runs
from dehoop.reports.figures.case_plots import case_pictures
from dehoop.reports.pages.summary import summary_json
from dehoop.reports.verdicts import exact_traces
from dehoop.reports.verdicts.baseline import changes_since
from dehoop.reports.verdicts.baseline_record import parse_baseline
from dehoop.reports.verdicts.results import Report

GROUND = slab(1, -9, 0.6)
TARGETS = {
    "pipe": Solid.cylinder([0.62, 0.4, 0], [0.62, 0.4, 0.004], 0.03, PEC, "pipe"),
    "tunnel": Solid.box([0.4, 0.36, 0], [0.8, 0.4, 0.004], dehoop.Medium(), "tunnel"),
    # It is reached soonest through the air.
    "aside": Solid.cylinder([0.9, 0.56, 0], [0.9, 0.56, 0.004], 0.032, dehoop.Medium(20.0), "aside"),
}
ONE = (dipole([0.56, 0.6, 0]),)
TWO = *ONE, dipole([0.68, 0.64, 0], amplitude=-0.5, waveform=dehoop.Ricker(frequency=0.8e9, delay=2e-9))


@cache
def shot(target=None, count=1):
    solids = [GROUND, TARGETS[target]] if target else [GROUND]
    return simulated(walled(*solids), TWO[:count], {"rx": (0.62, 0.6)})


def judged(scene, *shots, tolerance=0.01):
    return assess_runs("model", {"solver": [scene_run(scene, shots)]}, tolerance)


def changed(found, change):
    return found._replace(probes=[each._replace(values=change(each)) for each in found.probes])


def regressions(before, now):
    baseline = parse_baseline(summary_json(Report("check", [before], {})))
    return [each.reason for each in changes_since(baseline, Report("check", [now], {})) if each.reason]


# The echo through the air is faint, and so takes longer to rise.
@pytest.mark.parametrize(("target", "lead"), [("pipe", 0.35e-9), ("tunnel", 0.35e-9), ("aside", 0.7e-9)])
def test_a_run_passes_until_just_before_its_echo(target, lead):
    result = judged(walled(GROUND, TARGETS[target]), shot(target))
    assert not result.failures
    for comparison, empty, full in zip(result.comparisons, shot().probes, shot(target).probes, strict=True):
        echo = np.abs(full.values - empty.values) / np.abs(empty.values).max()
        assert echo.max() > 0.005
        assert 0 < full.times[np.argmax(echo > 1e-5)] - comparison.coverage.window[1] < lead


def test_an_echo_that_the_model_does_not_account_for_fails():
    assert len(judged(walled(GROUND), shot("pipe")).failures) == 2


def test_a_fault_before_the_echo_fails_and_so_does_a_later_blow_up():
    scene = walled(GROUND, TARGETS["pipe"])
    result = judged(scene, changed(shot("pipe"), lambda each: -each.values))
    assert [(each.kind, round(each.value, 1)) for each in result.findings if each.kind == "scale"] == [("scale", -1)]
    result = judged(scene, changed(shot("pipe"), lambda each: np.where(each.times > 4e-9, np.nan, each.values)))
    assert ["is NaN from" in each.reason for each in result.comparisons] == [True] * 2


def test_a_baseline_holds_the_window_and_not_the_target():
    near, far = (judged(walled(GROUND, TARGETS["pipe"]), shot("pipe")), judged(walled(GROUND), shot()))
    assert not regressions(near, near)
    assert ["covered the times from" in each for each in regressions(far, near)] == [True] * 2
    assert not any("another problem" in each or "covered" in each for each in regressions(near, far))


def test_two_sources_add_up():
    result = judged(walled(GROUND), shot(count=2))
    assert not result.failures
    assert {"direct", "direct of source 2"} <= {each.kind for each in result.comparisons[0].coverage.arrivals}
    assert len(result.layout.sources) == 2
    assert "The model in its own axes" in case_pictures(result)[0].caption
    assert len(judged(walled(GROUND), shot(count=2)._replace(dipoles=ONE)).failures) == 2


def test_a_source_that_comes_after_the_window_is_said_to_be_untested():
    late = *ONE, TWO[1]._replace(waveform=replace(PULSE, delay=9e-9))
    result = judged(walled(GROUND), shot()._replace(dipoles=late))
    assert not result.failures
    assert re.match("no sample covers .*the direct wave of source 2 at rx", result.untested[0])


@pytest.mark.parametrize(
    "wrong", [{"amplitude": 0.5}, {"amplitude": -0.3}, {"waveform": replace(TWO[1].waveform, delay=2.3e-9)}]
)
def test_a_fault_of_one_source_gets_no_wrong_cause_and_is_another_problem(wrong):
    result = judged(walled(GROUND), shot(count=2)._replace(dipoles=[*ONE, TWO[1]._replace(**wrong)]))
    assert (len(result.failures), result.findings) == (2, [])
    (reason,) = regressions(judged(walled(GROUND), shot(count=2)), result)
    assert "another problem: source 2." in reason


def test_a_fault_of_all_sources_is_found():
    result = judged(walled(GROUND), changed(shot(count=2), lambda each: 2 * each.values))
    assert [(each.kind, round(each.value, 1)) for each in result.findings] == [("scale", 2)]
    (reason,) = regressions(judged(walled(GROUND), shot()), result)
    assert "the number of sources is 1 in the baseline and 2 now" in reason


def test_extrapolation_allows_for_a_source_whose_strength_follows_the_cell_size():
    (exact,) = scan([0.02])
    runs = []
    for size in 1, 2:
        found = changed(exact, lambda each, size=size: size * (1 + 0.01 * size**2) * each.values)
        found = found._replace(dipoles=[exact.dipoles[0]._replace(amplitude=size)])
        runs.append(replace(scene_run(Scene(CUBE, [slab(2, -9, 0.5)]), [found]), cell_size=size))
    (record,) = assess_runs("model", {"solver": runs}, 0.02).convergence
    assert (record.order, record.extrapolated_error) == pytest.approx((2, 0), abs=1e-8)


@pytest.mark.parametrize("is_fixed", [False, True])
def test_no_delay_is_advised_where_the_solver_fixes_the_start(is_fixed):
    early = Shot([dipole([0.5] * 3, waveform=replace(PULSE, delay=1e-9))], [silent([0.6] * 3)])
    run = replace(scene_run(Scene(CUBE, []), [early]), is_start_fixed=is_fixed)
    assert bool(assess_runs("model", {"solver": [run]}, 0.01).warnings) != is_fixed


def scan(heights, lower=SAND):
    """Shots along x at these heights over the ground, which hold its exact field."""
    t, shots, fields = silent([0, 0, 0]).times, [], {}
    for height in set(heights):
        source = dehoop.Source(height=height, waveform=PULSE, quantity="current")
        fields[height] = dehoop.field(t, x=0.06, z=height, source=source, lower=lower)["Ez"]
    for index, height in enumerate(heights):
        start = np.array([0.2 + 0.012 * index, 0.5, 0.5 + height])
        shots.append(Shot([dipole(start)], [Probe("rx", "Ez", np.add(start, [0.06, 0, 0]), t, fields[height])]))
    return shots


def test_a_scan_shares_its_solves_and_has_few_figures(monkeypatch):
    clay, sizes, solve = dehoop.Medium(9.0, sigma=0.01), [], exact_traces.solve_exactly
    monkeypatch.setattr(
        exact_traces, "solve_exactly", lambda case, **given: sizes.append(len(case.receivers)) or solve(case, **given)
    )
    scene = Scene(CUBE, [slab(2, -9, 0.5, clay), Solid.sphere([0.5, 0.5, 0.45], 0.02, PEC, "ball")])
    result = judged(scene, *scan([0.02] * 45, clay), tolerance=1e-6)
    assert (sizes, result.failures) == ([1, 1], [])
    ends = {each.receiver: each.coverage.window[1] for each in result.comparisons}
    assert ends["rx_trace1"] > ends["rx_trace5"] + 0.2e-9
    assert "rx_trace23" not in ends
    assert any(each.startswith("left out rx_trace") for each in result.warnings)
    names = [each.name.split()[0] for each in case_pictures(result)]
    assert names == ["geometry", "scan", "traces", "echo", "traces", "echo"]


def test_a_scan_whose_source_rises():
    scene = Scene(CUBE, [slab(2, -9, 0.5)])
    result = judged(scene, *scan([0.02, 0.04, 0.06]), tolerance=1e-8)
    assert (len(result.comparisons), result.failures) == (3, [])
    first, second, third = scan([0.02, 0.04, 0.06])
    moved = third._replace(dipoles=[dipole(np.add(third.dipoles[0].position, [0, 0, 0.04]))])
    (reason,) = regressions(result, judged(scene, first, second, moved))
    assert "rx_trace3.source.height" in reason
