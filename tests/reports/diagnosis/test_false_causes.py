"""Faults that resemble a listed one, or a coarse grid. Each gets its own cause, or none."""

import math
from dataclasses import replace

import numpy as np
import pytest

import dehoop
from dehoop import Medium, Receiver
from dehoop.fdtd_compare.recording import Recording, Run
from dehoop.reports.assessment import assess_runs
from planted.finite_differences import FiniteDifferences, RungeKutta
from planted.mistakes import Mistakes

CELL = 0.01
PULSE = dehoop.Ricker(frequency=5e8, delay=2.6e-9)
CASE = dehoop.Case(
    lower=Medium(4.0, sigma=0.01),
    source=dehoop.Source(height=0.08, waveform=PULSE, shape="line", direction="y", quantity="current"),
    receivers=[Receiver("air", x=0.3, z=0.1), Receiver("soil", x=0.2, z=-0.15), Receiver("far", x=0.45, z=0.04)],
    times=np.linspace(0, 7e-9, 201),
)


def assessed(traces, case=CASE, cell_size=CELL, components=("Ey", "Hx", "Hz"), echo_tolerance=None):
    saved = dehoop.Traces(traces.t, {key: traces[key] for key in traces if key[1] in components})
    result = assess_runs("case", {"solver": [Run([Recording.of(case, saved)], cell_size)]}, 0.01, echo_tolerance)
    assert result.findings or result.unexplained
    return result


def exact(case=CASE, **changes):
    return dehoop.solve(replace(case, **changes), tolerance=1e-5)


def values(result):
    return {finding.kind: finding.value for finding in result.findings}


def test_a_wrong_weight_in_a_stencil_is_no_permittivity_and_no_factor():
    result = assessed(FiniteDifferences(order=4, courant=0.5).solve(CASE, CELL, Mistakes(stencil_factor=0.97)))
    assert result.findings == []
    assert "travel 0.97" in result.unexplained[0].message


def test_receivers_that_are_rounded_are_not_staggered():
    """Ey lies on the grid's own points, so a Yee layout moves it no further."""
    case = replace(CASE, receivers=[Receiver("air", x=0.304, z=0.103), Receiver("soil", x=0.197, z=-0.154)])
    result = assessed(exact(receivers=CASE.receivers[:2]), case, components=["Ey"])
    assert values(result) == {"receiver-position": pytest.approx(math.nan, nan_ok=True)}


def test_a_layer_that_the_case_lacks_is_no_coarse_grid():
    assert assessed(exact(layers=[Medium(3.0, thickness=0.04)]), cell_size=None, components=["Ey"]).findings == []


def test_an_error_at_one_receiver_alone_is_not_the_grids():
    """Each trace has an error with the shape of dispersion, but the far one has 25 times as much."""
    clean, traces = exact(), {}
    for name, size in ("air", 0.002), ("soil", 0.002), ("far", 0.05):
        shape = np.gradient(np.gradient(np.gradient(trace := clean[name, "Ey"])))
        traces[name, "Ey"] = trace + size * np.abs(trace).max() * shape / np.abs(shape).max()
    assert assessed(dehoop.Traces(clean.t, traces), cell_size=None).findings == []


def test_a_permittivity_that_delays_a_pulse_by_more_than_its_width():
    case = replace(CASE, receivers=[CASE.receivers[0], Receiver("deep", x=0.3, z=-0.5)], times=2 * CASE.times)
    result = assessed(exact(case, lower=Medium(8.0, sigma=0.01)), case, components=["Ey"])
    assert values(result) == {"permittivity": pytest.approx(8.0, rel=1e-3)}


def test_a_small_conductivity_is_not_rounded_to_none():
    result = assessed(exact(lower=Medium(4.0, sigma=0.003)), replace(CASE, lower=Medium(4.0, sigma=0.03)))
    assert values(result) == {"conductivity": pytest.approx(0.003, rel=0.01)}


@pytest.mark.parametrize(
    ("poles", "tau"), [([(1.0, 1e-10)], math.nan), ([(2.0, 2 * math.pi * 5e-10), (1.0, 1e-10)], 2 * math.pi * 5e-10)]
)
def test_the_first_of_two_poles_is_missing_or_far_slower(poles, tau):
    case = replace(CASE, lower=Medium(3.0, debye=[(2.0, 5e-10), (1.0, 1e-10)]))
    result = assessed(exact(lower=Medium(3.0, debye=poles)), case)
    assert values(result) == {"debye": pytest.approx(tau, rel=0.02, abs=0, nan_ok=True)}
    assert "with tau = 500 ps" in result.findings[0].message


def test_a_hard_source_that_gives_no_derivative_is_still_suggested():
    scheme = FiniteDifferences(stepper=RungeKutta, courant=0.7)
    result = assessed(scheme.solve(CASE, CELL / 2, Mistakes(hard_source=True)), cell_size=CELL / 2)
    assert "scale" in values(result)
    assert all("A hard source" in finding.message for finding in result.findings)


def test_a_staircase_is_no_fault_of_the_ground():
    bar = dehoop.Cylinder(x=0.1, z=-0.15, radius=0.055, medium=Medium(pec=True))
    case = replace(CASE, cylinders=[bar], receivers=CASE.receivers[:1])
    traces = FiniteDifferences(order=4, courant=0.5, metal_trim=0.0).solve(case, CELL)
    found = values(assessed(traces, case, components=["Ey"], echo_tolerance=0.03))
    assert found
    assert found.keys() <= {"target-radius", "under-resolved"}
