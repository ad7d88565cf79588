"""The cylinders' echo against what Maxwell's equations demand of it, and against the textbook series."""

import itertools
import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.special import iv, ivp, kv, kvp

import dehoop
from dehoop import Cylinder, Medium

METAL = Medium(pec=True)
# A real frequency, a damped one and a real s. The wavelength in air at the first is 0.3 m.
S = np.array([2j * math.pi * 1e9, 4e8 + 3e9j, 1e9])
SOURCES = [{"kind": kind, "direction": axis} for kind in ("electric", "magnetic") for axis in "xyz"]
COMPONENTS = ("Ex", "Ey", "Ez", "Hx", "Hy", "Hz")
# Cylinders in the air and in each of two lossy layers over metal. Two lie a tenth of a radius from a boundary.
GROUND = {
    "layers": [Medium(4.0, sigma=0.01, thickness=0.12), Medium(9.0, 1.5, debye=[(3.0, 1e-10)], thickness=0.15)],
    "lower": METAL,
    "cylinders": [
        Cylinder(x=0.11, z=0.033, radius=0.03, medium=Medium(6.0, 2.0, sigma=0.1)),
        Cylinder(x=-0.05, z=-0.07, radius=0.02, medium=METAL),
        Cylinder(x=0.01, z=-0.07, radius=0.02, medium=Medium(30.0)),
        Cylinder(x=0.06, z=-0.04, radius=0.012, medium=Medium(sigma=3.0)),
        Cylinder(x=0.03, z=-0.226, radius=0.04, medium=Medium()),
    ],
}
spectrum = partial(dehoop.spectrum, S, shape="line")


def constants(medium, kind):
    """gamma, and the constant that divides the normal derivative of the field along y, at each of `S`."""
    eta, zeta = medium.admittivity(S), S * medium.permeability
    return np.sqrt(eta) * np.sqrt(zeta), zeta if kind == "electric" else eta


def assert_close(found, expected, scale, tolerance=1e-10):
    """Each frequency, on the last axis, is held to the largest value of `scale` at that frequency."""
    largest = np.abs(scale).reshape(-1, S.size).max(axis=0)
    assert (np.abs(found - expected) < tolerance * largest).all()


def textbook_response(n, host, shells, kind):
    """The coefficient of K_n for a unit I_n, by matching the field and its derivative at each surface in turn."""
    media, response = [host, *(medium for _, medium in shells)], 0.0
    for index in reversed(range(len(shells))):
        radius, inner = shells[index]
        if inner.pec:
            value, slope = (0.0, 1.0) if kind == "electric" else (1.0, 0.0)
        else:
            gamma, p = constants(inner, kind)
            value = iv(n, gamma * radius) + response * kv(n, gamma * radius)
            slope = gamma / p * (ivp(n, gamma * radius) + response * kvp(n, gamma * radius))
        gamma, p = constants(media[index], kind)
        x = gamma * radius
        response = -(gamma / p * ivp(n, x) * value - iv(n, x) * slope) / (
            gamma / p * kvp(n, x) * value - kv(n, x) * slope
        )
    return response


@pytest.mark.parametrize("kind", ["electric", "magnetic"])
@pytest.mark.parametrize(
    "shells",
    [
        [(0.05, METAL)],
        [(6e-5, METAL)],
        [(0.05, Medium(12.0, 2.0, sigma=0.02))],
        [(0.05, Medium(3.0)), (0.043, Medium(80.0, sigma=0.05, debye=[(5.0, 1e-10)]))],
        [(0.05, Medium(9.0)), (0.03, Medium()), (0.01, METAL)],
    ],
    ids=["metal", "wire", "dielectric", "pipe of water", "cable"],
)
def test_one_cylinder_in_one_medium_is_the_textbook_series(shells, kind):
    # The cylinder crosses z = 0, which is no boundary here.
    host, axis, source, points = Medium(4.0, sigma=0.003), 0.15 - 0.02j, 0.04j, np.array([0.3 + 0.1j, 0.14 - 0.09j])
    cylinders = [Cylinder(x=axis.real, z=axis.imag, radius=radius, medium=medium) for radius, medium in shells[::-1]]
    found = spectrum(
        x=points.real,
        z=points.imag,
        height=source.imag,
        upper=host,
        lower=host,
        cylinders=cylinders,
        kind=kind,
        direction="y",
        part="scattered",
    )
    (gamma, p), offsets = constants(host, kind), (points - axis)[:, None]
    series = sum(
        (2 - (n == 0))
        * textbook_response(n, host, shells, kind)
        * kv(n, gamma * abs(source - axis))
        * kv(n, gamma * np.abs(offsets))
        * np.cos(n * np.angle(offsets / (source - axis)))
        for n in range(26)
    )
    current = S * (1.0 if kind == "electric" else host.permeability)
    expected = -current * p / (2 * math.pi) * series
    assert_close(found["Ey" if kind == "electric" else "Hy"], expected, expected)


def test_the_boundary_conditions_hold_on_every_surface_in_both_polarisations():
    count, cylinders = 72, GROUND["cylinders"]
    normal = np.exp(2j * math.pi * np.arange(count) / count)
    normal.imag = normal.imag.round(14)  # pairs of points share a height, which halves the work
    points = np.array(
        [complex(cylinder.x, cylinder.z) + cylinder.radius * (1 + 1e-13) * normal for cylinder in cylinders]
    )
    field = spectrum(x=points.real, z=points.imag, height=0.02, **GROUND, kind="magnetic", direction=[1, 2, -1])
    cosine, sine, n = normal.real[:, None], normal.imag[:, None], np.arange(-8, 9)
    for index, cylinder in enumerate(cylinders):
        ex, ey, ez, hx, hy, hz = (field[name][index] for name in COMPONENTS)
        if cylinder.medium.pec:
            assert_close(np.hypot(abs(ey), abs(ez * cosine - ex * sine)), 0, 377 * np.array([hx, hy, hz]))
            continue
        # Inside, each Fourier order is I_n(gamma rho), which fixes the ratio of the two tangential fields.
        pairs = {"electric": (ey, hx * sine - hz * cosine), "magnetic": (hy, ez * cosine - ex * sine)}
        for kind, (along, around) in pairs.items():
            gamma, p = constants(cylinder.medium, kind)
            x = gamma * cylinder.radius
            admittance = gamma / p * ivp(n[:, None], x) / iv(n[:, None], x)
            along_n, around_n = (np.fft.fft(values, axis=0)[n] / count for values in (along, around))
            assert_close(around_n, admittance * along_n, around, 1e-9)


def test_the_echo_is_continuous_across_the_grounds_boundaries_and_vanishes_on_its_floor():
    z = np.array([0.0, -1e-14, -0.12, -0.12 - 1e-14, -0.27])[:, None]
    echo = spectrum(x=[-0.1, 0.1], z=z, height=0.02, **GROUND, direction=[1, 1, 1], part="scattered")
    for name in "Ex", "Ey", "Hx", "Hy":
        assert_close(echo[name][[0, 2]], echo[name][[1, 3]], echo[name])
    for name in "Ex", "Ey", "Hz":
        assert_close(echo[name][4], 0, echo[name])


def test_the_echo_is_reciprocal_for_every_pair_of_sources():
    one, other = (0.0, 0.02), (0.13, -0.17)

    def reactions(start, end):
        cylinders = [replace(cylinder, x=cylinder.x - start[0]) for cylinder in GROUND["cylinders"][1::3]]
        ground = GROUND | {"cylinders": cylinders}
        permeability = (GROUND["layers"][1] if start[1] < 0 else Medium()).permeability
        rows = []
        for source in SOURCES:
            echo = spectrum(x=end[0] - start[0], z=end[1], height=start[1], **ground, **source, part="scattered")
            scale = 1 / permeability if source["kind"] == "magnetic" else 1.0
            rows.append([scale * echo[name] * (1 if name[0] == "E" else -1) for name in COMPONENTS])
        return np.array(rows)

    there, back = reactions(one, other), reactions(other, one)
    assert np.count_nonzero(there[..., 0]) == 18  # the two polarisations do not couple
    for i, j in itertools.product(range(6), repeat=2):
        assert there[i, j] == pytest.approx(back[j, i], rel=1e-9, abs=0)


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: " ".join(source.values()))
def test_over_metal_the_echo_is_that_of_the_images_in_free_space(source):
    pipe, place = Cylinder(x=0.1, z=0.048, radius=0.04, medium=Medium(7.0)), {"x": [0.2, -0.1], "z": [0.01, 0.12]}
    over_metal = spectrum(**place, height=0.07, lower=METAL, cylinders=[pipe], **source)
    real, image = (
        spectrum(**place, height=height, lower=Medium(), cylinders=[pipe, replace(pipe, z=-pipe.z)], **source)
        for height in (0.07, -0.07)
    )
    sign = 1 if (source["kind"] == "electric") == (source["direction"] == "z") else -1
    for field in "EH":
        found = np.array([over_metal[field + axis] for axis in "xyz"])
        assert_close(found, np.array([real[field + axis] + sign * image[field + axis] for axis in "xyz"]), found)


def test_a_cylinder_or_a_shell_of_the_hosts_own_medium_changes_nothing():
    host = Medium(6.0, sigma=0.01)
    core = Cylinder(x=0.05, z=-0.1, radius=0.02, medium=Medium(2.0))
    solve = partial(spectrum, x=0.1, z=0.0, height=0.0, lower=host, direction=[1, 1, 0])
    flat, bare = solve(), solve(cylinders=[core])
    invisible = replace(core, radius=0.05, medium=host)
    for name in COMPONENTS:
        assert_close(solve(cylinders=[invisible])[name], flat[name], flat[name], 1e-14)
        assert_close(solve(cylinders=[core, invisible])[name], bare[name], bare[name])
        assert (np.abs(bare[name] / flat[name] - 1) > 1e-5).all()


def test_a_good_conductor_tends_to_metal_and_metal_hides_its_core():
    bar = Cylinder(x=0.05, z=-0.1, radius=0.02, medium=METAL)
    solve = partial(spectrum, x=0.1, z=0.0, height=0.0, lower=Medium(6.0), direction=[1, 1, 0], part="scattered")
    metal, hollow = solve(cylinders=[bar]), solve(cylinders=[bar, replace(bar, radius=0.01, medium=Medium())])
    copper, poorer = (solve(cylinders=[replace(bar, medium=Medium(sigma=sigma))]) for sigma in (5.8e7, 5.8e5))
    for name in "Ey", "Hy":
        assert np.array_equal(hollow[name], metal[name])
        # The surface impedance falls as the square root of the conductivity.
        assert (poorer[name] - metal[name]) / (copper[name] - metal[name]) == pytest.approx([10] * 3, rel=0.02)
