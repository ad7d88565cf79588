"""Findings name the fault that was planted, and no other. They never change the verdict."""

from dataclasses import replace

import numpy as np
import pytest
from gprmax.fixtures import checked

import dehoop
from dehoop.analytic.problem.constants import VACUUM_PERMITTIVITY
from dehoop.fdtd_compare.recording import Recording, Run
from dehoop.reports.assessment import assess_runs
from dehoop.reports.verdicts.measures import peak
from support import PULSE, TIMES, WIDTH, make_case

CASES = {
    "reflection": make_case(),
    "head wave": make_case((2.5, 0.3), upper=4.0, lower=1.0, height=0.2, quantity="current", times=1.4 * TIMES),
    "ramp": make_case((1.0, -0.5), waveform=dehoop.Ramp(width=WIDTH, delay=5e-9)),
    "carrier": make_case(waveform=dehoop.ModulatedGaussian(width=1e-9, delay=7e-9, frequency=6e8)),
}
each_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


def exact(case, delay=0.0, **source):
    return dehoop.solve(replace(case, times=case.times - delay, source=replace(case.source, **source)))["a", "Ez"]


def findings(case, values, tolerance=0.01, cell_size=None, component="Ez"):
    run = Run([Recording(case, dehoop.Traces(case.times, {("a", component): values}))], cell_size)
    result = assess_runs("case", {"solver": [run]}, tolerance)
    assert result.failures
    return {finding.kind: finding for finding in result.findings}


@each_case
@pytest.mark.parametrize(
    ("factor", "words"),
    [
        (-1, "sign is flipped"),
        (4 * np.pi, "matches 4 pi"),
        (VACUUM_PERMITTIVITY, "matches eps_0"),
        (1.02, "1.02 times"),
    ],
)
def test_a_constant_factor(case, factor, words):
    ((kind, found),) = findings(case, factor * exact(case)).items()
    assert (kind, found.value) == ("scale", pytest.approx(factor, rel=1e-6, abs=0))
    assert words in found.message
    assert found.remaining_error < 1e-6


def test_the_cell_size_is_named_as_a_factor():
    case = CASES["reflection"]
    assert "matches 1 / (the cell size)" in findings(case, exact(case) / 0.004, cell_size=0.004)["scale"].message
    assert "If the cells are 4 mm" in findings(case, exact(case) * 0.004)["scale"].message


@each_case
@pytest.mark.parametrize("steps", [0.5, -1, 30])
def test_a_shift_in_time(case, steps):
    shift = steps * (case.times[1] - case.times[0])
    ((kind, found),) = findings(case, exact(case, shift)).items()
    assert (kind, found.value) == ("shift", pytest.approx(shift, rel=1e-4, abs=0))
    assert f"{abs(steps):.2f} time steps" in found.message
    assert ("late" if steps > 0 else "early") in found.message


@each_case
def test_current_confused_with_moment(case):
    other, value = ("current", -1) if case.source.quantity == "moment" else ("moment", 1)
    found = findings(case, exact(case, quantity=other))
    assert {kind: finding.value for kind, finding in found.items()} == {"derivative": value}


def test_a_derivative_too_many_in_other_units():
    case = CASES["reflection"]
    found = findings(case, exact(case, waveform=dehoop.GaussianDerivative(width=WIDTH, delay=5e-9)))
    assert {kind: finding.value for kind, finding in found.items()} == pytest.approx(
        {"derivative": 1, "scale": WIDTH}, 1e-5, 0
    )


@pytest.mark.parametrize("strength", [0.02, -0.4])
@pytest.mark.parametrize("delay", [4.5e-9, 12e-9])
def test_a_late_echo(strength, delay):
    case = CASES["reflection"]
    ((kind, found),) = findings(case, exact(case) + strength * exact(case, delay)).items()
    centre = 5e-9 + delay + dehoop.arrival_times(case, "a")["direct"]
    assert kind == "late-echo"
    assert centre - 4 * WIDTH < found.value < centre - WIDTH
    assert found.remaining_error <= 0.01


@pytest.mark.parametrize(
    ("waveform", "component"),
    [(dehoop.DoubleExponential(rise=0.5e-9, decay=3e-9, delay=1e-9), "Ez"), (dehoop.Step(), "Pi")],
)
@pytest.mark.parametrize("height", [0.0, 0.6])
def test_traces_with_jumps(waveform, component, height):
    case = make_case(
        (1.2, height),
        height=height,
        waveform=waveform,
        quantity="current" if component == "Ez" else "moment",
        times=1.3 * TIMES,
    )

    def delayed(delay):
        return dehoop.solve(replace(case, times=case.times - delay))["a", component]

    for values, kind, value in [
        (-delayed(0), "scale", -1),
        (delayed(4e-10), "shift", 4e-10),
        (delayed(0) + 0.1 * delayed(24e-9), "late-echo", 28e-9 + waveform.delay),
    ]:
        found = findings(case, values, component=component)
        assert {name: finding.value for name, finding in found.items()} == {kind: pytest.approx(value, rel=0.03, abs=0)}


@pytest.mark.parametrize("own_error", [0.004, 0.008])
def test_an_echo_does_not_start_with_the_grids_own_error_in_the_pulse(own_error):
    case = make_case((1.0, 0.05), height=0.05, lower=1.1)
    pulse = exact(case, waveform=dehoop.Gaussian(width=WIDTH / 2, delay=5e-9))
    values = exact(case) + own_error * peak(exact(case)) * pulse / peak(pulse) + 0.013 * exact(case, 3e-9)
    found = findings(case, values)["late-echo"]
    centre = 8e-9 + dehoop.arrival_times(case, "a")["direct"]
    assert centre - 4 * WIDTH < found.value < centre
    assert 0.9 * own_error < found.remaining_error <= 0.01


def test_a_factor_that_a_pass_does_not_need_is_no_cause():
    assert {finding.kind for finding in checked(tolerance=0.003).findings} == {"under-resolved"}


@pytest.mark.parametrize(
    ("steps", "cell_size", "kind"), [(0.15, 0.1, "under-resolved"), (0.5, 0.015, "shift"), (0.15, 0.001, "shift")]
)
def test_a_slight_shift_on_a_coarse_grid_is_the_grids(steps, cell_size, kind):
    case, step = CASES["reflection"], WIDTH / 10
    run = Run([Recording(case, dehoop.Traces(case.times, {("a", "Ez"): exact(case, steps * step)}))], cell_size, step)
    assert [finding.kind for finding in assess_runs("case", {"solver": [run]}, 0.01).findings] == [kind]


def test_several_causes_at_once():
    case = CASES["reflection"]
    noise = 1e-3 * peak(exact(case)) * np.random.default_rng(1).standard_normal(TIMES.size)
    found = findings(case, -2 * (exact(case, 1e-10) + 0.1 * exact(case, 12e-9) + noise))
    assert set(found) == {"scale", "shift", "late-echo"}
    assert (found["scale"].value, found["shift"].value) == pytest.approx((-2, 1e-10), rel=0.01, abs=0)


@pytest.mark.meep
@pytest.mark.filterwarnings("ignore:cells of .* are too large")
@pytest.mark.parametrize("cell_size", [0.04, 0.02])
@pytest.mark.parametrize("point", [(1.5, 0.4), (0.6, -0.3)])
def test_a_real_coarse_grid_is_not_taken_for_a_shift(cell_size, point):
    case = make_case(point, lower=4.0, height=0.5, times=np.linspace(0, 15e-9, 301))
    values = dehoop.solve(case, "meep", cell_size=cell_size)["a", "Ez"]
    assert set(findings(case, values)) == {"under-resolved"}
    assert set(findings(case, -values)) == {"under-resolved", "scale"}


@pytest.mark.parametrize("fault", ["noise", "drift", "zero"])
def test_other_faults_are_not_given_a_cause(fault):
    case = CASES["reflection"]
    clean = exact(case)
    values = {
        "noise": clean + 0.02 * peak(clean) * np.random.default_rng(0).standard_normal(TIMES.size),
        "drift": clean + 0.1 * peak(clean) * (TIMES / TIMES[-1]) ** 2,
        "zero": 0 * clean,
    }[fault]
    assert not findings(case, values)


def test_a_trace_that_passes_has_no_finding():
    case = CASES["reflection"]
    run = Run([Recording(case, dehoop.Traces(TIMES, {("a", "Ez"): 1.005 * exact(case)}))], cell_size=1.0)
    result = assess_runs("case", {"solver": [run]}, 0.01)
    assert (result.failures, result.findings) == ([], [])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("size", "growth"), [(1e4, 0.5e-9), (1.0, 2e-9)])
def test_growth_without_bound(size, growth, sign):
    case = CASES["reflection"]
    error = size * np.exp((TIMES - TIMES[-1]) / growth) * sign ** np.arange(TIMES.size)
    ((kind, found),) = findings(case, exact(case) + peak(exact(case)) * error).items()
    assert (kind, found.value) == ("unstable", pytest.approx(TIMES[np.argmax(abs(error) > 0.01)], abs=0.2e-9))


@pytest.mark.parametrize(
    ("source", "kind", "value"),
    [({"height": 1.1}, "source-position", 0.1), ({"waveform": replace(PULSE, width=1.1 * WIDTH)}, "pulse-width", 1.1)],
)
def test_one_trace_can_show_a_nearby_problem(source, kind, value):
    case = CASES["reflection"]
    found = findings(case, exact(case, **source))
    assert {name: finding.value for name, finding in found.items()} == {kind: pytest.approx(value, rel=1e-3)}
