"""Heidler's waveform against mpmath, and as the source of each exact method."""

import math

import mpmath as mp
import numpy as np
import pytest

import dehoop
from dehoop import Case, Heidler, Medium, Receiver, Source
from dehoop.analytic.problem.constants import SPEED_OF_LIGHT, VACUUM_PERMITTIVITY
from dehoop.fdtd_compare.startup import startup_warning

ORDERS = range(1, 11)
# The ends of the range of decay / rise, and a stroke's.
RATIOS = [0.1, 40.0, 1e12]
# A power of two, so that s times it is exact.
RISE = 2.0**-20


def eta(w):
    ratio = mp.mpf(w.rise) / w.decay
    return mp.exp(-ratio * mp.root(w.order / ratio, w.order))


def formula(w):
    """The waveform as a function of x = (t - delay) / rise."""
    return lambda x: x**w.order / (1 + x**w.order) * mp.exp(-x * w.rise / w.decay) / eta(w)


def transform(w, s):
    """By partial fractions, each an exponential integral. They cancel to |s rise|^-order, so it needs many digits."""
    p = mp.mpc(s) * w.rise + mp.mpf(w.rise) / w.decay
    total = 1 / p
    for k in range(w.order):
        pole = mp.expjpi(mp.mpf(2 * k + 1) / w.order)
        sheet = mp.nint((mp.arg(p) + mp.arg(-pole) - mp.arg(-p * pole)) / (2 * mp.pi))
        total += pole / w.order * mp.exp(-p * pole) * (mp.e1(-p * pole) - 2j * mp.pi * sheet)
    return complex(total * w.rise / eta(w))


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("ratio", RATIOS)
def test_derivatives_are_those_of_the_formula(order, ratio):
    w = Heidler(rise=RISE, decay=ratio * RISE, order=order)
    x = np.array([1e-3, 0.1, 0.5, 0.9, 1.0, 1.2, 3.0, 3 * ratio])
    with mp.workdps(30):
        expected = np.array([list(mp.diffs(formula(w), mp.mpf(point), 6)) for point in x], dtype=float)
        front = np.array([list(mp.diffs(lambda x: 1 / (1 + x**-order), mp.mpf(point), 6)) for point in x], dtype=float)
    for k, column in enumerate(expected.T):
        # Rounding is relative to the terms of the product rule, which cancel where the decay is as fast as the rise.
        terms = sum(math.comb(k, j) * np.abs(front[:, j]) / ratio ** (k - j) for j in range(k + 1))
        size = (terms * np.exp(-x / ratio)).max() / float(eta(w))
        found = w.derivative(x * RISE, k) * RISE**k
        np.testing.assert_allclose(found, column, rtol=0, atol=1e-14 * size)
        assert not w.derivative([-1.0, 0.0], k).any()


@pytest.mark.parametrize("order", [1, 2, 10])
def test_the_integral_is_that_of_the_formula(order):
    w = Heidler(rise=RISE, decay=40 * RISE, order=order)
    edges = [0, 0.25, 0.75, 1, 1.5, 4, 50, 400, 4000]
    with mp.workdps(25):
        expected = np.cumsum([mp.quad(formula(w), edges[k : k + 2]) for k in range(len(edges) - 1)]).astype(float)
    np.testing.assert_allclose(w.derivative(np.multiply(edges[1:], RISE), -1), expected * RISE, rtol=1e-14)


@pytest.mark.parametrize("order", ORDERS)
def test_the_transform_keeps_its_relative_accuracy(order):
    rng = np.random.default_rng(order)
    for ratio in RATIOS:
        w = Heidler(rise=RISE, decay=ratio * RISE, order=order)
        # Along the imaginary axis, straight at a pole, and anywhere.
        angles = np.append([np.pi / 2, -np.pi / 2, np.pi / max(order, 2)], rng.uniform(-np.pi / 2, np.pi / 2, 3))
        s = np.append([0, 1e5j, 7j], 10 ** rng.uniform(-4, 4, angles.size) * np.exp(1j * angles)) / RISE
        with mp.workdps(75):
            np.testing.assert_allclose(w.laplace(s), [transform(w, frequency) for frequency in s], rtol=1e-14)


def test_the_transform_falls_as_the_start_dictates_at_any_frequency():
    w, s = Heidler(rise=1.0, decay=40.0, order=3), np.array([[1e18j], [1e40 - 1e40j]])
    np.testing.assert_allclose(w.laplace(s), 6 / float(eta(w)) / s**4, rtol=1e-14)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("ratio", RATIOS)
def test_each_piece_is_a_polynomial_of_degree_24(order, ratio):
    w = Heidler(rise=RISE, decay=ratio * RISE, order=order)
    x = np.polynomial.chebyshev.chebpts1(40)
    for k in range(-1, 4):
        values = w.derivative(w.knots[:-1] + np.diff(w.knots) * (1 + x[:, None]) / 2, k)
        assert np.abs(np.polynomial.chebyshev.chebfit(x, values, 39)[25:]).max() < 1e-14 * np.abs(values).max()


@pytest.mark.parametrize("order", [1, 2, 3, 5, 10])
@pytest.mark.parametrize("quantity", ["moment", "current"])
@pytest.mark.parametrize("keys", [{}, {"kind": "magnetic"}, {"shape": "line", "direction": "y"}], ids=str)
def test_cagniard_de_hoop_meets_the_closed_forms(order, quantity, keys):
    source = Source(height=0, waveform=Heidler(rise=1e-6, decay=5e-5, order=order), quantity=quantity, **keys)
    ranges = {"near": 30.0, "far": 3000.0}
    fronts = [n * r / SPEED_OF_LIGHT + np.linspace(-1e-7, 5e-6, 13) for r in ranges.values() for n in (1, 3)]
    times = np.unique(np.concatenate([*fronts, np.geomspace(1e-4, 3e-3, 4)]))
    receivers = [Receiver(name=name, r=r, z=0) for name, r in ranges.items()]
    if source.is_magnetic and source.jump_order < 2:
        with pytest.raises(dehoop.InputError, match="Heidler as the moment starts so abruptly"):
            Case(lower=Medium(9), source=source, receivers=receivers, times=times)
        return
    case = Case(lower=Medium(9), source=source, receivers=receivers, times=times)
    found, expected = dehoop.solve(case), dehoop.solve(case, method="vanderpol")
    assert len(expected) >= len(ranges)
    for key, trace in expected.items():
        np.testing.assert_allclose(found[key], trace, rtol=0, atol=1e-10 * np.abs(trace).max())


@pytest.mark.parametrize("order", [2, 4, 5, 6, 7, 10])
def test_a_start_between_the_direct_wave_and_its_close_image(order):
    w, height, x, z = Heidler(rise=1e-6, decay=5e-5, order=order), 0.05, 300.0, 200.0
    t = np.hypot(x, z) / SPEED_OF_LIGHT + np.append(np.linspace(-2e-10, 2e-10, 20), np.linspace(1e-8, 4e-6, 40))
    expected = 0
    for sign in 1, -1:
        distance = np.hypot(x, z - sign * height)
        travel = distance / SPEED_OF_LIGHT
        broadside = sum(travel**k * w.derivative(t - travel, k) for k in range(3))
        expected -= sign * broadside / (4 * np.pi * VACUUM_PERMITTIVITY * distance**3)
    source = Source(height=height, waveform=w, direction="y")
    found = dehoop.field(t, x=x, z=z, source=source, lower=Medium(pec=True))["Ey"]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10 * np.abs(expected).max())


@pytest.mark.parametrize("order", [1, 2, 10])
def test_only_an_early_start_earns_the_startup_warning(order):
    def warning(delay):
        return startup_warning(Source(height=0, waveform=Heidler(rise=1e-6, decay=5e-5, order=order, delay=delay)))

    assert warning(0.0) is None
    assert "not negligible at t = 0" in warning(-1e-6)


def test_a_case_file_names_it_and_its_amplitude_is_the_peak_current(tmp_path):
    (tmp_path / "stroke.toml").write_text(
        'lower = { eps_r = 9 }\ntime = { stop = 1e-3, samples = 9 }\nreceivers = [{ name = "a", r = 50, z = 0 }]\n'
        '[source]\nheight = 0\nwaveform = "Heidler"\nrise = 19e-6\ndecay = 485e-6\norder = 10\namplitude = 2e5'
    )
    source = dehoop.load_case(tmp_path / "stroke.toml").source
    assert source.waveform == Heidler(rise=19e-6, decay=485e-6, order=10)
    assert source.moment(np.linspace(0, 1e-4, 1001)).max() == pytest.approx(2e5, rel=0.02)
