"""`dehoop check`, baselines and `assert_matches`."""

import json
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import dehoop
from dehoop.suite.files.output.trace_writing import write_csv
from support import CASE_FILE, STORED, TIMES


@pytest.fixture
def case(case_file):
    return dehoop.load_case(case_file)


def save(name, case, t=TIMES, change=lambda values, t: values, components=("Ez",)):
    exact = dehoop.solve(replace(case, times=t))
    with Path(name).open("wb") as stream:
        write_csv(stream, dehoop.Traces(t, {("near", each): change(exact["near", each], t) for each in components}))
    return name


def summary(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text(), parse_constant=pytest.fail)


def test_the_exact_field_is_taken_at_the_files_own_uneven_times(run, case, case_file):
    t = np.sort(np.random.default_rng(0).uniform(-3e-9, 50e-9, 200))
    assert run("check", case_file, save("mine.csv", case, t, components=("Hphi", "Er")))[::2] == (0, "")
    assert [(each["component"], each["peak_error"] < 1e-13) for each in summary()["comparisons"]] == [
        ("Hphi", True),
        ("Er", True),
    ]
    assert np.array_equal(np.loadtxt("out/traces/dry-cagniard.csv", delimiter=",", skiprows=1)[:, 0], t)
    assert ElementTree.parse("out/junit.xml").getroot().get("tests") == "2"


def test_a_failure_is_explained_everywhere_and_the_tolerance_decides(run, case, case_file):
    code, output, _ = run("check", case_file, save("mine.csv", case, change=lambda values, t: 1.05 * values))
    assert (code, summary()["passed"], summary()["comparisons"][0]["peak_error"]) == (1, False, pytest.approx(0.05))
    assert [(each["kind"], each["receiver"], each["component"]) for each in summary()["findings"]] == [
        ("scale", "near", "Ez")
    ]
    for text in output, *(Path("out", name).read_text() for name in ("index.html", "report.md", "junit.xml")):
        assert "1.05 times the exact one" in text
    assert run("check", case_file, "mine.csv", "--tolerance", 0.06)[0] == 0
    assert summary()["findings"] == []


def test_a_failure_that_nothing_fits_is_said_to_be_so_everywhere(run, case, case_file):
    noise = 0.05 * np.random.default_rng(0).standard_normal(TIMES.size)
    noisy = save("mine.csv", case, change=lambda values, t: values + noise * np.abs(values).max())
    code, output, _ = run("check", case_file, noisy)
    assert (code, summary()["findings"]) == (1, [])
    assert [(each["method"], each["receiver"]) for each in summary()["unexplained"]] == [("solver", None)]
    for text in output, *(Path("out", name).read_text() for name in ("index.html", "report.md", "junit.xml")):
        assert "No usual fault explains" in text


def test_a_cause_of_some_traces_is_shown_once_and_stored_for_each(run, case, case_file):
    electric = save("e.csv", case, change=lambda values, t: -values, components=("Er", "Ez"))
    code, output, _ = run("check", case_file, electric, save("h.csv", case, components=("Hphi",)))
    assert (code, output.count("E is -1 times the exact one"), "near.Er and near.Ez" in output) == (1, 1, True)
    assert [(each["component"], each["ambiguous"]) for each in summary()["findings"]] == [("Er", False), ("Ez", False)]


@pytest.mark.parametrize("t", [TIMES / 10, TIMES + 30e-9, TIMES[[0, 50, 250]]], ids=["early", "late", "around"])
def test_a_file_that_covers_no_arrival_is_no_pass(run, case, case_file, t):
    code, *messages = run("check", case_file, save("mine.csv", case, t))
    assert (code, "cover no arrival" in "".join(messages)) == (1, True)


def test_a_run_that_blew_up_fails_and_says_from_when(run, case, case_file):
    save("mine.csv", case, change=lambda values, t: np.where(t > 19.95e-9, np.nan, np.where(t > 19e-9, 1e300, values)))
    assert run("check", case_file, "mine.csv")[0] == 1
    assert summary()["comparisons"][0]["peak_error"] is None
    assert "NaN from t = 20 ns" in Path("out/index.html").read_text()


def test_a_column_of_nan_and_times_in_the_wrong_unit_fail_with_a_report(run, case_file):
    Path("nan.csv").write_text("t,Ez\n0,nan\n12e-9,nan\n")
    Path("ns.csv").write_text("t,Ez\n0,0\n12,1\n")
    for name, words in ("nan.csv", "NaN from t = 0 s"), ("ns.csv", "say so in the header, as in t (ns)"):
        assert run("check", case_file, name)[0] == 1
        assert words in summary()["comparisons"][0]["reason"]


def test_a_coarser_run_cannot_hide_a_blow_up_or_a_column(run, case, case_file):
    coarse = save(
        "coarse.csv", case, change=lambda values, t: np.where(t > 19.95e-9, np.nan, values), components=["Er", "Ez"]
    )
    code, _, error = run("check", case_file, coarse, save("fine.csv", case), "--cell-sizes", "0.02,0.01")
    assert (code, "the finest run lacks near.Er" in error) == (1, True)
    assert summary()["convergence"][0]["reason"].startswith("with cells of 0.02 m, the trace is NaN from t = 20 ns")


def test_a_pulse_that_is_under_way_at_zero_earns_a_warning(run, case_file):
    case_file.write_text(CASE_FILE.replace("delay = 5e-9", "delay = 1e-9"))
    code, _, error = run("check", case_file, save("mine.csv", dehoop.load_case(case_file)))
    assert (code, error.startswith("dehoop: warning: the pulse is not negligible at t = 0")) == (0, True)
    assert "not negligible" in Path("out/index.html").read_text()


def grids(case, sizes, error):
    """Files with their own time steps, whose error is that function of the cell size times a fixed shape."""
    return [
        save(
            f"{size}.csv",
            case,
            np.arange(0, 30e-9, size * 2e-9),
            lambda values, t, d=size: values * (1 + error(d) * np.cos(t / 1e-9)),
        )
        for size in sizes
    ]


@pytest.mark.parametrize("order", [1, 2, 4])
def test_several_grids_in_any_ratios_and_order_give_the_order_and_the_limit(run, case, case_file, order):
    sizes = [0.013, 0.03, 0.01]
    files = grids(case, sizes, lambda size: 0.002 * (size / 0.01) ** order)
    code, output, _ = run("check", case_file, *files, "--cell-sizes", ",".join(map(str, sizes)))
    (found,), (finest,) = summary()["convergence"], summary()["comparisons"]
    assert (code, found["asymptotic"], "asymptotic" in output) == (0, True, False)
    assert found["order"] == pytest.approx(order, abs=0.02)
    assert found["extrapolated_error"] < 1e-6 < finest["peak_error"] < 0.002
    assert (found["twice_extrapolated_error"] is not None, "Twice" in output) == (order == 2, order == 2)


def test_three_grids_of_second_order_are_extrapolated_twice_and_a_baseline_holds_that_error(run, case, case_file):
    def check(sizes, sixth, *flags):
        files = grids(case, sizes, lambda size: 10 * size**2 + 2e3 * size**4 + sixth * size**6)
        return run("check", case_file, *files, "--cell-sizes", ",".join(map(str, sizes)), *flags)[0]

    sizes = [0.021, 0.015, 0.01]
    assert check(sizes, 0, "--out", "before") == 0
    (found,) = summary("before")["convergence"]
    assert found["twice_extrapolated_error"] < 1e-8 < 3e-5 < found["extrapolated_error"]

    assert check(sizes, 1e5, "--baseline", "before/summary.json") == 1
    assert [(each["measure"], each["status"]) for each in summary()["changes"] if each["status"] != "same"] == [
        ("twice_extrapolated_error", "grown")
    ]
    # Two grids give none, and a baseline without one has nothing to hold.
    assert check(sizes[1:], 0, "--out", "two") == 0
    assert summary("two")["convergence"][0]["twice_extrapolated_error"] is None
    assert check(sizes[1:], 0, "--baseline", "two/summary.json") == 0
    assert check(sizes, 0, "--baseline", "two/summary.json") == 0
    assert check(sizes[1:], 0, "--baseline", "before/summary.json") == 1


@pytest.mark.parametrize("error", [lambda size: 0.005 + size**2, lambda size: 20 * size**2 + 1e8 * size**6])
def test_runs_outside_the_asymptotic_range_are_pointed_out(run, case, case_file, error):
    _, output, _ = run("check", case_file, *grids(case, [0.04, 0.02, 0.01], error), "--cell-sizes", "0.04,0.02,0.01")
    assert not summary()["convergence"][0]["asymptotic"]
    assert summary()["convergence"][0]["twice_extrapolated_error"] is None
    assert "not yet in the asymptotic range" in output


def test_converging_runs_that_fail_are_told_which_cells_they_need(run, case, case_file):
    files = grids(case, [0.02, 0.01], lambda size: 400 * size**2)
    assert run("check", case_file, *files, "--cell-sizes", "0.02,0.01")[0] == 1
    assert "order 2.00" in next(each for each in summary()["findings"] if each["kind"] == "under-resolved")["message"]


def test_files_without_cell_sizes_are_one_run_or_several_solvers(run, case, case_file):
    files = save("e.csv", case), save("h.csv", case, TIMES + 5e-11, components=["Hphi"]), save("other.csv", case)
    assert run("check", case_file, *files[:2])[0] == 0
    assert [each["method"] for each in summary()["comparisons"]] == ["solver", "solver"]
    assert run("check", case_file, *files)[0] == 0
    assert [each["method"] for each in summary()["comparisons"]] == ["e", "h", "other"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--cell-sizes", "0.1,0.2"], "for each of the 1 files"),
        (["--cell-sizes", "-1"], "--cell-sizes = -1.0"),
        (["--cell-sizes", "fine"], "not a list of numbers"),
        (["--tolerance", "nan"], "tolerance = nan"),
        (["--baseline", "gone.json"], "cannot be read"),
        (["--baseline", "mine.csv"], "is not a summary.json"),
    ],
)
def test_bad_options(run, case, case_file, options, message):
    code, _, error = run("check", case_file, save("mine.csv", case), *options)
    assert (code, message in error) == (2, True)


def test_a_long_file_leaves_a_small_report(run, case, case_file):
    t = np.linspace(0, 30e-9, 200_000)
    np.savez("mine.npz", t=t, Ez=-dehoop.solve(replace(case, times=t))["near", "Ez"])
    assert run("check", case_file, "mine.npz")[0] == 1
    assert summary()["findings"][0]["value"] == pytest.approx(-1)
    assert sum(path.stat().st_size for path in Path("out").rglob("*")) < 2e6


@pytest.mark.parametrize(
    ("before", "after", "code", "status"),
    [
        (1e-3, 1.05e-3, 0, "same"),
        (1e-3, 2e-3, 1, "grown"),
        (1e-3, 1e-4, 0, "improved"),
        (0, 1e-13, 0, "same"),
        (0, 1e-8, 1, "grown"),
    ],
)
def test_a_baseline_catches_growth_inside_the_tolerance_and_not_round_off(
    run, case, case_file, before, after, code, status
):
    run("check", case_file, save("old.csv", case, change=lambda values, t: (1 + before) * values), "--out", "base")
    save("new.csv", case, change=lambda values, t: (1 + after) * values)
    assert run("check", case_file, "new.csv", "--baseline", "base/summary.json")[0] == code
    assert (summary()["passed"], summary()["comparisons"][0]["passed"]) == (not code, True)
    assert {each["status"] for each in summary()["changes"]} == {status}
    assert status in Path("out/index.html").read_text().partition("Changes since the baseline")[2]
    assert ElementTree.parse("out/junit.xml").getroot().get("failures") == str(code)


@pytest.mark.parametrize("form", ["%.6e", "%.8e", "%.18e"])
def test_single_precision_has_more_round_off(run, case, case_file, form):
    for name, factor in ("old.csv", 1), ("new.csv", 1 + 1e-6):
        values = (factor * dehoop.solve(case)["near", "Ez"]).astype(np.float32)
        np.savetxt(name, np.column_stack([TIMES, values]), fmt=["%.17e", form], header="t Ez")
    run("check", case_file, "old.csv", "--out", "base")
    assert run("check", case_file, "new.csv", "--baseline", "base/summary.json")[0] == 0


def test_a_comparison_that_has_gone_missing_fails_and_a_new_one_does_not(run, case, case_file):
    run("check", case_file, save("old.csv", case, components=["Er", "Ez"]), "--out", "base")
    assert (
        run(
            "check", case_file, save("more.csv", case, components=["Pi", "Er", "Ez"]), "--baseline", "base/summary.json"
        )[0]
        == 0
    )
    code, output, _ = run("check", case_file, save("less.csv", case), "--baseline", "base/summary.json")
    assert (code, "missing" in output) == (1, True)


def test_a_baseline_is_never_overwritten(run, case, case_file):
    run("check", case_file, save("mine.csv", case))
    before = Path("out/summary.json").read_bytes()
    code, _, error = run("check", case_file, "mine.csv", "--baseline", "out/summary.json")
    assert (code, "would be overwritten" in error, Path("out/summary.json").read_bytes()) == (2, True, before)


@pytest.mark.parametrize("traces", ["v1.csv", "v1.npz"])
def test_stored_files_of_schema_1_still_open(run, traces):
    """These files are never regenerated: they stand for what users keep."""
    assert run("check", STORED / "v1.toml", STORED / traces, "--baseline", STORED / "v1-summary.json")[0] == 0
    assert {each["status"] for each in summary()["changes"]} == {"same"}


def test_validate_takes_a_baseline_too(run, case_file):
    run("validate", case_file, "--skip", "meep", "--out", "base")
    assert run("validate", case_file, "--skip", "meep", "--baseline", "base/summary.json")[0] == 0
    stored = summary("base")
    next(each for each in stored["comparisons"] if each["method"] == "sommerfeld-fourier")["peak_error"] = 1e-14
    Path("better.json").write_text(json.dumps(stored))
    assert run("validate", case_file, "--skip", "meep", "--baseline", "better.json")[0] == 1
    Path("later.json").write_text(json.dumps(stored | {"schema": 2}))
    assert "upgrade dehoop" in run("validate", case_file, "--baseline", "later.json")[2]


def test_assert_matches_gives_the_same_verdict_and_diagnosis(case):
    t = TIMES[50:200] + 3e-11
    exact = dehoop.solve(replace(case, times=t))
    dehoop.assert_matches(case, t, exact, tolerance=1e-12)
    dehoop.assert_matches(case, list(t), {("NEAR", "ez"): list(1.005 * exact["near", "Ez"])})
    with pytest.raises(
        AssertionError, match=r"1 of 2 traces.*\nnear.Ez: the peak error is 2.00e\+00.*\n +scale: .*flipped"
    ):
        dehoop.assert_matches(case, t, {("near", "Ez"): -exact["near", "Ez"], ("near", "Er"): exact["near", "Er"]})
    with pytest.raises(AssertionError, match="NaN"):
        dehoop.assert_matches(case, t, {("near", "Ez"): np.ma.array(exact["near", "Ez"], mask=True)})
    for times, traces, message in (
        (t, {}, "nothing was compared"),
        (t - 20e-9, {("near", "Ez"): 0 * t}, "cover no arrival"),
    ):
        with pytest.raises(AssertionError, match=message):
            dehoop.assert_matches(case, times, traces)


@pytest.mark.parametrize(
    ("t", "traces", "message"),
    [
        (TIMES, {("nea", "Ez"): TIMES}, "did you mean 'near'"),
        (TIMES, {"Ez": TIMES}, r"must be \(receiver, component\)"),
        (TIMES, {("near", "Ez"): TIMES[1:]}, "300 values for 301 times"),
        (TIMES, {("near", "Ez"): TIMES + 0j}, "real numbers"),
        (TIMES[::-1], {("near", "Ez"): TIMES}, "must be above the one before"),
    ],
)
def test_assert_matches_names_bad_input(case, t, traces, message):
    with pytest.raises(dehoop.InputError, match=message):
        dehoop.assert_matches(case, t, traces)
