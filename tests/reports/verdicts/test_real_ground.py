"""Coverage, the exact field's own error, baselines and diagnosis in lossy and layered ground."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pytest

import dehoop
from dehoop import Gaussian, Medium
from dehoop.fdtd_compare.recording import Recording, Run
from dehoop.reports.assessment import assess_runs
from dehoop.reports.verdicts import wave_sizes
from dehoop.reports.verdicts.comparison import compare
from dehoop.reports.verdicts.exact_traces import in_coordinates_of
from dehoop.reports.verdicts.problem_record import differences, problem_record
from dehoop.reports.verdicts.results import CaseResult
from support import TIMES, make_case

LAYER = Medium(4.0, thickness=0.5)
SLAB = replace(make_case((0.5, 0.1), height=0.1), layers=[LAYER])
SEA = replace(
    make_case(
        (100.0, 0.0, 5.0), height=10.0, direction="x", quantity="current", waveform=Gaussian(width=2e-4, delay=1.2e-3)
    ),
    upper=Medium(80.0, sigma=4.0),
    lower=Medium(80.0, sigma=4.0),
)


def solved(case, **changes):
    return dehoop.solve(replace(case, **changes), tolerance=1e-7)


def notes(case, traces=None, tolerance=0.01):
    """The warnings with which the traces, by default the exact ones, pass."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        dehoop.assert_matches(case, case.times, traces or solved(case), tolerance)
    return [str(warning.message) for warning in caught]


def test_a_window_that_ends_before_a_layers_echo_says_so():
    assert notes(SLAB) == []
    assert notes(replace(SLAB, times=TIMES[:100])) == [
        "no sample covers the reflected wave from boundary 2 at a, so that is not tested"
    ]


@pytest.mark.parametrize(
    ("z", "height", "upper", "lower", "wave"),
    [
        (0.1, 0.1, 1.0, 4.02, " from boundary 2"),
        (-0.02, 0.1, 1.0, 4.02, " from boundary 2"),
        (-0.2, -0.1, 4.02, 9.0, ""),
    ],
)
def test_a_faint_echo_is_named_beneath_a_strong_wave(z, height, upper, lower, wave):
    layer = replace(LAYER, thickness=0.05)
    case = replace(make_case((0.1, z), height=height, upper=upper, lower=lower, times=TIMES[:120]), layers=[layer])
    without = solved(case, **{"lower" if wave else "upper": Medium(4.0)})
    (note,) = notes(case, without)
    assert note.startswith(f"the reflected wave{wave} at a is under the tolerance")
    with pytest.raises(AssertionError, match="the peak error"):
        notes(case, without, float(re.search(r"a tolerance of (\S+) or less", note)[1]))


def test_receivers_in_several_media_may_be_given_in_several_ways():
    receivers = [dehoop.Receiver("a", 0.5, 0.1), dehoop.Receiver("b", x=0.3, y=0.3, z=-0.2)]
    assert notes(replace(SLAB, receivers=receivers, lower=Medium(pec=True), times=TIMES[:200])) == []


def test_a_hundred_layers_take_a_line_or_two_and_a_few_solves_for_all_methods(monkeypatch):
    layers = [Medium(eps_r, thickness=0.02) for eps_r in np.random.default_rng(0).uniform(3, 6, 100)]
    case, calls, solve = replace(SLAB, layers=layers, times=TIMES[:120]), [], wave_sizes.solve_distinct_positions
    exact = solved(case)
    assert 1 <= len(notes(case, exact)) <= 2
    monkeypatch.setattr(
        wave_sizes, "solve_distinct_positions", lambda stage, *options: calls.append(stage) or solve(stage, *options)
    )
    for method in "one", "other":
        compare("case", method, Recording(case, exact), exact, 0.01)
    assert [len(stage.layers) for stage in calls] == [0, 0, 1, 2]


@pytest.mark.parametrize("quantity", ["moment", "current"])
def test_a_wave_that_the_ground_absorbs_is_not_asked_for(quantity):
    far = make_case((1e3, 0.0), height=0.0, quantity=quantity, waveform=Gaussian(width=1e-6, delay=6e-6))
    far = replace(far, lower=Medium(30.0, sigma=0.01), times=np.linspace(0, 15e-6, 61))
    assert dehoop.arrival_times(far, "a")["transmitted"] > far.times[-1]
    assert notes(far) == []
    clay = replace(SLAB, layers=[Medium(9.0, sigma=0.1, thickness=3.0)], source=replace(SLAB.source, quantity=quantity))
    assert notes(replace(clay, times=TIMES[:150])) == []


def test_diffusion_is_sampled_on_its_own_time_scale():
    assert notes(replace(SEA, times=np.linspace(0, 0.02, 11))) == []
    assert notes(replace(SEA, times=np.linspace(0, 4e-3, 41))) == [
        "the samples cover only a part of the direct wave at a, so the rest is not tested"
    ]
    assert notes(replace(SEA, times=np.geomspace(0.015, 0.03, 6))) == [
        "no sample covers the direct wave at a, so that is not tested"
    ]
    with pytest.raises(AssertionError, match="too few samples"):
        notes(replace(SEA, times=np.array([0.0, 7e-3, 14e-3])))


@pytest.mark.parametrize(
    "case",
    [
        replace(SEA, times=np.linspace(0, 1.8e-3, 101)),
        replace(make_case((0.2, -1.0), height=0.1, times=TIMES[:200]), lower=Medium(4.9, debye=[(75.0, 9e-12)])),
    ],
    ids=["sea", "fresh water"],
)
def test_a_window_that_holds_only_the_front_is_no_pass(case):
    assert max(dehoop.arrival_times(case, "a").values()) + case.source.waveform.delay < 0.9 * case.times[-1]
    with pytest.raises(AssertionError, match="cover no arrival"):
        notes(case)


def test_an_exact_field_that_is_too_rough_passes_nothing_and_says_what_it_can():
    case = replace(SLAB, times=TIMES[:150])
    exact = dehoop.solve(case)
    cartesian = {("a", "Hy"): exact["a", "Hphi"]}
    assert in_coordinates_of(cartesian, case, exact).errors["a", "Hy"] == exact.errors["a", "Hphi"] > 0
    with pytest.raises(AssertionError, match="too rough to judge") as caught:
        notes(case, cartesian, 1e-15)
    assert notes(case, cartesian, float(re.search(r"give a tolerance of (\S+) or more", str(caught.value))[1])) == []


@pytest.mark.parametrize(
    ("layers", "words"),
    [
        ([], "the number of layers is 1 in the baseline and 0 now"),
        ([LAYER, LAYER], "the number of layers is 1 in the baseline and 2 now"),
        ([replace(LAYER, thickness=0.6)], "layers[0].thickness is 0.5 in the baseline and 0.6 now"),
        ([replace(LAYER, sigma=0.1)], "layers[0].sigma is the default in the baseline and 0.1 now"),
        ([replace(LAYER, debye=[(2.0, 1e-12)])], "layers[0].debye[0].tau is the default in the baseline and 1e-12 now"),
    ],
)
def test_other_layers_are_another_problem(layers, words):
    before, now = (problem_record(CaseResult("case", case)) for case in (SLAB, replace(SLAB, layers=layers)))
    assert words in differences(before, now)
    assert differences(now, now) == []


def test_a_small_change_of_a_poles_time_is_another_problem():
    records = [
        problem_record(CaseResult("case", replace(SLAB, lower=Medium(debye=[(2.0, tau)])))) for tau in (1e-12, 2e-12)
    ]
    assert differences(*records) == ["lower.debye[0].tau is 1e-12 in the baseline and 2e-12 now"]


def findings(case, key, values):
    result = assess_runs("case", {"solver": [Run([Recording(case, dehoop.Traces(case.times, {key: values}))])]}, 0.01)
    assert result.failures
    return {finding.kind: finding.value for finding in result.findings}


@pytest.mark.parametrize(
    ("case", "shift"), [(SLAB, 0.2e-9), (replace(SEA, times=np.linspace(0, 0.02, 41)), -5e-4)], ids=["layer", "sea"]
)
def test_the_usual_faults_are_found(case, shift):
    key = "a", "Ez"
    other, order = ("current", -1) if case.source.quantity == "moment" else ("moment", 1)
    assert findings(case, key, -2 * solved(case)[key]) == {"scale": pytest.approx(-2, rel=1e-5)}
    assert findings(case, key, solved(case, times=case.times - shift)[key]) == {
        "shift": pytest.approx(shift, rel=1e-3, abs=0)
    }
    assert findings(case, key, solved(case, source=replace(case.source, quantity=other))[key]) == {"derivative": order}


def test_a_layers_echo_is_not_taken_for_one_from_the_domains_edge():
    case = replace(
        make_case((0.5, 0.2), height=0.2, lower="pec", direction="y", shape="line", times=2 * TIMES),
        layers=[Medium(9.0, thickness=1.0)],
    )
    key, exact = ("a", "Ey"), solved(case)["a", "Ey"]
    no_multiple = exact * (case.times < 38e-9)
    too_thin = solved(case, layers=[Medium(9.0, thickness=0.6)])[key]
    for values in no_multiple, too_thin:
        assert "late-echo" not in findings(case, key, values)
    edge = 0.1 * np.abs(exact).max() * np.exp(-0.5 * ((case.times - 35e-9) / 0.5e-9) ** 2)
    assert findings(case, key, exact + edge) == {"late-echo": pytest.approx(34e-9, rel=0.02, abs=0)}
