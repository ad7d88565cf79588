"""Each waveform's derivatives, integral and Laplace transform describe the same function."""

import numpy as np
import pytest

from dehoop.analytic.problem.errors import InputError
from dehoop.analytic.problem.filtered import Filtered
from dehoop.analytic.problem.heidler import Heidler
from dehoop.analytic.problem.sampled import Sampled
from dehoop.analytic.problem.sine import Sine
from dehoop.analytic.problem.waveforms import (
    DoubleExponential,
    Gaussian,
    GaussianDerivative,
    ModulatedGaussian,
    Ramp,
    Ricker,
    Step,
)

UNEVEN = np.linspace(0, 1, 60) ** 1.3 * 8
WAVEFORMS = [
    Gaussian(width=0.5, delay=3),
    GaussianDerivative(width=0.5, delay=3),
    GaussianDerivative(width=0.5, delay=3, order=8),
    Ricker(frequency=0.4, delay=3),
    Ramp(width=0.5, delay=3),
    ModulatedGaussian(width=0.5, delay=3, frequency=0.3, phase=0.7),
    ModulatedGaussian(width=0.5, delay=3, frequency=6),
    DoubleExponential(rise=0.1, decay=2, delay=1),
    Heidler(rise=0.4, decay=2, delay=1),
    Heidler(rise=1, decay=0.5, order=10, delay=1),
    Sampled(times=UNEVEN, values=np.tanh(UNEVEN - 3) + 1, delay=0.5, bandwidth=1.0),
    Sampled(times=UNEVEN, values=np.tanh(UNEVEN - 3) + 1, delay=0.5),
]
SHAPED = [
    Sine(frequency=0.4, delay=1, cycles=2.5),
    Sine(frequency=0.4, delay=1, cycles=1.3),
    Filtered.of(Step(delay=1), 1.0, 20.0),
    Filtered.of(Sine(frequency=0.4, delay=1), 1.0, 8.0),
]


def gauss_rule(knots):
    x, w = np.polynomial.legendre.leggauss(24)
    half = np.diff(knots)[:, None] / 2
    return knots[:-1, None] + half * (1 + x), half * w


@pytest.mark.parametrize("waveform", WAVEFORMS + SHAPED, ids=lambda w: type(w).__name__)
@pytest.mark.parametrize("order", [0, 1, 2, 3])
def test_each_derivative_integrates_to_the_one_below(waveform, order):
    knots = waveform.knots
    t, w = gauss_rule(knots)
    below = waveform.derivative(np.append(np.nextafter(knots[0], np.inf), knots[1:]), order - 1)
    integrals = (waveform.derivative(t, order) * w).sum(axis=1)
    np.testing.assert_allclose(np.diff(below), integrals, rtol=0, atol=1e-12 * np.abs(below).max())


@pytest.mark.parametrize("waveform", WAVEFORMS + SHAPED, ids=lambda w: type(w).__name__)
def test_laplace_transform_is_the_integral(waveform):
    t, w = gauss_rule(np.union1d(waveform.knots, np.arange(*waveform.support, 2 * waveform.time_scale)))
    s = np.array([0.01, 0.5 + 2j, 0.1 - 1j / waveform.time_scale, 0.3 + 3j / waveform.time_scale])
    integral = np.array([(waveform.derivative(t) * np.exp(-frequency * t) * w).sum() for frequency in s])
    integral += waveform.final_value * np.exp(-s * waveform.support[1]) / s
    np.testing.assert_allclose(waveform.laplace(s), integral, rtol=0, atol=1e-12 * np.abs(integral).max())


@pytest.mark.parametrize("waveform", WAVEFORMS + SHAPED, ids=lambda w: type(w).__name__)
@pytest.mark.parametrize("order", [0, 1, 2, 3])
def test_nothing_changes_outside_the_support(waveform, order):
    start, end = waveform.support
    peak = np.abs(waveform.derivative(np.linspace(start, end, 2001), order)).max()
    outside = waveform.derivative([start - 9, start - 1e-9, end + 1e-9, end + 9], order)
    final = waveform.final_value * (order == 0)
    np.testing.assert_allclose(outside, [0, 0, final, final], rtol=0, atol=2e-16 * peak)


def test_the_documented_formulas():
    t = np.linspace(-2, 8, 41)
    a = (np.pi * 0.4 * (t - 3)) ** 2
    bell = np.exp(-((t - 3) ** 2) / 0.5)
    after = np.maximum(t - 1, 0)
    for index, expected in [
        (0, bell),
        (1, -(t - 3) / 0.5 * bell),
        (3, (1 - 2 * a) * np.exp(-a)),
        (5, bell * np.cos(2 * np.pi * 0.3 * (t - 3) + 0.7)),
        (7, np.exp(-after / 2) - np.exp(-after / 0.1)),
    ]:
        np.testing.assert_allclose(WAVEFORMS[index].derivative(t), expected, rtol=0, atol=1e-14)
    assert WAVEFORMS[4].derivative(3.0) == pytest.approx(0.5)
    assert Step(delay=1).derivative([0.5, 1.0, 1.5]).tolist() == [0, 0, 1]


def test_the_spline_passes_through_its_samples():
    waveform = WAVEFORMS[-1]
    np.testing.assert_allclose(waveform.derivative(UNEVEN + 0.5), waveform.values, rtol=0, atol=1e-14)


@pytest.mark.parametrize(
    ("kind", "arguments", "named"),
    [
        (Gaussian, {"width": 0, "delay": 0}, "width"),
        (Gaussian, {"width": 1, "delay": np.nan}, "delay"),
        (Gaussian, {"width": True, "delay": 0}, "width"),
        (GaussianDerivative, {"width": 1, "delay": 0, "order": 1.5}, "order"),
        (Ricker, {"frequency": "1e9", "delay": 0}, "frequency"),
        (DoubleExponential, {"rise": 2, "decay": 1}, "decay"),
        (Heidler, {"rise": 1, "decay": 0.01}, "decay"),
        (Heidler, {"rise": 1e-15, "decay": 1}, "decay"),
        (Heidler, {"rise": 1, "decay": 9, "order": 0}, "order"),
        (Heidler, {"rise": 1, "decay": 9, "order": 11}, "order"),
        (Heidler, {"rise": 1, "decay": 9, "order": 2.5}, "order"),
        (Sampled, {"times": [0, 2, 1, 3], "values": [0, 1, 1, 0]}, r"times\[2\]"),
        (Sampled, {"times": [0, 1, 2, 3], "values": [0, np.inf, 1, 0]}, r"values\[1\]"),
        (Sampled, {"times": [0, 1, 2, 3], "values": [0, 1, 0]}, "values"),
    ],
)
def test_bad_values_are_named(kind, arguments, named):
    with pytest.raises(InputError, match=f"^{named}"):
        kind(**arguments)
