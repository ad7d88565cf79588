"""Hard points against de Hoop's own integral over q, in 30-digit arithmetic.

The oracle follows the paper, with z + h for its misprinted h. It shares no formula with the solver, which
integrates along another path in another variable. Times are in metres of light travel.
"""

from itertools import pairwise

import mpmath
import numpy as np
import pytest

import dehoop
from dehoop.analytic.problem.constants import SPEED_OF_LIGHT, VACUUM_PERMITTIVITY

mp = mpmath.mp.clone()
mp.dps = 30


def integrate(function, edges, steps):
    """The tanh-sinh rule, for a function that returns a list and may be singular at the edges."""
    total = mp.matrix(4, 1)
    for index in range(-3 * steps - 2, 3 * steps + 3):
        angle = mp.pi / 2 * mp.sinh(mp.mpf(index) / steps)
        weight = mp.pi / 4 / steps * mp.cosh(mp.mpf(index) / steps) / mp.cosh(angle) ** 2
        for low, high in pairwise(edges):
            total += weight * (high - low) * mp.matrix(function(low + (high - low) / (1 + mp.exp(-2 * angle))))
    return total


def gauss(function, edges, degree):
    total = mp.matrix(4, 1)
    for x, w in mpmath.calculus.quadrature.GaussLegendre(mp).get_nodes(-1, 1, degree, mp.prec):
        for low, high in pairwise(edges):
            total += w * (high - low) / 2 * mp.matrix(function(low + (high - low) * (1 + x) / 2))
    return total


def root(square):
    """gamma just above the real p axis."""
    return mp.conj(mp.sqrt(mp.conj(mp.mpc(square))))


def reflected(eps_1, eps_2, r, depth, tau, steps):
    """The kernels of Pi, Er, Ez and Hphi, by (3.14) and, over a faster medium, the head wave's part of (3.13)."""
    length = mp.hypot(r, depth)

    def terms(q, p, gamma_1, stretch):
        gamma_2 = root(q * q + eps_2 - p * p)
        amplitude = (eps_2 * gamma_1 - eps_1 * gamma_2) / (eps_2 * gamma_1 + eps_1 * gamma_2) / (2 * eps_1)
        return [
            mp.re(amplitude * stretch * factor) / mp.pi**2 for factor in (1, p * gamma_1, gamma_1**2 - eps_1, eps_1 * p)
        ]

    def body(psi):
        rise = top * length * mp.cos(psi)
        p, gamma_1 = mp.mpc(r * tau, depth * rise), mp.mpc(depth * tau, -r * rise)  # (3.16), (3.17)
        return terms(top * mp.sin(psi), p / length**2, gamma_1 / length**2, 1 / length)

    def head(q):
        fall = mp.sqrt(length**2 * (q * q + eps_1) - tau**2)
        return terms(q, (r * tau - depth * fall) / length**2, (depth * tau + r * fall) / length**2, -1j / fall)

    total, top = mp.matrix(4, 1), mp.sqrt(max(tau**2 / length**2 - eps_1, 0))
    if top:
        # Cut where the path passes the branch point of gamma_2.
        kink = mp.sqrt(max(eps_2 - eps_1, 0)) * length / (r * top)
        total += integrate(body, [0, *([mp.acos(kink)] if 0 < kink < 1 else []), mp.pi / 2], steps)
    if eps_2 < eps_1 and tau < length**2 * mp.sqrt(eps_1 - eps_2) / depth:
        last = mp.sqrt(((tau - depth * mp.sqrt(eps_1 - eps_2)) / r) ** 2 - eps_2)
        if top:  # q = top cosh(u) takes out the inverse square root at the reflection
            total += integrate(
                lambda u: top * mp.sinh(u) * mp.matrix(head(top * mp.cosh(u))), [1e-13, mp.acosh(last / top)], steps
            )
        else:
            total += integrate(head, [0, last], steps)
    return total


def transmitted(eps_1, eps_2, r, h, d, tau):
    """The kernels across the boundary, from (2.25) and (2.28), with the path solved for at each q."""

    def slownesses(p, q):
        return mp.sqrt(q * q + eps_1 - p * p), mp.sqrt(q * q + eps_2 - p * p)

    def time(p, q):
        return p * r + mp.fdot((h, d), slownesses(p, q))

    def slope(p, q):
        gamma_1, gamma_2 = slownesses(p, q)
        return r - p * (h / gamma_1 + d / gamma_2)

    guess = tau / mp.hypot(r, h + d)
    saddle, top = mp.findroot(lambda p, q: (time(p, q) - tau, slope(p, q)), (guess * r / mp.hypot(r, h + d), guess))

    def body(psi):
        q = top * mp.sin(psi)
        p = mp.findroot(lambda p: time(p, q) - tau, mp.mpc(saddle, top * mp.cos(psi) * (h + d) / mp.hypot(r, h + d)))
        gamma_1, gamma_2 = slownesses(p, q)
        amplitude = top * mp.cos(psi) / ((eps_2 * gamma_1 + eps_1 * gamma_2) * slope(p, q))
        return [mp.im(amplitude * factor) / mp.pi**2 for factor in (1, -p * gamma_2, gamma_2**2 - eps_2, eps_2 * p)]

    return gauss(body, [0, mp.pi / 2], 4)


def computed_field(eps_1, eps_2, h, r, z, waveform, t):
    """The reflected or transmitted field, in the oracle's units."""
    found = dehoop.field(
        np.asarray(t) / SPEED_OF_LIGHT,
        r,
        z,
        source=dehoop.Source(height=h, waveform=waveform),
        upper=dehoop.Medium(eps_1),
        lower=dehoop.Medium(eps_2),
        part="reflected" if z >= 0 else "transmitted",
    )
    units = {"Hphi": 1 / SPEED_OF_LIGHT}
    return np.array([values * units.get(name, VACUUM_PERMITTIVITY) for name, values in found.items()])


@pytest.mark.parametrize(
    ("eps_1", "eps_2", "h", "z", "tau"),
    [
        pytest.param(1, 9, 4e-7, 6e-7, 2.9999, id="grazing, before the ground wave"),
        pytest.param(1, 9, 4e-7, 6e-7, 3.0001, id="grazing, after the ground wave"),
        pytest.param(1, 1e4, 1e-3, 0, 1.0001, id="near the pole"),
        pytest.param(4, 1, 0.1, 0.2, 2.088, id="head wave, before the logarithm"),
        pytest.param(4, 1, 0.1, 0.2, 2.0881, id="head wave, after the logarithm"),
        pytest.param(100, 1, 1e-3, 0, 1.5, id="head wave, high contrast"),
    ],
)
def test_the_step_response(eps_1, eps_2, h, z, tau):
    expected = float(reflected(mp.mpf(eps_1), mp.mpf(eps_2), 1, mp.mpf(h) + z, mp.mpf(tau), 64)[0])
    found = computed_field(eps_1, eps_2, h, 1.0, z, dehoop.Step(), tau)[0]
    assert abs(found - expected) < 1e-11 / (4 * np.pi * eps_1)


@pytest.mark.parametrize(
    ("eps_1", "eps_2", "h", "z", "width", "t"),
    [
        pytest.param(1, 9, 0.5, 0.25, 10.0, 1e5, id="near field, 1e4 widths late"),
        pytest.param(1, 9, 0.5, 0.25, 0.01, 1.4, id="just behind the reflection"),
        pytest.param(4, 1, 0.1, 0.1, 0.01, 1.5, id="just behind the head wave"),
        pytest.param(1, 4, 0.5, -0.7, 0.1, 12.0, id="in the ground"),
    ],
)
def test_the_fields_of_a_ramp_behind_its_front(eps_1, eps_2, h, z, width, t):
    """Against f''' the kernels cancel to 1e-8 of their size at the latest time, which 30 digits can afford."""

    def convolved(x):
        tau = t - width * x
        if z < 0:
            kernels = transmitted(eps_1, eps_2, 1, mp.mpf(h), -mp.mpf(z), tau)
        else:
            kernels = reflected(mp.mpf(eps_1), mp.mpf(eps_2), 1, mp.mpf(h) + z, tau, 24)
        return [kernels[0], *((x * x - 1) / mp.mpf(width) ** 2 * kernel for kernel in kernels[1:])]

    # Gauss-Hermite nodes, polished to 30 digits.
    size, expected = 14, mp.matrix(4, 1)
    for guess in np.polynomial.hermite.hermgauss(size)[0]:
        x = mp.findroot(lambda x: mp.hermite(size, x) / mp.hermite(size - 1, x), guess)
        weight = 2 ** (size - 1) * mp.factorial(size) / (size * mp.hermite(size - 1, x)) ** 2
        expected += weight * mp.matrix(convolved(mp.sqrt(2) * x))
    expected = np.array([float(value) for value in expected])
    found = computed_field(eps_1, eps_2, h, 1.0, z, dehoop.Ramp(width=width / SPEED_OF_LIGHT, delay=0), t)
    # The scale is the value at this time, not the peak, which is far larger. Hphi dies away, and takes that of E.
    scale = np.abs(expected[1:]).max()
    assert abs(found[0] - expected[0]) < 1e-12 * abs(expected[0])
    assert np.abs(found[1:] - expected[1:]).max() < 1e-10 * scale
