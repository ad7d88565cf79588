"""Sommerfeld's solution for each kind, shape and direction of source meets closed forms and obeys the physics."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from dehoop.analytic.problem.case import Case
from dehoop.analytic.problem.components import CARTESIAN, PARTS, error_scales
from dehoop.analytic.problem.constants import SPEED_OF_LIGHT
from dehoop.analytic.problem.errors import InputError
from dehoop.analytic.problem.media import VACUUM, Medium
from dehoop.analytic.problem.receivers import Receiver
from dehoop.analytic.problem.sources import Source
from dehoop.analytic.problem.waveforms import Gaussian, Ramp
from dehoop.frequency_compare.sommerfeld import solve
from dehoop.frequency_compare.spectrum import spectrum

# In units of c / (1 m): real, oblique, on a Bromwich line, and real frequencies from low to high.
S = SPEED_OF_LIGHT * np.array([0.05, 4, 2 + 3j, 0.2 + 15j, 0.01j, 3j, 200j])
GROUNDS = [Medium(9), Medium(0.2), Medium(3, 5), Medium(4, 0.25), Medium(1e4), Medium(1.0001)]
METAL = Medium(pec=True)
TILTED = np.array([2, -3, 6]) / 7
MIRROR = np.array([1, 1, -1])
# Ten times the default tolerance: two results are compared, and travel times are rounded too.
CLOSE = 1e-11
WIDTH = 1e-9
LENGTH = SPEED_OF_LIGHT * WIDTH


@pytest.fixture(params=list(itertools.product(["electric", "magnetic"], ["point", "line"])), ids="-".join)
def source(request):
    return dict(zip(("kind", "shape"), request.param, strict=True))


def field(s, point, height, lower, direction=TILTED, **options):
    """E and H, with the shape (2, 3, frequencies)."""
    x, y, z = point
    found = spectrum(s, x=x, y=y, z=z, height=height, lower=lower, direction=direction, **options)
    assert tuple(found) == CARTESIAN
    return np.reshape(list(found.values()), (2, 3, -1))


def assert_close(found, expected, tolerance=CLOSE):
    assert (np.abs(found - expected) <= tolerance * np.linalg.norm(expected, axis=1, keepdims=True)).all()


def unbounded(s, point, height, medium, direction=TILTED, *, kind, shape):
    """The textbook field, from the potential G and its first two derivatives along the way to the point."""
    way = np.subtract(point, [0, 0, height]) * [1, shape == "point", 1]
    distance, k = np.linalg.norm(way), np.atleast_1d(s) / medium.speed
    way, phase = way / distance, k * distance
    if shape == "point":
        potential = np.exp(-phase) / (4 * np.pi * distance)
        first, second = -(1 + phase) * potential / distance, (2 + 2 * phase + phase**2) * potential / distance**2
    else:
        potential, first = special.kv(0, phase) / (2 * np.pi), -k * special.kv(1, phase) / (2 * np.pi)
        second = k**2 * potential - first / distance
    along = way * (way @ direction)
    across = direction * [1, shape == "point", 1] - along
    own = np.outer(along, second) + np.outer(across, first / distance) - np.outer(direction, k**2 * potential)
    curl = np.outer(np.cross(way, direction), s * first)
    return np.array([own / medium.permittivity, curl] if kind == "electric" else [-medium.permeability * curl, own])


@pytest.mark.parametrize("nudge", [0, 1e-14])
@pytest.mark.parametrize(
    ("height", "point"),
    [(1, (2, -1, 0.5)), (1, (-2, 1, -0.5)), (0, (0.6, 0.8, 0)), (-0.3, (0, 0, 1)), (-1, (-0.01, 0.02, -0.2))],
)
def test_no_contrast_is_the_unbounded_medium(source, nudge, height, point):
    # Equal media take the closed form, and those that differ at all take the integrals.
    medium = Medium(2, 3)
    found = field(S, point, height, Medium(2 + nudge, 3), upper=medium, **source)
    assert_close(found, unbounded(S, point, height, medium, **source))


@pytest.mark.parametrize(("height", "point"), [(0.5, (1, -2, 0.3)), (0.05, (-1, 0.5, 0.1)), (1, (0, 0, 0.2))])
def test_metal_adds_an_image(source, height, point):
    upper, image = Medium(2, 3), TILTED * MIRROR * (-1 if source["kind"] == "electric" else 1)
    reflected = unbounded(S, point, -height, upper, image, **source)
    assert_close(field(S, point, height, METAL, upper=upper, part="reflected", **source), reflected)
    total = unbounded(S, point, height, upper, **source) + reflected
    assert_close(field(S, point, height, METAL, upper=upper, **source), total)


def test_source_that_metal_nearly_shorts_keeps_its_digits(source):
    # The field is odd in the height, so in proportion to it up to (k height)^2.
    direction = [0.6, 0.8, 0] if source["kind"] == "electric" else "z"
    low, lower, none = (field(S, (1, 0.5, 0.2), height, METAL, direction, **source) for height in (1e-10, 1e-14, 0))
    assert_close(1e4 * lower, low)
    assert low.any()
    assert not none.any()


@pytest.mark.parametrize(("lower", "height"), list(itertools.product(GROUNDS, [0.3, 0.0, -0.02])))
def test_boundary_conditions(source, lower, height):
    above, below = (field(S, (-0.8, 0.6, z), height, lower, **source) for z in (0.0, -1e-30))
    below[:, 2] *= [[lower.eps_r], [lower.mu_r]]
    assert_close(below, above)


@pytest.mark.parametrize("z", [0.4, -0.4])
def test_maxwells_equations(source, z):
    s, lower, step = (1 + 2j) * SPEED_OF_LIGHT, Medium(3, 2), 1e-3
    medium, point = VACUUM if z > 0 else lower, np.array([0.7, -0.5, z])
    around = point[:, None, None] + step * np.eye(3)[..., None] * [-2, -1, 1, 2]
    slopes = field(s, around, -0.2, lower, **source).reshape(2, 3, 3, 4) @ [1, -8, 8, -1] / (12 * step)
    curls = slopes[:, [2, 0, 1], [1, 2, 0], None] - slopes[:, [1, 2, 0], [2, 0, 1], None]
    expected = np.array([curls[1] / (s * medium.permittivity), -curls[0] / (s * medium.permeability)])
    # The differences are of fourth order: (k step)^4 = 1e-9.
    assert_close(field(s, point, -0.2, lower, **source), expected, 1e-9)


@pytest.mark.parametrize("shape", ["point", "line"])
@pytest.mark.parametrize(("lower", "z"), list(zip(GROUNDS, itertools.cycle([-0.1, 0.1, -0.1]), strict=False)))
def test_reciprocity(shape, lower, z):
    other, medium = np.array([-4, 8, 1]) / 9, VACUUM if z > 0 else lower
    there = field(S, (0.7, 0.3, z), 0.4, lower, shape=shape)
    for kind, row, factor in ("electric", 0, 1), ("magnetic", 1, -medium.permeability):
        back = field(S, (-0.7, -0.3, 0.4), z, lower, other, kind=kind, shape=shape)[0]
        assert (np.abs(TILTED @ back - factor * other @ there[row]) <= CLOSE * np.linalg.norm(back, axis=0)).all()


@pytest.mark.parametrize(("lower", "z"), list(itertools.product(GROUNDS[1:3], [0.5, -0.5])))
def test_path_for_the_axis_continues_that_beside_it(source, lower, z):
    # The paths change where the range is a third of the way to the boundary and on to the receiver.
    inside, outside = (field(S[:6], (x, 0, z), 1.0, lower, **source) for x in (0.5 - 1e-14, 0.5 + 1e-14))
    assert_close(inside, outside)


@pytest.mark.parametrize(("height", "z"), [(0.3, 0.0), (0.3, 0.5), (-0.3, -0.01), (-0.3, 0.5)])
@pytest.mark.parametrize("lower", [Medium(5, 2), Medium(2, 2.1)])
def test_parts_add_up(source, lower, height, z):
    total, *parts = (field(S, (0.6, -0.8, z), height, lower, part=part, **source) for part in PARTS)
    assert_close(sum(parts), total)
    same_side = (z >= 0) == (height >= 0)
    assert [part.any() for part in parts] == [same_side, same_side, not same_side, False]


@pytest.mark.parametrize(("s", "lower"), list(itertools.product([0.0, 1e-30j, 1e-6j], GROUNDS[1:3])))
def test_static_limit_is_the_image_solution(source, s, lower):
    row, ratio = (0, lower.eps_r) if source["kind"] == "electric" else (1, lower.mu_r)
    strength, above, below = (ratio - 1) / (ratio + 1), (1, 0.5, 0.2), (1, 0.5, -0.2)
    direct, through = (unbounded(1e-6, point, 0.5, VACUUM, **source) for point in (above, below))
    image = unbounded(1e-6, above, -0.5, VACUUM, -TILTED * MIRROR, **source)
    for point, expected in (above, direct + strength * image), (below, (1 - strength) * through):
        found = field(s, point, 0.5, lower, **source)
        assert_close(found[[row]], expected[[row]])
        assert found[1 - row].any() == bool(s)


@pytest.mark.parametrize("s", [1e-3j, 1e-12, 1e-12j, 1e-60 - 1e-60j])
def test_line_keeps_its_logarithm_at_the_lowest_frequencies(s):
    # Between media of one speed, the field across the boundary is the unbounded one, scaled.
    line, lower = {"kind": "electric", "shape": "line"}, Medium(0.25, 4)
    expected = unbounded(s, (1, 0, -0.2), 0.5, VACUUM, np.array([0, 1, 0]), **line)[:1] * 2 * 4 / (4 + 1)
    assert_close(field(s, (1, 0, -0.2), 0.5, lower, "y", **line)[:1], expected)


def test_ground_that_is_not_magnetic_reflects_no_static_field_of_a_loop():
    loop = {"kind": "magnetic", "direction": "x"}
    direct, reflected = (field(0.0, (2, 1, 0.1), 0.1, Medium(9), part=part, **loop) for part in ("direct", "reflected"))
    assert np.abs(reflected).max() <= 1e-30 * np.abs(direct).max()


def test_points_by_radius_lie_on_the_x_axis():
    by_radius = spectrum(S, 1.0, 0.2, height=0.5, lower=Medium(4), direction=[0, 0, -1])
    (ex, _, ez), (_, hy, _) = field(S, (1, 0, 0.2), 0.5, Medium(4), "z")
    np.testing.assert_allclose([by_radius[name] for name in ("Er", "Ez", "Hphi")], [-ex, -ez, -hy], rtol=CLOSE)
    assert tuple(spectrum(S, 1.0, 0.2, height=0.5, lower=Medium(4), kind="magnetic")) == CARTESIAN


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kind": "loop"}, "kind"),
        ({"shape": "sheet"}, "shape"),
        ({"direction": [0, 0, 0]}, "direction"),
        ({"r": 1.0}, "beside r"),
        ({"z": None}, "z: is missing"),
        ({"x": [1.0, 2.0], "y": [1.0, 2.0, 3.0]}, "broadcast"),
        ({"x": 0.0, "y": 5.0, "z": 1.0, "shape": "line"}, "on the source"),
        ({"lower": METAL, "z": -1.0}, "inside the metal"),
        ({"lower": METAL, "height": -1.0}, "inside the metal"),
        ({"upper": METAL}, "upper.pec"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        spectrum(**{"s": 1e9j, "x": 1.0, "z": 0.0, "height": 1.0, "lower": Medium(4), **change})


def make_case(lower, height, point, waveform, **source):
    """Lengths are in pulse lengths. Times cover the fastest and slowest straight paths, and 1e3 widths after."""
    x, y, z = np.multiply(point, LENGTH)
    source = Source(height=height * LENGTH, waveform=waveform, direction=TILTED, **source)
    distance = np.hypot(source.polar(x, y)[0], abs(source.height) + abs(z))
    offsets = WIDTH * np.append(np.linspace(-6, 8, 29), [30, 1e3])
    times = np.unique(np.add.outer([distance / VACUUM.speed, distance / lower.speed], offsets))
    return Case(lower=lower, source=source, receivers=[Receiver("a", x=x, y=y, z=z)], times=times)


@pytest.mark.parametrize(
    ("lower", "height", "point", "waveform", "quantity"),
    [
        (Medium(1e4), 5e-10, (600, 800, 5e-4), Gaussian, "moment"),
        (Medium(0.25, 2), -0.01, (0, 0, 0.01), Ramp, "moment"),
        (Medium(9), 0, (-2, 1, -1), Ramp, "current"),
        (METAL, 1e-9, (3, 1, 1e-6), Gaussian, "current"),
    ],
)
def test_the_two_inversions_agree(source, lower, height, point, waveform, quantity):
    case = make_case(lower, height, point, waveform(width=WIDTH, delay=0.0), quantity=quantity, **source)
    laplace, fourier = solve(case), solve(case, inversion="fourier")
    assert [name for _, name in laplace] == list(CARTESIAN)
    peaks = np.abs(list(laplace.values())).max(axis=1)
    for key, scale in zip(laplace, error_scales(peaks, CARTESIAN, case.medium_at(point[2]).impedance), strict=True):
        # A hundredth of the Fourier inversion's tolerance: the margin that a reference should have.
        assert np.abs(fourier[key] - laplace[key]).max() <= min(1e-8 * scale, fourier.errors[key] + laplace.errors[key])


def test_a_magnetic_current_is_mu_times_the_rate_of_its_moment():
    lower = Medium(2, 5)
    case = make_case(lower, -1, (2, 1, 0.5), Ramp(width=WIDTH, delay=0.0), kind="magnetic")
    rate = lower.permeability / (np.sqrt(2 * np.pi) * WIDTH)
    current = replace(case.source, waveform=Gaussian(width=WIDTH, delay=0.0), quantity="current", amplitude=rate)
    found = solve(replace(case, source=current))
    for key, trace in solve(case).items():
        assert np.abs(found[key] - trace).max() <= 1e-12 * np.abs(trace).max()
