"""The low-pass filter gives a source and a trace the same shape, and refuses samples that it cannot serve."""

import numpy as np
import pytest
from scipy.integrate import quad

import dehoop
from dehoop.analytic.problem.filtered import Filtered
from dehoop.analytic.problem.low_pass import gain, impulse_response
from dehoop.fdtd_compare.filtering import TraceFilter

T = np.arange(2001) * 0.01


def test_the_impulse_response_has_the_stated_gain():
    t, frequencies = np.arange(-1000, 1001) * 0.01, np.array([0.0, 0.6, 1.0, 1.4, 3.0])
    spectrum = np.cos(2 * np.pi * np.outer(frequencies, t)) @ impulse_response(t, 1.0) * 0.01
    np.testing.assert_allclose(spectrum, gain(frequencies, 1.0), rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    "waveform",
    [
        dehoop.Step(delay=1.0),
        dehoop.Sine(frequency=0.7, delay=1.0),
        dehoop.Sine(frequency=0.7, delay=1.0, cycles=1.2),
        dehoop.DoubleExponential(rise=0.01, decay=500.0, delay=1.0),
        dehoop.Gaussian(width=0.02, delay=1.2),
    ],
    ids=repr,
)
def test_a_filtered_waveform_is_the_convolution(waveform):
    filtered, t = Filtered.of(waveform, 1.0, 20.0), [-2.0, 0.9, 1.3, 4.0, 10.5]
    corners = [1.0, 1.05, 1.2, 1.4, 1 + 1.2 / 0.7]
    expected = [
        quad(lambda u, at=at: waveform.derivative(u) * impulse_response(at - u, 1.0), 0, 20, points=corners, limit=400)[
            0
        ]
        for at in t
    ]
    np.testing.assert_allclose(filtered.derivative(t), expected, rtol=0, atol=1e-8 * np.abs(expected).max())


@pytest.mark.parametrize("values", [T == 0, T >= 0, np.sin(9 * T) * (T < 3)], ids=["impulse", "step", "burst"])
def test_samples_are_filtered_alike_as_a_source_and_as_a_trace(values):
    low_pass = TraceFilter(T, 1.0, 0.0)
    source = Filtered.of(dehoop.Sampled(times=T, values=values * 1.0), 1.0, T[-1]).derivative(low_pass.times)
    error = np.abs(low_pass(values * 1.0) - source) / np.abs(source).max()
    assert low_pass.times[[0, -1]] == pytest.approx([-5.0, 15.0])
    assert error[low_pass.times < 11].max() < 1e-8
    assert error.max() < 3e-5


def test_a_trace_that_begins_late_loses_its_start_too():
    low_pass = TraceFilter(T + 3, 1.0, 0.0)
    assert low_pass.times[[0, -1]] == pytest.approx([8.0, 18.0])
    np.testing.assert_allclose(low_pass(np.cos(T + 3)), np.cos(low_pass.times), rtol=0, atol=3e-5)


@pytest.mark.parametrize("broken", [700, 2000])
def test_a_trace_that_blows_up_stays_broken(broken):
    filtered = TraceFilter(T, 1.0, 0.0)(np.where(np.arange(T.size) < broken, 1.0, np.nan))
    assert np.isnan(filtered[-1])
    assert np.isfinite(filtered[:1200]).all()


def test_times_of_six_digits_are_even():
    printed = np.array([float(f"{t:.6g}") for t in T * np.pi])
    assert TraceFilter(printed, 1.0, 0.0).times[-1] == pytest.approx(20 * np.pi - 5, abs=0.04)


@pytest.mark.parametrize(
    ("t", "bandwidth", "message"),
    [
        (T[::30], 1.0, r"too sparse to filter at 1 Hz; .* 0\.83 or less"),
        (np.delete(T, 1000), 1.0, "too uneven to filter: their steps run from 10 ms to 20 ms"),
        (np.geomspace(1, 20, 900), 1.0, "too uneven"),
        (T[:1], 1.0, "too uneven"),
        (T, 0.2, "uses up 25 s at the end of a trace, which leaves nothing"),
        (T + 1, 0.4, "uses up 12.5 s at each end"),
    ],
)
def test_times_that_cannot_be_filtered_are_refused(t, bandwidth, message):
    with pytest.raises(dehoop.InputError, match=message):
        TraceFilter(t, bandwidth, 0.0)


def test_a_filter_that_removes_the_source_is_refused():
    with pytest.raises(dehoop.InputError, match="removes all of the source"):
        Filtered.of(dehoop.ModulatedGaussian(width=1.0, delay=6.0, frequency=5.0), 1.0, 20.0)
