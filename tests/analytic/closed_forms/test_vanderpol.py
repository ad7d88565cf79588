"""Van der Pol's formula: its limits, its convolution in extended precision, its fields, and its refusals."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest

from dehoop import solve
from dehoop.analytic.closed_forms import solver as vanderpol
from dehoop.analytic.problem.case import Case
from dehoop.analytic.problem.constants import SPEED_OF_LIGHT, VACUUM_PERMITTIVITY
from dehoop.analytic.problem.errors import InputError, NotApplicableError
from dehoop.analytic.problem.media import Medium
from dehoop.analytic.problem.receivers import Receiver
from dehoop.analytic.problem.sources import Source
from dehoop.analytic.problem.waveforms import DoubleExponential, Gaussian, Ramp, Step
from dehoop.frequency_compare.spectrum import spectrum

WIDTH = 1e-9
LENGTH = SPEED_OF_LIGHT * WIDTH
GAUSSIAN = Gaussian(width=WIDTH, delay=0.0)
LINE = {"shape": "line", "direction": "y"}


def make_case(eps_r, r, times, waveform=GAUSSIAN, quantity="moment"):
    """The range is in pulse lengths, and the times in widths."""
    source = Source(height=0.0, waveform=waveform, quantity=quantity)
    receivers = [Receiver("a", r * LENGTH, 0.0)]
    return Case(lower=Medium(eps_r), source=source, receivers=receivers, times=np.multiply(times, WIDTH))


def in_free_space_units(potential, r):
    return potential * 4 * np.pi * VACUUM_PERMITTIVITY * r * LENGTH


@pytest.mark.parametrize("eps_r", [1.0001, 9.0, 1e4])
def test_step_response_is_causal_and_ends_on_the_image_solution(eps_r):
    traces = vanderpol.solve(make_case(eps_r, 1, [-1, 0.999999, eps_r**0.5 * 1.000001, 1e6], Step()))
    static = 1 + (eps_r - 1) / (eps_r + 1)
    assert list(traces) == [("a", "Pi")]
    np.testing.assert_allclose(in_free_space_units(traces["a", "Pi"], 1), [0, 0, static, static], rtol=1e-14)


@pytest.mark.parametrize(
    ("waveform", "quantity", "components"),
    [
        (Step(), "moment", ["Pi"]),
        (Step(), "current", ["Pi"]),
        (DoubleExponential(rise=0.2 * WIDTH, decay=3 * WIDTH), "moment", ["Pi"]),
        (DoubleExponential(rise=0.2 * WIDTH, decay=3 * WIDTH), "current", ["Pi", "Ez", "Hphi"]),
    ],
)
def test_laplace_transform_of_an_abrupt_response_is_sommerfelds_integral(waveform, quantity, components):
    # The response is smooth between the arrivals at 1 and 2 widths, and after them.
    edges = np.append(np.linspace(1, 2, 11), np.linspace(2.25, 22, 80))
    nodes, weights = np.polynomial.legendre.leggauss(12)
    half = np.diff(edges)[:, None] / 2
    case = make_case(4.0, 1, (edges[:-1, None] + half * (1 + nodes)).ravel(), waveform, quantity)
    traces, s = vanderpol.solve(case), 2 / WIDTH
    expected = spectrum(s, LENGTH, 0.0, height=0.0, lower=case.lower)
    assert [name for _, name in traces] == components
    for name in components:
        transform = (traces["a", name] * np.exp(-s * case.times)) @ (half * weights).ravel() * WIDTH
        assert transform == pytest.approx(expected[name] * case.source.spectrum(s), rel=1e-12, abs=0)


@pytest.mark.parametrize(("eps_r", "r"), [(1.0001, 1e3), (9.0, 2.0), (1e4, 1e-2), (1e4, 1e3)])
def test_convolution_in_extended_precision(eps_r, r):
    traces = vanderpol.solve(make_case(eps_r, r, [r + 0.5]))
    with mpmath.workdps(30):
        square = mpmath.mpf(eps_r)

        def integrand(time):  # g(T) f'(t - tau) d tau / dT
            lag = r + mpmath.mpf(0.5) - r * time
            step = 2 * square**2 / (square**2 - 1) * (1 - ((square + 1) * time**2 - square) ** -0.5)
            return -step * lag * mpmath.exp(-(lag**2) / 2) * r

        last = min(mpmath.sqrt(square), 1 + mpmath.mpf(12) / r)
        cuts = [1] + [1 + (last - 1) / 8**k for k in range(7, -1, -1)]
        static = 2 * square / (square + 1) * mpmath.exp(-((r + 0.5 - r * last) ** 2) / 2)
        expected = float(mpmath.quad(integrand, cuts) + static)
    found, error = (in_free_space_units(value, r) for value in (traces["a", "Pi"][0], traces.errors["a", "Pi"]))
    assert abs(found - expected) <= error <= 1e-11


def test_a_current_is_the_derivative_of_its_moment():
    times = np.linspace(-5, 20, 60)
    current = vanderpol.solve(make_case(9.0, 3, times, GAUSSIAN, "current"))
    moment = vanderpol.solve(make_case(9.0, 3, times, Ramp(width=WIDTH, delay=0.0)))
    for key, trace in current.items():
        assert np.abs(trace - np.sqrt(2 * np.pi) * WIDTH * moment[key]).max() <= 1e-14 * np.abs(trace).max()


def test_result_does_not_depend_on_the_sampling():
    times = np.linspace(-20, 40, 3001)
    fine = vanderpol.solve(make_case(9.0, 5, times))
    for index in (0, 1300, 3000):
        single = vanderpol.solve(make_case(9.0, 5, times[[index]]))
        assert all(abs(single[key][0] - fine[key][index]) <= 1e-15 * np.abs(fine[key]).max() for key in fine)


@pytest.mark.parametrize("call", [vanderpol.solve, vanderpol.check_applicable])
@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"source": Source(height=0.1, waveform=GAUSSIAN)}, "height is 0.1"),
        ({"receivers": [Receiver("a", 1, 0), Receiver("b", 1, -1e-9)]}, "'b' has z"),
        ({"source": Source(height=0, waveform=GAUSSIAN, direction=[3, 0, 4])}, r"direction \[0.6, 0, 0.8\]"),
        ({"source": Source(height=0, waveform=GAUSSIAN, shape="line")}, "line current along y"),
        ({"source": Source(height=0, waveform=GAUSSIAN, kind="magnetic", **LINE)}, "line of magnetic kind"),
        ({"lower": Medium(pec=True), "upper": Medium(0.5)}, "metal"),
        ({"lower": Medium(4, 2)}, "equal permeabilities"),
        ({"lower": Medium(1)}, "denser lower medium"),
        ({"upper": Medium(9)}, "denser lower medium"),
    ],
)
def test_refusal_says_why(call, change, reason):
    with pytest.raises(NotApplicableError, match=reason):
        call(replace(make_case(4.0, 1, [0.0]), **change))


@pytest.mark.parametrize(("method", "default"), [("cagniard", 1e-10), ("sommerfeld", 1e-10), ("vanderpol", 1e-12)])
def test_a_tolerance_of_none_is_the_default_of_every_method(method, default):
    assert solve(make_case(4.0, 1, [0.0]), method, tolerance=None).settings["tolerance"] == default


def test_bad_tolerance_is_named():
    with pytest.raises(InputError, match="tolerance"):
        vanderpol.solve(make_case(4.0, 1, [0.0]), tolerance=0.0)


@pytest.mark.parametrize("waveform", [GAUSSIAN, Step()])
def test_a_long_delay_only_shifts_the_trace(waveform):
    times = np.linspace(-5, 20, 60)
    prompt = vanderpol.solve(make_case(81.0, 3, times, waveform))
    late = vanderpol.solve(make_case(81.0, 3, times + 1e5, replace(waveform, delay=1e5 * WIDTH)))
    for key, trace in prompt.items():
        assert np.abs(late[key] - trace).max() <= late.errors[key] <= 1e-9 * np.abs(trace).max()
