"""The frequency-domain solution obeys the physics, and meets plain integrals along the real wavenumber axis."""

import itertools

import mpmath
import numpy as np
import pytest
from scipy import special

from dehoop.analytic.problem.components import AXISYMMETRIC, PARTS
from dehoop.analytic.problem.constants import SPEED_OF_LIGHT
from dehoop.analytic.problem.errors import InputError, SolverError
from dehoop.analytic.problem.media import VACUUM, Medium
from dehoop.frequency_compare.bessel import scaled_k
from dehoop.frequency_compare.spectrum import spectrum

# In units of c / (1 m): real, oblique, on a Bromwich line, and real frequencies from low to high.
S = SPEED_OF_LIGHT * np.array([0.05, 4, 2 + 3j, 0.2 + 15j, 0.01j, 3j, 200j])
GROUNDS = [Medium(9), Medium(0.2), Medium(3, 5), Medium(4, 0.25), Medium(1e4), Medium(1.0001)]
# Ten times the default tolerance: two results are compared, and travel times are rounded too.
CLOSE = 1e-11


def assert_fields_close(found, expected, tolerance=CLOSE):
    electric = np.hypot(np.abs(expected["Er"]), np.abs(expected["Ez"]))
    for name in AXISYMMETRIC:
        scale = electric if name.startswith("E") else np.abs(expected[name])
        assert (np.abs(found[name] - expected[name]) <= tolerance * scale).all(), name


def dipole(s, r, rise, medium):
    """The textbook field in spherical components, turned into cylindrical ones."""
    distance = np.hypot(r, rise)
    sine, cosine, kr = r / distance, rise / distance, s * distance / medium.speed
    potential = np.exp(-kr) / (4 * np.pi * medium.permittivity * distance)
    radial, polar = 2 * cosine * (1 + kr) * potential / distance**2, sine * (1 + kr + kr**2) * potential / distance**2
    return {
        "Pi": potential,
        "Er": radial * sine + polar * cosine,
        "Ez": radial * cosine - polar * sine,
        "Hphi": medium.permittivity * s * sine * (1 + kr) * potential / distance,
    }


def real_axis_integrands(wavenumber, s, r, z, height, lower, functions):
    """The reflected or transmitted Pi, Er, Ez and Hphi of a source above the boundary, as the textbooks have them."""
    sqrt, exp, j0, j1 = functions
    eps_1, eps_2 = VACUUM.permittivity, lower.permittivity
    g_1, g_2 = (sqrt(wavenumber**2 + (s / medium.speed) ** 2) for medium in (VACUUM, lower))
    if z >= 0:
        plane = (eps_2 * g_1 - eps_1 * g_2) / (eps_2 * g_1 + eps_1 * g_2) / (eps_1 * g_1) * exp(-g_1 * (z + height))
        d_dz, eps = -g_1, eps_1
    else:
        plane = 2 / (eps_2 * g_1 + eps_1 * g_2) * exp(g_2 * z - g_1 * height)
        d_dz, eps = g_2, eps_2
    plane *= wavenumber / (4 * np.pi)
    potential, d_dr = plane * j0(wavenumber * r), -plane * wavenumber * j1(wavenumber * r)
    return potential, d_dz * d_dr, wavenumber**2 * potential, -eps * s * d_dr


@pytest.mark.parametrize("seed", range(40))
def test_deformed_paths_meet_the_real_axis(seed):
    rng = np.random.default_rng(seed)
    lower = Medium(10 ** rng.uniform(-1.5, 1.5), 10 ** rng.uniform(-0.5, 0.5))
    r, height, z = rng.uniform(0, 2), rng.uniform(0.05, 0.5), rng.uniform(-0.5, 0.5)
    s = min(SPEED_OF_LIGHT, lower.speed) * complex(rng.uniform(0.5, 2), rng.choice([0, 1, 5, 30]))
    # Each panel is no longer than its distance from the branch points, and the last has decayed by exp(-50).
    step = s.real / max(SPEED_OF_LIGHT, lower.speed)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    wavenumber = np.arange(0, 40 + 50 / (height + abs(z)), step)[:, None] + step * (1 + nodes) / 2
    terms = real_axis_integrands(wavenumber, s, r, z, height, lower, (np.sqrt, np.exp, special.j0, special.j1))
    expected = {name: (term @ weights).sum() * step / 2 for name, term in zip(AXISYMMETRIC, terms, strict=True)}
    part = "reflected" if z >= 0 else "transmitted"
    assert_fields_close(spectrum(s, r, z, height=height, lower=lower, part=part), expected)


@pytest.mark.parametrize(
    ("lower", "r", "z", "component"),
    [(Medium(4), 1.0, 0.5, 2), (Medium(0.25), 1.5, 0.4, 0), (Medium(2, 2), 1, -0.6, 1)],
)
def test_real_frequency_in_extended_precision(lower, r, z, component):
    s, height = 2j * SPEED_OF_LIGHT, 1.0
    functions = (mpmath.sqrt, mpmath.exp, mpmath.j0, mpmath.j1)
    with mpmath.workdps(20):
        expected = mpmath.quad(
            lambda wavenumber: real_axis_integrands(wavenumber, s, r, z, height, lower, functions)[component],
            [0, 1 + 1j, 3 + 1j, 5 + 1j, 7, 14, 24, 36],
            method="gauss-legendre",
        )
    found = spectrum(s, r, z, height=height, lower=lower, part="reflected" if z >= 0 else "total")
    assert found[AXISYMMETRIC[component]] == pytest.approx(complex(expected), rel=1e-13, abs=0)


def test_bessel_series_meet_scipy():
    z = np.outer(np.geomspace(1e-12, 1e6, 300), np.exp(1j * np.linspace(-2.4, 2.4, 17)))
    for order, found in enumerate(scaled_k(z)):
        np.testing.assert_allclose(found, special.kve(order, z), rtol=1e-14)


@pytest.mark.parametrize(
    ("height", "r", "z"), [(1, 2, 0.5), (1, 2, -0.5), (0, 1, 0), (-0.3, 0, 1), (-1, 0.01, -0.2), (1e-6, 1, -1e-6)]
)
@pytest.mark.parametrize("nudge", [0, 1e-14])
def test_no_contrast_is_free_space(nudge, height, r, z):
    # Equal media take the closed form, and those that differ at all take the integrals.
    medium = Medium(2, 3)
    found = spectrum(S, r, z, height=height, lower=Medium(2 + nudge, 3), upper=medium)
    assert_fields_close(found, dipole(S, r, z - height, medium))


@pytest.mark.parametrize(("lower", "height"), list(itertools.product(GROUNDS, [0.3, 0.0, -0.02])))
def test_boundary_conditions(lower, height):
    above, below = (spectrum(S, 1.0, z, height=height, lower=lower) for z in (0.0, -1e-30))
    continued = {**below, "Pi": lower.eps_r * below["Pi"], "Ez": lower.eps_r * below["Ez"]}
    assert_fields_close(continued, above)


@pytest.mark.parametrize("lower", GROUNDS)
def test_reciprocity(lower):
    there, back = (spectrum(S, 0.7, z, height=height, lower=lower)["Ez"] for height, z in ((0.4, -0.1), (-0.1, 0.4)))
    np.testing.assert_allclose(there, back, rtol=CLOSE)


@pytest.mark.parametrize("z", [0.4, -0.4])
def test_fields_are_derivatives_of_the_potential(z):
    s, lower, step = (1 + 4j) * SPEED_OF_LIGHT, Medium(3, 2), 1e-3
    medium = VACUUM if z > 0 else lower
    offsets = step * np.arange(-2, 3)
    fields = spectrum(s, 1 + offsets[:, None], z + offsets, height=-0.2, lower=lower)
    potential = fields["Pi"]
    first, second = np.array([1, -8, 0, 8, -1]) / (12 * step), np.array([-1, 16, -30, 16, -1]) / (12 * step**2)
    expected = {
        "Pi": potential[2, 2],
        "Er": first @ potential @ first,
        "Ez": potential[2] @ second - (s / medium.speed) ** 2 * potential[2, 2],
        "Hphi": -medium.permittivity * s * first @ potential[:, 2],
    }
    # The differences are of fourth order: (k step)^4 = 1e-8.
    assert_fields_close({name: field[2, 2] for name, field in fields.items()}, expected, 1e-8)


@pytest.mark.parametrize(("s", "lower"), list(itertools.product([0.0, 1e-30j, 1e-6, 1e-6j], GROUNDS[:3])))
def test_static_limit_is_the_image_solution(s, lower):
    strength = (lower.eps_r - 1) / (lower.eps_r + 1)
    direct, image, through = (dipole(s, 1.0, rise, VACUUM) for rise in (0.2 - 0.5, 0.2 + 0.5, -0.2 - 0.5))
    above = {name: direct[name] + strength * image[name] for name in AXISYMMETRIC}
    below = {name: (1 - strength) * through[name] * (lower.eps_r if name == "Hphi" else 1) for name in AXISYMMETRIC}
    assert_fields_close(spectrum(s, 1.0, 0.2, height=0.5, lower=lower), above)
    assert_fields_close(spectrum(s, 1.0, -0.2, height=0.5, lower=lower), below)


def test_conjugate_symmetry():
    positive, negative = (spectrum(s, 1.0, 0.1, height=0.2, lower=Medium(9)) for s in (S, S.conj()))
    assert_fields_close({name: field.conj() for name, field in negative.items()}, positive, 0.0)


@pytest.mark.parametrize(("lower", "z"), list(itertools.product(GROUNDS[:2], [0.0, 0.3, -0.3])))
def test_real_frequency_continues_the_half_plane(lower, z):
    # The spectrum is analytic, so its mean around a circle is its value at the centre. This circle touches the
    # imaginary axis, and reaches far enough from it to need another kind of path.
    centre = (3 + 40j) * SPEED_OF_LIGHT
    circle = centre - centre.real * np.exp(2j * np.pi * np.arange(64) / 64)
    around, middle = (spectrum(s, 0.5, z, height=0.0, lower=lower) for s in (circle, centre))
    for name in AXISYMMETRIC:
        assert abs(around[name].mean() - middle[name]) <= CLOSE * np.abs(around[name]).max()


@pytest.mark.parametrize(("height", "z"), list(itertools.product([0.3, -0.3], [0.0, 0.5, -0.5])))
def test_parts_add_up(height, z):
    total, *parts = (spectrum(S, 1.0, z, height=height, lower=Medium(5, 2), part=part) for part in PARTS)
    assert_fields_close({name: sum(part[name] for part in parts) for name in AXISYMMETRIC}, total)
    same_side = (z >= 0) == (height >= 0)
    assert [part["Pi"].any() for part in parts] == [same_side, same_side, not same_side, False]


@pytest.mark.parametrize("unit", [1e-9, 1e3])
def test_no_length_is_special(unit):
    scaled = spectrum(S / unit, unit, 0.1 * unit, height=-0.2 * unit, lower=Medium(9))
    restored = {name: scaled[name] * unit ** (1 if name == "Pi" else 3) for name in AXISYMMETRIC}
    assert_fields_close(restored, spectrum(S, 1.0, 0.1, height=-0.2, lower=Medium(9)))


@pytest.mark.parametrize("shape", [(), (0,), (2, 1)])
def test_result_has_the_shape_of_the_receivers_then_the_frequencies(shape):
    fields = spectrum(np.full(shape, 1e8j), [[1.0], [2.0]], [0.0, 1.0, -1.0], height=0.5, lower=Medium(4))
    assert {name: field.shape for name, field in fields.items()} == dict.fromkeys(AXISYMMETRIC, (2, 3, *shape))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"s": -1.0}, "Re s"),
        ({"s": [1j, complex(0, np.nan)]}, r"Im s\[1\]"),
        ({"s": "1j"}, "s has type"),
        ({"s": [[1.0], [1.0, 2.0]]}, "s has type"),
        ({"r": -1.0}, "r = "),
        ({"r": 0.0, "z": 1.0}, "on the source"),
        ({"height": np.inf}, "height"),
        ({"lower": 9.0}, "lower"),
        ({"part": "head"}, "part"),
        ({"tolerance": 0.0}, "tolerance"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        spectrum(**{"s": 1e9j, "r": 1.0, "z": 0.0, "height": 1.0, "lower": Medium(4), **change})


def test_tolerance_under_round_off_is_refused():
    with pytest.raises(SolverError, match="estimated error"):
        spectrum(2j * SPEED_OF_LIGHT, 1.0, 0.0, height=0.0, lower=Medium(1e6, 0.5), tolerance=1e-14)


def test_phase_lost_to_round_off_is_refused():
    with pytest.raises(SolverError, match="radians from the source"):
        spectrum(1e20j, 1e6, 0.0, height=1.0, lower=Medium(4))


def test_faint_reflection_is_in_proportion_to_the_contrast():
    # The next term is smaller by a factor of the order of the contrast.
    weak, weaker = (
        spectrum(S[:6], 0.5, 1.0, height=1.0, lower=Medium(1 + contrast), part="reflected") for contrast in (2e-6, 1e-6)
    )
    assert_fields_close({name: 2 * field for name, field in weaker.items()}, weak, 1e-5)
