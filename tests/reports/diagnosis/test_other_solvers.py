"""Faults of the source, the receivers' order, a pole or a radius, and faults for which no cause may be named."""

import json
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from gprmax.fixtures import FIXTURES, checked, model_text, read_run
from scipy.ndimage import gaussian_filter1d

import dehoop
from dehoop.fdtd_compare.recording import Recording, Run
from dehoop.reports.assessment import assess_runs

PULSE = dehoop.Ricker(frequency=5e8, delay=2.6e-9)
A, B = dehoop.Receiver("a", x=0.16, y=0.08, z=0.08), dehoop.Receiver("b", x=0.12, y=0.06, z=-0.08)
CASE = dehoop.Case(
    lower=dehoop.Medium(4.0),
    source=dehoop.Source(height=0.06, waveform=PULSE, direction="x", quantity="current"),
    receivers=[A, B],
    times=np.linspace(0, 6.2e-9, 125),
)
DEBYE = replace(CASE, lower=dehoop.Medium(3.0, debye=[(2.0, 3e-10)]))


def with_source(case=CASE, **keys):
    return replace(case, source=replace(case.source, **keys))


def assessed(traces, case=CASE, cell_size=0.005, echo_tolerance=None):
    run = Run([Recording.of(case, dehoop.Traces(case.times, dict(traces)))], cell_size)
    result = assess_runs("case", {"solver": [run]}, 0.01, echo_tolerance)
    assert result.failures
    return result


def only_cause(result):
    ((kind, message),) = {(finding.kind, finding.message) for finding in result.findings}
    return kind, result.findings[0].value, message


@pytest.mark.parametrize(
    ("solved", "kind", "words"),
    [
        (with_source(direction="y"), "source-direction", "point along y"),
        (with_source(direction="z"), "source-direction", "point along z"),
        (with_source(shape="line"), "source-shape", "in 2-D"),
        (replace(CASE, receivers=[replace(B, name="a"), replace(A, name="b")]), "receiver-mix-up", "a and b seem"),
        (replace(CASE, receivers=[replace(A, y=-A.y), replace(B, y=-B.y)]), "receiver-mix-up", "sign of its y"),
    ],
)
def test_a_fault_that_is_a_plain_yes_or_no(solved, kind, words):
    """These receivers have x = 2 y, so a source along y gives exactly -2 times Hz, which is no wrong volume."""
    found, value, message = only_cause(assessed(dehoop.solve(solved)))
    assert (found, math.isnan(value), words in message) == (kind, True, True)


def test_a_point_that_is_checked_against_a_line_gets_no_factor_on_the_components_that_vanish():
    line = with_source(shape="line", direction="y")
    kind, _, message = only_cause(assessed(dehoop.solve(with_source(direction="y")), line))
    assert (kind, 'shape = "point"' in message) == ("source-shape", True)


@pytest.mark.parametrize(("poles", "tau", "words"), [([], math.nan, "were missing"), ([(2.0, 6e-10)], 6e-10, "600 ps")])
def test_a_pole_that_is_missing_or_has_another_time(poles, tau, words):
    solved = dehoop.solve(replace(DEBYE, lower=dehoop.Medium(3.0, debye=poles)), tolerance=1e-6)
    kind, value, message = only_cause(assessed(solved, DEBYE))
    assert (kind, value, words in message) == ("debye", pytest.approx(tau, rel=0.01, abs=0, nan_ok=True), True)


def test_a_source_that_has_moved_sideways_moves_every_receiver():
    case = replace(CASE, receivers=[A, replace(B, y=-0.1)])
    solved = replace(case, receivers=[replace(receiver, x=receiver.x - 0.01) for receiver in case.receivers])
    kind, value, message = only_cause(assessed(dehoop.solve(solved), case))
    assert (kind, value) == ("receiver-position", pytest.approx(-0.01, rel=0.01))
    assert "along -x than stated. Or else the source has moved sideways" in message


def test_an_echo_that_fails_alone_shows_the_radius_of_a_staircase():
    run = read_run(model_text("pipe_scan"), FIXTURES / "pipe_scan2.h5")
    result = assess_runs("model", {"gprmax": [run]}, 0.01, 0.04)
    assert all(comparison.passed for comparison in result.comparisons)
    kind, value, message = only_cause(result)
    assert (kind, "staircase" in message) == ("target-radius", True)
    assert 0.1 < value / run.cell_size < 0.4


def test_a_fit_that_a_hard_source_would_give_says_so():
    exact = dehoop.solve(with_source(quantity="moment"))
    result = assessed({key: 3e-11 * trace for key, trace in exact.items()})
    assert {finding.kind for finding in result.findings} == {"derivative", "scale"}
    assert all("A hard source" in finding.message for finding in result.findings)


def test_a_source_that_is_spread_out_is_no_factor_and_no_wider_pulse():
    result = assessed({key: gaussian_filter1d(trace, 2.0) for key, trace in dehoop.solve(CASE).items()})
    assert result.findings == []
    assert "smoothed over about 100 ps" in result.unexplained[0].message


def test_backward_eulers_error_is_called_damping():
    """That scheme gives the exact spectrum at (1 - exp(-s dt)) / dt in place of s."""
    case, step, rate = with_source(shape="line", direction="y"), 2e-11, 1e9
    s = rate + 2j * np.pi * np.arange(64) / (512 * CASE.times[1])
    traces = {}
    for receiver in case.receivers:
        place = {"x": receiver.x, "z": receiver.z, "height": 0.06, "lower": case.lower}
        stepped = (1 - np.exp(-s * step)) / step
        response = dehoop.spectrum(stepped, **place, shape="line", direction="y")["Ey"] / stepped
        damped = np.fft.irfft(response * PULSE.laplace(s), 512)[: case.times.size] / CASE.times[1]
        traces[receiver.name, "Ey"] = damped * np.exp(rate * case.times)
    kind, _, message = only_cause(assessed(traces, case))
    assert (kind, "damping, and not dispersion" in message, "time step" in message) == ("under-resolved", True, True)


def test_a_real_run_with_backward_euler_gets_its_time_step_and_no_bug(run):
    folder = Path(__file__).parent / "backward_euler"
    code, output, _ = run("check", folder / "case.toml", folder / "traces.npz", "--cell-sizes", "0.016")
    summary = json.loads(Path("out/summary.json").read_text())
    assert (code, [finding["kind"] for finding in summary["findings"]]) == (1, ["under-resolved"])
    step = re.search(r"backward Euler steps of about (\d+) ps", " ".join(output.split()))[1]
    assert abs(int(step) - 10) <= 1


def test_a_factor_on_some_traces_is_not_named_while_the_others_are_far_off():
    exact = dehoop.solve(CASE)
    traces = {key: -2 * trace if key[1] == "Hz" else trace[::-1] for key, trace in exact.items()}
    assert assessed(traces).findings == []


def test_advice_on_the_grid_is_a_line_for_a_model_and_names_the_time_step_for_any_other_solver():
    (finding,) = checked(tolerance=0.003).findings
    assert ("#dx_dy_dz: " in finding.message, "time step" in finding.message) == (True, False)
    run = read_run()
    unknown = assess_runs("case", {"solver": [Run(run.recordings, run.cell_size)]}, 0.003)
    assert "cells and a time step" in unknown.findings[-1].message


def test_an_antenna_inside_the_absorber_gets_no_fitted_cause():
    result = checked(model_text("source_in_pml"), FIXTURES / "source_in_pml.h5")
    assert ({finding.kind for finding in result.findings}, result.unexplained) == ({"near-pml"}, [])
