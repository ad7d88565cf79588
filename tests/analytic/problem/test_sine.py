"""A sine that is switched on, and perhaps off, in each method that takes it."""

from dataclasses import replace

import numpy as np
import pytest

import dehoop
from support import make_case, worst_error

TIMES = np.linspace(0.013e-9, 30e-9, 97)
SOURCES = [{}, {"kind": "magnetic"}, {"shape": "line", "direction": "y"}]


def sine(cycles=None, delay=1e-9):
    return dehoop.Sine(frequency=0.3e9, delay=delay, cycles=cycles)


@pytest.mark.parametrize("cycles", [None, 1, 2.5])
@pytest.mark.parametrize("keys", SOURCES, ids=str)
def test_cagniard_de_hoop_meets_the_closed_forms(cycles, keys):
    case = make_case((0.8, 0.0), height=0.0, waveform=sine(cycles), quantity="current", times=TIMES, **keys)
    assert worst_error(case, dehoop.solve(case, method="vanderpol"), dehoop.solve(case)) < 1e-10


@pytest.mark.parametrize("cycles", [None, 1.5])
def test_the_papers_formula_gives_the_same_potential(cycles):
    case = make_case((1.0, 0.3), height=0.4, waveform=sine(cycles), times=TIMES[::4])
    assert worst_error(case, dehoop.solve(case, method="paper"), dehoop.solve(case)) < 1e-9


@pytest.mark.parametrize(
    ("quantity", "keys"),
    [("current", {"direction": "x"}), ("current", {"shape": "line"}), ("moment", {"shape": "line", "direction": "y"})],
)
def test_a_burst_is_the_sum_of_two_endless_sines(quantity, keys):
    """That tests the impulses at its end, which the closed forms do not have."""
    points = (1.0, 0.2, 0.3), (0.7, 0.0, -0.4)
    burst, first, second = (
        make_case(*points, height=0.2, waveform=waveform, quantity=quantity, times=TIMES, **keys)
        for waveform in (sine(1.5), sine(), sine(delay=1e-9 + 1.5 / 0.3e9))
    )
    first, second = dehoop.solve(first), dehoop.solve(second)
    assert worst_error(burst, {key: first[key] + second[key] for key in first}, dehoop.solve(burst)) < 1e-9


def test_a_sine_that_stops_off_a_zero_is_as_abrupt_as_a_step():
    case = make_case((0.8, 0.0), height=0.0, waveform=sine(1.3), quantity="current", times=TIMES)
    assert case.components == ("Pi",)
    assert worst_error(case, dehoop.solve(case, method="vanderpol"), dehoop.solve(case)) < 1e-10


def test_too_many_cycles_are_refused():
    case = make_case(waveform=sine(), quantity="current")
    with pytest.raises(dehoop.InputError, match="span over 10,000 cycles"):
        dehoop.solve(replace(case, times=[1e-3]))
    with pytest.raises(dehoop.InputError, match="cycles = 0"):
        sine(0)


def test_a_sample_exactly_on_the_arrival_of_a_lines_start_is_solved():
    source = dehoop.Source(
        height=0.0, waveform=dehoop.Sine(frequency=0.5), quantity="current", shape="line", direction="y"
    )
    field = dehoop.field([1.5, 2.0, 2.5], x=2.0, z=0.0, source=source, lower=dehoop.Medium(), units="natural")
    assert abs(field["Ey"][1]) < 1e-6 * abs(field["Ey"][2])
