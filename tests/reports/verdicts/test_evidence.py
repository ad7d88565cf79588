"""No pass on thin evidence: what a run leaves untested is named, and a baseline keeps its problem and coverage."""

import json
import re
import warnings
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import dehoop
from dehoop.suite.files.cases.case_files import built_in_paths
from dehoop.suite.files.output.trace_writing import write_csv
from support import CASE_FILE, TIMES, WIDTH, make_case

AXIS = '\n[[receivers]]\nname = "axis"\nr = 0.0\nz = 2.0\n'
PAGES = ("index.html", "report.md")
HEAD_WAVE = make_case((20.0, -3.0), height=-1.0, waveform=dehoop.Gaussian(width=0.2e-9, delay=2e-9))


def save(case_file, t=TIMES, keys=(("near", "Ez"),), factor=1.0, name="mine.csv"):
    exact = dehoop.solve(replace(dehoop.load_case(case_file), times=t))
    with Path(name).open("wb") as stream:
        write_csv(stream, dehoop.Traces(t, {key: factor * exact[key] for key in keys}))
    return name


def summary(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text())


def notes(case, t, traces=None, tolerance=0.01):
    """The warnings with which the traces, by default the exact ones, pass."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        dehoop.assert_matches(case, t, traces or dehoop.solve(replace(case, times=t)), tolerance)
    return [str(warning.message) for warning in caught]


def advised(note):
    return float(re.search(r"a tolerance of (\S+) or less", note)[1])


@pytest.mark.parametrize(
    "t",
    [TIMES[[119]], TIMES[[112, 119, 126]], 11.9e-9 + 1e-13 * np.arange(500), TIMES[19::20]],
    ids=["one", "three", "bunched", "sparse"],
)
def test_too_few_samples_to_see_the_pulse_are_no_pass(t):
    with pytest.raises(AssertionError, match="too few samples to see the pulse"):
        notes(make_case(), t)


@pytest.mark.parametrize("waveform", [dehoop.Gaussian, dehoop.Ramp])
@pytest.mark.parametrize("phase", [0.0, 0.3, 0.7])
def test_one_sample_in_each_width_is_enough(waveform, phase):
    assert notes(make_case(waveform=waveform(width=WIDTH, delay=5e-9)), WIDTH * (np.arange(60) + phase)) == []


def test_only_vanishing_components_are_no_pass():
    zeros = {("a", "Er"): 0 * TIMES, ("a", "Hphi"): 0 * TIMES}
    with pytest.raises(AssertionError, match=r"nothing was tested.*add a.Ez"):
        notes(make_case((0.0, 2.0)), TIMES, zeros)
    assert notes(make_case((0.0, 2.0)), TIMES) == []


def test_a_tiny_component_alone_passes_only_at_a_tolerance_that_tests_it():
    case = make_case((2.0, 0.0), lower=1e7)
    tiny = {("a", "Er"): dehoop.solve(case)["a", "Er"]}
    with pytest.raises(AssertionError, match="nothing was tested"):
        notes(case, TIMES, tiny)
    assert notes(case, TIMES, tiny, tolerance=1e-6) == []


def test_a_weak_component_is_named_with_the_tolerance_that_tests_it():
    case = make_case((2.0, 0.0), lower=1e7)
    deleted = {**dehoop.solve(case), ("a", "Er"): 0 * TIMES}
    (note,) = notes(case, TIMES, deleted)
    assert note.startswith("a.Er (measured against Ez) is under the tolerance")
    with pytest.raises(AssertionError, match=r"a.Er: the peak error"):
        notes(case, TIMES, deleted, advised(note))


def test_a_weak_head_wave_is_named_with_the_tolerance_that_tests_it():
    t = np.linspace(0, 220e-9, 4001)
    exact = dehoop.solve(replace(HEAD_WAVE, times=t))
    deleted = {("a", name): exact["a", name] * (t > 150e-9) for name in ("Er", "Ez", "Hphi")}
    (note,) = notes(HEAD_WAVE, t, deleted)
    assert note.startswith("the head wave at a is under the tolerance")
    with pytest.raises(AssertionError, match="the peak error"):
        notes(HEAD_WAVE, t, deleted, advised(note))


def test_a_faint_reflection_is_named_though_the_direct_wave_overlaps_it():
    case = make_case((0.3, 0.9), lower=1.001, height=0.05)
    no_ground = dehoop.solve(case, part="direct")
    (note,) = notes(case, TIMES, no_ground)
    assert note.startswith("the reflected wave at a is under the tolerance")
    with pytest.raises(AssertionError, match="the peak error"):
        notes(case, TIMES, no_ground, advised(note))


def test_one_medium_has_no_reflection_to_miss():
    assert notes(make_case((0.5, 3.0), lower=1.0, height=2.0), TIMES[:150]) == []


def test_waves_outside_the_times_or_cut_by_them_are_named():
    assert notes(make_case(), TIMES[:120]) == [
        "no sample covers the reflected wave at a, so that is not tested",
        "the samples cover only a part of the direct wave at a, so the rest is not tested",
    ]


def test_a_tolerance_that_zeros_meet_is_named_once():
    (note,) = notes(make_case(), TIMES, {("a", "Ez"): 0 * TIMES}, tolerance=1)
    assert "100% of the peak, so even a solver that returns zeros would pass" in note


def test_many_gaps_take_one_line():
    case = make_case(*((2.0 + index / 100, 0.5) for index in range(20)))
    assert notes(case, TIMES, {("a", "Ez"): dehoop.solve(case)["a", "Ez"]}) == [
        "no trace is given for the receivers b, c, d, e, f, g and 13 more, so they are not tested"
    ]


@pytest.mark.parametrize("path", built_in_paths(), ids=lambda path: path.stem)
def test_a_good_run_of_a_built_in_case_earns_no_warning(path):
    case = dehoop.load_case(path)
    assert notes(case, case.times) == []


def test_a_gap_is_named_wherever_the_verdict_is(run, case_file):
    case_file.write_text(CASE_FILE + AXIS)
    code, output, error = run("check", case_file, save(case_file))
    words = "no trace is given for the receiver axis"
    assert (code, [warning["message"].startswith(words) for warning in summary()["warnings"]]) == (0, [True])
    for text in output, error, *(Path("out", name).read_text().partition("Peak error")[0] for name in PAGES):
        assert text.count(words) == 1
    tests = ElementTree.parse("out/junit.xml").getroot()
    assert words in tests.find("testsuite/testcase/skipped").get("message")
    assert set(tests.attrib) == {"name", "tests", "failures", "errors"}
    assert summary()["comparisons"][0]["window"] == [0, 30e-9]


def test_files_of_one_run_are_judged_together(run, case_file):
    case_file.write_text(CASE_FILE + AXIS)
    files = save(case_file), save(case_file, keys=[("axis", "Er")], name="axis.csv")
    assert run("check", case_file, *files)[::2] == (0, "")


def test_validate_names_what_no_reference_tests(run, case_file):
    case_file.write_text(CASE_FILE.replace("30e-9", "12.2e-9"))
    code, output, _ = run("validate", case_file, "--skip", "meep")
    assert (code, "no sample covers the reflected wave at near" in output) == (0, True)


def released_form(folder):
    """A summary as the first release wrote it, with no record of its problem or coverage."""
    stored = summary(folder)
    del stored["problems"]
    for comparison in stored["comparisons"]:
        del comparison["window"], comparison["arrivals"]
    Path(folder, "summary.json").write_text(json.dumps(stored))


@pytest.mark.parametrize("released", [False, True])
def test_losing_an_arrival_is_a_regression_and_never_having_had_it_is_not(run, case_file, released):
    for folder, t in ("full", TIMES), ("short", TIMES[:120]):
        run("check", case_file, save(case_file, t, factor=1.008), "--out", folder)
        if released:
            released_form(folder)
    save(case_file, TIMES[:120])
    code, output, _ = run("check", case_file, "mine.csv", "--baseline", "full/summary.json")
    assert (code, "the reflected wave, and that coverage is gone" in output, "improved" in output) == (1, True, False)
    assert [(change["measure"], change["status"]) for change in summary()["changes"]] == [("coverage", "missing")]
    assert "coverage is gone" in ElementTree.parse("out/junit.xml").find(".//failure").get("message")
    assert run("check", case_file, "mine.csv", "--baseline", "short/summary.json")[0] == 0


@pytest.mark.parametrize(("t", "code"), [(TIMES[:200], 1), (TIMES[80:], 1), (np.arange(1, 230) * 0.13e-9, 0)])
def test_a_shorter_window_is_a_regression_and_another_time_step_is_not(run, case_file, t, code):
    run("check", case_file, save(case_file), "--out", "base")
    found, output, _ = run("check", case_file, save(case_file, t), "--baseline", "base/summary.json")
    assert (found, "covered the times from 0 s to 30 ns" in output) == (code, bool(code))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("9.0", "4.0", "lower.eps_r is 9 in the baseline and 4 now"),
        ("9.0", "9.0\nmu_r = 2", "lower.mu_r is the default in the baseline and 2 now"),
        ("0.5e-9", "0.6e-9", "source.width is 5e-10"),
        ('"gaussian"', '"ramp"', "source.waveform is Gaussian"),
        ("r = 2.0", "r = 2.001", "receivers.near.r is 2 "),
        ("Dry ground", "Another title", ""),
        ("z = 0.5", "z = 0.5" + AXIS, ""),
        ("height", "amplitude = 2\nheight", ""),
    ],
    ids=range(8),
)
def test_a_baseline_of_other_physics_fails_and_says_what_differs(run, case_file, old, new, words):
    run("check", case_file, save(case_file, factor=1.005), "--out", "base")
    case_file.write_text(CASE_FILE.replace(old, new))
    code, output, _ = run("check", case_file, save(case_file), "--baseline", "base/summary.json")
    assert (code, words in output) == (1 if words else 0, True)
    assert {change["status"] for change in summary()["changes"]} == {"different" if words else "improved"}


@pytest.mark.parametrize("damage", [{"problems": [{"case": "dry", "values": {"displacement": "x"}}]}, {"problems": 3}])
def test_a_damaged_record_is_refused(run, case_file, damage):
    run("check", case_file, save(case_file), "--out", "base")
    Path("bad.json").write_text(json.dumps(summary("base") | damage))
    code, _, error = run("check", case_file, "mine.csv", "--baseline", "bad.json")
    assert (code, "is not a summary.json" in error) == (2, True)
