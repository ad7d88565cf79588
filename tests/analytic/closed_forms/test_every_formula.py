"""The closed form of each source meets Sommerfeld's integrals, in time or through its Laplace transform."""

import itertools

import numpy as np
import pytest

from dehoop.analytic.closed_forms.solver import solve
from dehoop.analytic.problem.case import Case
from dehoop.analytic.problem.media import Medium
from dehoop.analytic.problem.receivers import Receiver
from dehoop.analytic.problem.sources import Source
from dehoop.analytic.problem.waveforms import DoubleExponential, Gaussian, ModulatedGaussian, Ramp, Step
from dehoop.frequency_compare import sommerfeld
from dehoop.frequency_compare.spectrum import spectrum

WIDTH = 1e-9
UPPER = Medium(2, 3)
LENGTH = UPPER.speed * WIDTH
GAUSSIAN = Gaussian(width=WIDTH, delay=0.0)
SLOW = DoubleExponential(rise=4 * WIDTH, decay=9 * WIDTH)
FAST = DoubleExponential(rise=0.2 * WIDTH, decay=3 * WIDTH)
LOOP, LINE = {"kind": "magnetic"}, {"shape": "line", "direction": "y"}
SOURCES = [
    ({"direction": [0, 0, -1]}, ["Ez", "Hx", "Hy"]),
    (LOOP, ["Ex", "Ey", "Hz"]),
    (LINE, ["Ey", "Hz"]),
]


def make_case(ratio, r, times, waveform, quantity, source):
    """The range is in pulse lengths of the upper medium, and the times in widths."""
    source = Source(height=0.0, waveform=waveform, quantity=quantity, **source)
    receivers = [Receiver("a", x=-r * LENGTH * (1 if source.is_line else 0.6), y=0.8 * r * LENGTH, z=0.0)]
    lower = Medium(ratio * UPPER.eps_r, UPPER.mu_r)
    return Case(upper=UPPER, lower=lower, source=source, receivers=receivers, times=times * WIDTH)


def assert_meets_sommerfeld(ratio, r, waveform, quantity, source, components):
    offsets = np.append(np.linspace(-6, 8, 57), np.geomspace(10, 1e4, 7))
    case = make_case(ratio, r, np.unique(np.add.outer([r, r * ratio**0.5], offsets)), waveform, quantity, source)
    found, reference = solve(case), sommerfeld.solve(case)
    assert [name for _, name in found] == components
    for key, trace in found.items():
        difference = np.abs(trace - reference[key]).max()
        # Arrival times are rounded, which moves a trace by this fraction of the pulse's time scale.
        rounding = 4e-16 * r * ratio**0.5 * WIDTH / waveform.time_scale
        assert difference <= (1e-12 + rounding) * np.abs(trace).max(), key
        assert difference <= found.errors[key] + reference.errors[key], key


@pytest.mark.parametrize(("source", "components"), SOURCES)
@pytest.mark.parametrize(("ratio", "r"), list(itertools.product([1.0001, 9, 1e4], [1e-2, 1e3])))
def test_contrasts_and_ranges(ratio, r, source, components):
    assert_meets_sommerfeld(ratio, r, GAUSSIAN, "moment", source, components)


@pytest.mark.parametrize(("source", "components"), [*SOURCES[1:], (LINE | {"direction": [0, -1, 0]}, ["Ey", "Hz"])])
@pytest.mark.parametrize(
    ("r", "waveform"),
    [
        (0.3, Ramp(width=WIDTH, delay=0.0)),
        (5, Ramp(width=WIDTH, delay=0.0)),
        (5, ModulatedGaussian(width=WIDTH, delay=0.0, frequency=0.5 / WIDTH, phase=1.0)),
    ],
)
def test_currents(r, waveform, source, components):
    assert_meets_sommerfeld(4, r, waveform, "current", source, components)


@pytest.mark.parametrize(
    ("waveform", "quantity", "source"),
    [
        (Step(), "current", LINE),
        (FAST, "moment", LINE),
        (SLOW, "moment", LINE),
        (FAST, "current", LINE),
        (SLOW, "current", LINE),
        (FAST, "current", LOOP),
    ],
)
def test_laplace_transform_of_an_abrupt_response_is_sommerfelds_integral(waveform, quantity, source):
    # The response is smooth in the square root of the time since each arrival, at 1 and at 2 widths.
    nodes, weights = np.polynomial.legendre.leggauss(16)
    roots = (np.arange(8)[:, None] + (1 + nodes) / 2).ravel() / 8
    times = np.append(1 + roots**2, 2 + 20 * roots**2)
    steps = np.outer([1, 20], roots * np.tile(weights, 8) / 8).ravel() * WIDTH
    case, s = make_case(4, 1, times, waveform, quantity, source), 2 / WIDTH
    expected = spectrum(s, **case.receivers[0].place, height=0.0, lower=case.lower, upper=UPPER, **source)
    moment = case.source.spectrum(s) / (UPPER.permeability if case.source.is_magnetic else 1)
    for (_, name), trace in solve(case).items():
        assert (trace * np.exp(-s * case.times)) @ steps == pytest.approx(expected[name] * moment, rel=1e-12, abs=0)
