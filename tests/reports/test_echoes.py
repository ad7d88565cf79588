"""The echo of cylinders against the exact one, and the change of any other echo between grids."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from gprmax.fixtures import FIXTURES, checked, model_text, read_run, summary

import dehoop
from dehoop.fdtd_compare.recording import Recording, Run, Scatterers
from dehoop.reports.assessment import assess_runs
from dehoop.reports.figures.case_plots import case_pictures
from dehoop.reports.pages.overview import overview
from dehoop.reports.pages.summary import summary_json
from dehoop.reports.verdicts import exact_traces
from dehoop.reports.verdicts.baseline import changes_since
from dehoop.reports.verdicts.baseline_record import parse_baseline
from dehoop.reports.verdicts.results import Report
from dehoop.reports.verdicts.runs import judge_runs
from dehoop.suite.commands.gprmax_runs import gprmax_runs

# The echo arrives at about t = 6.5. On the line through the source and the bar, Hx vanishes by symmetry.
BAR = dehoop.Cylinder(x=3.0, z=0.0, radius=0.2, medium=dehoop.Medium(pec=True))
CASE = dehoop.Case(
    source=dehoop.Source(height=0.0, shape="line", direction="y", waveform=dehoop.Gaussian(width=0.3, delay=2.0)),
    receivers=[dehoop.Receiver("a", x=1.0, z=0.0)],
    times=np.linspace(0, 10, 201),
    cylinders=[BAR],
    units="natural",
)


@cache
def exact(part):
    return dehoop.solve(CASE, part=part, tolerance=1e-8)


def with_echo_scaled(factor, component="Ey"):
    return exact("total")["a", component] + (factor - 1) * exact("scattered")["a", component]


def solvers_of(values, case=CASE, component="Ey"):
    return {"solver": [Run([Recording.of(case, dehoop.Traces(case.times[: values.size], {("a", component): values}))])]}


def assessed(values, echo_tolerance=None, **options):
    """The verdict alone, since a diagnosis with cylinders takes seconds."""
    return judge_runs("case", solvers_of(values, **options), 0.01, echo_tolerance)[0]


def stored(result):
    return summary_json(Report("check", [result], {}))


def regressions(baseline_text, result):
    changes = changes_since(parse_baseline(baseline_text), Report("check", [result], {}))
    return [change.reason for change in changes if change.reason]


def fixture(name):
    return checked(model_text(name), FIXTURES / f"{name}.h5")


def test_the_echo_stands_beside_the_verdict_in_every_file_and_joins_it_on_request(run):
    files = FIXTURES / "pipe_scan.in", FIXTURES / "pipe_scan_merged.h5"
    code, output, _ = run("check", *files, "--echo-tolerance", 0.03)
    echoes = summary()["echoes"]
    worst = f"{max(echo['peak_error'] for echo in echoes):.1e}"
    assert (code, [finding["kind"] for finding in summary()["findings"]][:1]) == (1, ["target-radius"])
    assert all(comparison["passed"] for comparison in summary()["comparisons"])
    assert [(echo["tolerance"], echo["passed"]) for echo in echoes] == [(0.03, False)] * 4
    # The midpoints of the first and the fourth trace lie equally far from the pipe, on its two sides.
    assert echoes[1]["size"] > echoes[0]["size"] == pytest.approx(echoes[3]["size"], rel=1e-4)
    for text in output, *(Path("out", name).read_text() for name in ("index.html", "report.md", "junit.xml")):
        assert f"{worst} of its own peak" in text
    assert ElementTree.parse("out/junit.xml").getroot().get("failures") == "4"
    flat, echo, total = (
        dehoop.Traces.load(f"out/traces/pipe_scan-{name}.csv")["rx1_trace2", "Ez"]
        for name in ("sommerfeld", "echo", "total")
    )
    assert total == pytest.approx(flat + echo, abs=1e-9)


def test_a_model_is_still_judged_until_its_echo_and_older_baselines_hold():
    result = fixture("pipe")
    echo, comparison = result.echoes[0], result.comparisons[0]
    assert (echo.component, echo.passed, result.failures) == ("Ez", None, [])
    assert echo.peak_error == pytest.approx(0.061, abs=5e-4)  # from an independent program
    assert comparison.coverage.window[1] < echo.window[0] < comparison.coverage.window[1] + 1e-11
    assert [solid.disc_centre is not None for solid in result.layout.objects] == [True]
    older = json.loads(stored(result))
    del older["echoes"], older["echo_changes"]
    assert not any("cylinders" in key for key in older["problems"][0]["values"])
    assert regressions(json.dumps(older), result) == []


@pytest.mark.parametrize(("name", "error"), [("shallow_pipe", 0.06), ("te_pipe", 0.04)])
def test_an_echo_that_overlaps_the_pulse_is_judged_with_the_whole_trace(name, error):
    result = fixture(name)
    (comparison,), (echo,) = result.comparisons, result.echoes
    assert comparison.coverage.window[1] == echo.window[1] == result.case.times[-1]
    assert echo.peak_error < error
    assert comparison.peak_error < 0.1 * echo.size
    assert result.reference == "sommerfeld"
    assert [finding.kind for finding in result.findings] == ["target-radius"] * bool(result.failures)


def test_another_object_ends_the_window_of_the_echo():
    text, output = model_text("pipe_scan"), FIXTURES / "pipe_scan2.h5"
    result = checked(text + "#box: 0.03 0.03 0 0.04 0.04 0.002 pec\n", output)
    assert result.echoes[0].window[1] < 5e-9
    assert "Another target's echo is untested" in overview(Report("check", [result], {}))[0].text
    assert any("covered the echo until" in reason for reason in regressions(stored(checked(text, output)), result))
    hidden = checked(text + "#box: 0.1 0.1 0 0.11 0.16 0.002 pec\n", output)
    assert hidden.echoes == []
    assert any("can arrive before the peak" in warning for warning in hidden.untested)


def test_an_echo_that_cannot_be_solved_leaves_a_pass_with_a_warning(monkeypatch):
    def fail(*_):
        raise dehoop.SolverError("too many orders")

    monkeypatch.setattr(exact_traces, "exact_field", fail)
    solvers = {"gprmax": [read_run(model_text("pipe_scan"), FIXTURES / "pipe_scan2.h5")]}
    result = assess_runs("model", solvers, 0.01)
    assert (result.failures, result.echoes) == ([], [])
    assert any("too many orders" in warning for warning in result.untested)
    with pytest.raises(dehoop.SolverError):
        assess_runs("model", solvers, 0.01, 0.1)


def test_assert_matches_takes_an_echo_tolerance():
    traces = {("a", "Ey"): with_echo_scaled(1.02)}
    dehoop.assert_matches(CASE, CASE.times, traces, echo_tolerance=0.021)
    with pytest.raises(AssertionError, match=r"1 of 1 traces .*\na.Ey: the echo's error is 2.00e-02"):
        dehoop.assert_matches(CASE, CASE.times, traces, echo_tolerance=0.019)


def test_an_echo_tolerance_with_nothing_to_judge_is_refused():
    early = with_echo_scaled(1)[:115]
    assert assessed(early).echoes == []
    assert any("do not reach" in warning for warning in assessed(early).untested)
    for values, options, reason in (
        (early, {}, "do not reach"),
        (with_echo_scaled(0), {"case": replace(CASE, cylinders=[])}, "only the circular cylinders"),
        (with_echo_scaled(1, "Hx"), {"component": "Hx"}, "vanishes in a.Hx"),
    ):
        with pytest.raises(dehoop.NotApplicableError, match=reason):
            assessed(values, 0.1, **options)


def test_an_echo_that_vanishes_is_measured_against_the_largest_of_its_field():
    (echo,) = assessed(0.05 * exact("scattered")["a", "Hz"], component="Hx").echoes
    assert (echo.peak_error, echo.size) == pytest.approx((0.05, 0), abs=1e-5)


def test_a_baseline_holds_the_echo_and_the_cylinders_of_a_case():
    baseline = stored(assessed(with_echo_scaled(1.01)))
    assert regressions(baseline, assessed(with_echo_scaled(1.0105))) == []
    assert any("echo_peak_error has grown" in text for text in regressions(baseline, assessed(with_echo_scaled(1.02))))
    wider = replace(CASE, cylinders=[replace(BAR, radius=0.201)])
    (reason,) = regressions(baseline, assessed(with_echo_scaled(1.01), case=wider))
    assert "cylinders[0].radius is 0.2 in the baseline" in reason


def test_a_wrong_echo_gets_no_false_cause_and_a_wrong_sign_is_named():
    for factor in 0, 1.5:
        result = assess_runs("case", solvers_of(with_echo_scaled(factor)), 0.01)
        assert (len(result.failures), result.findings, len(result.unexplained)) == (1, [], 1)
    (finding,) = assess_runs("case", solvers_of(-with_echo_scaled(1)), 0.01).findings
    assert (finding.kind, round(finding.value)) == ("scale", -1)
    shallow = read_run(model_text("shallow_pipe"), FIXTURES / "shallow_pipe.h5")
    (recording,) = shallow.recordings
    flipped = dehoop.Traces(recording.traces.t, {key: -values for key, values in recording.traces.items()})
    result = assess_runs("model", {"gprmax": [replace(shallow, recordings=[replace(recording, traces=flipped)])]}, 0.01)
    assert {finding.kind: round(finding.value) for finding in result.findings} == {"scale": -1, "target-radius": 0}


def test_an_echo_with_no_exact_solution_is_untested_on_one_grid_and_has_a_change_on_two():
    files = [FIXTURES / "slab_coarse.h5", FIXTURES / "slab.h5"]
    runs, _ = gprmax_runs(FIXTURES / "slab.in", files, [0.004, 0.002], None)
    one, two = (assess_runs("slab", {"gprmax": grids}, 0.01) for grids in (runs[1:], runs))
    share = one.comparisons[0].coverage.window[1] / 4e-9
    assert f"The echo is untested: {share:.0%} of the trace" in overview(Report("check", [one], {}))[0].text
    assert "untested:" not in overview(Report("check", [two], {}))[0].text
    (record,) = json.loads(stored(two))["echo_changes"]
    coarse, fine = (assess_runs("slab", {"gprmax": [grid]}, 0.01).whole_traces["gprmax", "rx1"]["Ez"] for grid in runs)
    echo = (fine.values - fine.exact)[::2][: coarse.t.size - 1]  # the coarse grid has every second time
    difference = echo - (coarse.values - coarse.exact)[: echo.size]
    assert record["change"] == pytest.approx(np.abs(difference).max() / np.abs(echo).max(), rel=0.02)
    assert (two.echoes, one.echo_changes) == ([], [])
    assert "echo rx1" in [picture.name for picture in case_pictures(two)]


def test_a_run_with_no_echo_is_told_so_beside_its_verdict():
    for factor in 0.0, 0.95:
        banner, *_ = overview(Report("check", [assessed(with_echo_scaled(factor))], {}))
        assert ("missing or quite unlike" in banner.text) == (factor == 0)


@pytest.mark.parametrize(("end", "words"), [(8.0, "measured only until another"), (6.0, "can arrive before the peak")])
def test_an_echo_that_another_object_cuts_short_is_named(end, words):
    traces = dehoop.Traces(CASE.times, {("a", "Ey"): with_echo_scaled(1.0)})
    scatterers = Scatterers([BAR], {"a": 0.0}, {"a": end})
    recording = Recording(replace(CASE, cylinders=()), traces, ends={"a": 4.5}, scatterers=scatterers)
    result = assess_runs("case", {"solver": [Run([recording])]}, 0.01)
    assert [words in line for line in result.untested].count(True) == 1
    assert [echo.window[1] for echo in result.echoes] == pytest.approx([7.95] * (end == 8))


def test_a_wave_before_the_exact_echo_suggests_a_misplaced_cylinder():
    nearer = dehoop.solve(replace(CASE, cylinders=[replace(BAR, x=2.0)]), tolerance=1e-6)
    traces = dehoop.Traces(CASE.times, {("a", "Ey"): nearer["a", "Ey"]})
    scatterers = Scatterers([replace(BAR, x=5.0)], {"a": 0.0})
    recording = Recording(replace(CASE, cylinders=()), traces, ends={"a": 8.5}, scatterers=scatterers)
    (finding,) = assess_runs("case", {"solver": [Run([recording])]}, 0.01).findings
    assert (finding.kind, "each cylinder" in finding.message) == ("late-echo", True)
