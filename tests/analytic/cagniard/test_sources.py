"""Every source: the laws that its field must obey, and its agreement with Sommerfeld's integrals."""

import math
from dataclasses import replace

import numpy as np
import pytest

import dehoop
from dehoop.analytic.cagniard import response
from dehoop.analytic.problem.components import CARTESIAN, PARTS
from problems import SOURCES, errors, oracle, random_case
from support import PULSE, TIMES, WIDTH, make_case, worst_error

# The peak of each component, and its time, from a separate Sommerfeld integration. They fix signs and units.
PEAKS = [
    (
        make_case((0.6, 0.4, 0.3), height=0.2, direction="x"),
        {
            "Ex": (7.2e-09, 216767608120.0),
            "Ey": (7.4e-09, -255700667338.0),
            "Ez": (7.4e-09, -93412695304.3),
            "Hx": (8e-09, -134241810.512),
            "Hy": (8.1e-09, -285033235.908),
            "Hz": (7.4e-09, -807433780.987),
        },
    ),
    (
        make_case((-0.3, 0.2, -0.25), height=0.2, direction="x"),
        {
            "Ex": (8.9e-09, 284721926201.0),
            "Ey": (9e-09, 61040190372.4),
            "Ez": (8.1e-09, 74341767423.6),
            "Hx": (8.9e-09, 421998666.675),
            "Hy": (8.9e-09, -2233061871.9),
            "Hz": (9e-09, -546912813.645),
        },
    ),
    (
        make_case((-0.3, 0.0, -0.3), lower=6.0, height=0.0, shape="line", direction="y", quantity="current"),
        {"Ey": (8.1e-09, -203.159485498), "Hx": (8.1e-09, -1.08872594135), "Hz": (8.1e-09, 0.861411531393)},
    ),
]
OBLIQUE = np.array([0.48, -0.6, 0.64])
UPPER, LOWER = dehoop.Medium(1.5, 1.2), dehoop.Medium(6.0, 2.0)
T = np.linspace(2e-9, 20e-9, 91)
each_kind = pytest.mark.parametrize("kind", ["electric", "magnetic"])
each_shape = pytest.mark.parametrize("shape", ["point", "line"])
each_height = pytest.mark.parametrize("height", [0.3, 0.0, -0.2])


def vectors(x, y, z, *, t=T, upper=UPPER, lower=LOWER, part="total", waveform=PULSE, direction=OBLIQUE, **source):
    """E and H, with the Cartesian component first."""
    source = dehoop.Source(waveform=waveform, direction=direction, **source)
    found = dehoop.field(t, x=x, y=y, z=z, source=source, lower=lower, upper=upper, part=part)
    return np.array(list(found.values())).reshape(2, 3, *found["Ex"].shape)


def assert_close(found, expected, tolerance=1e-11):
    assert np.abs(expected).max() > 0
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * np.abs(expected).max())


@pytest.mark.parametrize(("case", "peaks"), PEAKS)
def test_signs_and_units(case, peaks):
    for component, (time, value) in peaks.items():
        assert dehoop.solve(replace(case, times=[time]))["a", component][0] == pytest.approx(value, rel=1e-10)


# The later seeds have a line seen from straight above, or a static field that cancels.
@pytest.mark.parametrize("seed", [*range(12), 19, 69, 157, 244, 621])
@pytest.mark.parametrize("family", list(SOURCES)[1:])
def test_random_corners_agree_with_sommerfeld(family, seed):
    case = random_case(seed, family)
    difference, ours, theirs = errors(case, dehoop.solve(case), oracle(case)).T
    assert difference.max() < 1e-10
    assert (difference <= 3 * (ours + theirs)).all()


@each_shape
@pytest.mark.parametrize(("kind", "lower"), [("electric", (4.0, 2.0)), ("magnetic", 0.3), ("electric", "pec")])
def test_each_part_agrees_with_sommerfeld_and_they_add_up(kind, lower, shape):
    points = [(1.1, -0.4, 0.2)] + [(-0.6, 0.3, -0.3)] * (lower != "pec")
    case = make_case(*points, lower=lower, height=0.3, kind=kind, shape=shape, direction=OBLIQUE, times=T)
    total, *parts = (dehoop.solve(case, part=part) for part in PARTS)
    for key in total:
        assert_close(sum(part[key] for part in parts), total[key])
    for name, part in zip(PARTS[1:], parts, strict=True):
        reference = dehoop.solve(case, "sommerfeld", part=name)
        for key in total:
            np.testing.assert_allclose(part[key], reference[key], rtol=0, atol=1e-10 * np.abs(reference[key]).max())


@each_shape
@pytest.mark.parametrize("kinds", [("electric", "electric"), ("electric", "magnetic"), ("magnetic", "magnetic")])
@pytest.mark.parametrize(("one", "other"), [(0.3, 0.1), (0.3, -0.2), (-0.1, -0.25), (0.0, -0.2)])
def test_reciprocity(one, other, kinds, shape):
    """Each current does the same work against the other's field: J.E - M.H."""
    second, works = np.array([0.8, 0.0, -0.6]), []
    for sign, (height, z), (kind, probe), (direction, along) in (
        (1, (one, other), kinds, (OBLIQUE, second)),
        (-1, (other, one), kinds[::-1], (second, OBLIQUE)),
    ):
        options = {"height": height, "kind": kind, "shape": shape, "direction": direction, "quantity": "current"}
        electric, magnetic = vectors(0.9 * sign, 0.5 * sign, z, **options)
        works.append(along @ (electric if probe == "electric" else -magnetic))
    assert_close(*works)


@each_shape
@each_height
def test_duality(height, shape):
    """With eps and mu exchanged, a loop of c A m^2 is a dipole of 1 C m, with Z H for E and -E / Z for H."""
    place, vacuum = (0.9, 0.5, [0.2, -0.3]), dehoop.Medium()
    electric, magnetic = vectors(*place, height=height, shape=shape)
    dual = {name: dehoop.Medium(medium.mu_r, medium.eps_r) for name, medium in (("upper", UPPER), ("lower", LOWER))}
    amplitude = vacuum.speed / (UPPER if height >= 0 else LOWER).eps_r
    found = vectors(*place, height=height, shape=shape, kind="magnetic", amplitude=amplitude, **dual)
    assert_close(found[1] * vacuum.impedance, electric)
    assert_close(-found[0] / vacuum.impedance, magnetic)


@each_kind
@each_shape
@each_height
def test_the_boundary_conditions(height, shape, kind):
    found = vectors(0.9, 0.5, [0.0, -1e-18], height=height, shape=shape, kind=kind)
    for field, ratio in zip(found, (LOWER.eps_r / UPPER.eps_r, LOWER.mu_r / UPPER.mu_r), strict=True):
        assert_close(field[:, 1] * [[1], [1], [ratio]], field[:, 0])


@each_kind
@each_shape
@pytest.mark.parametrize("height", [0.3, -0.2])
@pytest.mark.parametrize(("z", "medium"), [(0.15, UPPER), (-0.35, LOWER)])
def test_maxwells_equations(z, medium, height, shape, kind):
    """Differences of sixth order in space, against the field of the pulse's own derivative."""
    step, weights = 5e-4, np.array([-1, 9, -45, 0, 45, -9, 1]) / 60
    points = np.array([0.9, 0.5, z])[:, None, None] + step * np.eye(3)[:, :, None] * np.arange(-3, 4)
    options = {"height": height, "shape": shape, "kind": kind}
    gradient = np.einsum("fcant,n->fact", vectors(*points, **options), weights / step)
    curl = gradient[:, [1, 2, 0], [2, 0, 1]] - gradient[:, [2, 0, 1], [1, 2, 0]]
    rate = vectors(0.9, 0.5, z, waveform=dehoop.GaussianDerivative(width=WIDTH, delay=PULSE.delay), **options) / WIDTH
    assert_close(curl[0], -medium.permeability * rate[1], 1e-9)
    assert_close(curl[1], medium.permittivity * rate[0], 1e-9)


@each_kind
@pytest.mark.parametrize(("height", "z"), [(0.3, 0.15), (0.3, -0.2), (-0.2, -0.1)])
def test_a_line_is_the_integral_of_points(height, z, kind):
    # Points further along than this are not seen within the times. The integrand is analytic, and dies away.
    t, (y, step) = T[:45], np.linspace(-2.6, 2.6, 261, retstep=True)
    points = vectors(0.5, y, z, t=t, height=height, kind=kind).sum(axis=2) * step
    for found, expected in zip(vectors(0.5, 7.0, z, t=t, height=height, kind=kind, shape="line"), points, strict=True):
        assert_close(found, expected, 1e-10)


@each_kind
@each_shape
def test_metal_is_the_limit_of_a_dense_ground_and_has_no_tangential_e(shape, kind):
    options = {"height": 0.3, "shape": shape, "kind": kind}
    metal = vectors(0.9, 0.5, [0.2, 0.0], lower=dehoop.Medium(pec=True), **options)
    # The same speed, and an impedance that is a millionth.
    dense = vectors(0.9, 0.5, [0.2, 0.0], lower=dehoop.Medium(1e6 * UPPER.eps_r, 1e-6 * UPPER.mu_r), **options)
    for found, expected in zip(metal, dense, strict=True):
        assert_close(found, expected, 1e-5)
    assert not metal[0, :2, 1].any()
    assert not metal[1, 2, 1].any()


@each_shape
def test_a_source_a_hair_above_metal_keeps_its_digits(shape):
    """The tangential field is then in proportion to both heights, and a source on the metal is shorted."""
    options = {"lower": dehoop.Medium(pec=True), "shape": shape, "direction": "y"}
    low, high = (vectors(2.0, 0.0, z, height=z, **options)[0, 1] / z**2 for z in (1e-12, 1e-7))
    assert_close(low, high, 1e-10)
    assert not vectors(2.0, 0.0, 0.3, height=0.0, **options).any()


@each_height
def test_one_medium_alone_has_the_field_of_a_free_dipole(height):
    offset = np.array([0.9, 0.5, 0.4])
    distance = np.linalg.norm(offset)
    n, travel = offset / distance, distance / UPPER.speed
    f, rate, acceleration = (PULSE.derivative(T - travel, order) * travel**order for order in range(3))
    near, far = 3 * n * (n @ OBLIQUE) - OBLIQUE, n * (n @ OBLIQUE) - OBLIQUE
    electric = (np.outer(near, f + rate) + np.outer(far, acceleration)) / UPPER.permittivity
    magnetic = np.outer(np.cross(OBLIQUE, n), rate + acceleration) * UPPER.speed
    found = vectors(0.9, 0.5, height + 0.4, height=height, lower=UPPER) * 4 * math.pi * distance**3
    assert_close(found[0], electric)
    assert_close(found[1], magnetic)


def test_on_a_dipoles_own_axis_h_vanishes_and_is_measured_against_e():
    case = make_case((0.3, 0.3, 1.3), lower=1.0, direction=[1, 1, 1])
    traces = dehoop.solve(case)
    noisy = {key: traces[key] + 1e-6 * np.abs(traces["a", "Ex"]).max() / 377 for key in traces}
    assert np.abs(traces["a", "Hx"]).max() < 1e-14 * np.abs(traces["a", "Ex"]).max()
    dehoop.assert_matches(case, TIMES, noisy)


SAMPLES = np.linspace(0, 1, 120) ** 1.2 * 8e-9
ROUGH = [
    (dehoop.Step(delay=1e-9), "current"),
    (dehoop.DoubleExponential(rise=0.3e-9, decay=2e-9), "moment"),
    (dehoop.DoubleExponential(rise=0.3e-9, decay=2e-9, delay=1e-9), "current"),
    (dehoop.Sampled(times=SAMPLES, values=np.sin(np.pi * SAMPLES / 8e-9) ** 4), "moment"),
    (dehoop.Sampled(times=SAMPLES, values=np.sin(np.pi * SAMPLES / 8e-9) ** 4), "current"),
]


@pytest.mark.parametrize(("waveform", "quantity"), ROUGH)
@pytest.mark.parametrize(("height", "z"), [(0.5, 0.2), (-0.3, 0.4), (-0.1, -0.1)])
def test_a_line_with_a_rough_waveform_has_the_right_laplace_transform(height, z, waveform, quantity):
    case = make_case((0.7, 0.0, z), lower=4.0, height=height, shape="line", direction=OBLIQUE)
    source, s = replace(case.source, waveform=waveform, quantity=quantity), 1e9
    # Between breaks, a sin^2 substitution removes the square root singularities at both ends.
    breaks = np.add(list(dehoop.arrival_times(case, "a").values()), waveform.support[0])
    edges = np.unique(np.append(breaks, breaks.max() + np.arange(1, 38, 3) / s))
    x, w = np.polynomial.legendre.leggauss(40)
    angle, length = np.pi / 4 * (1 + x), np.diff(edges)[:, None]
    t, weights = edges[:-1, None] + length * np.sin(angle) ** 2, length * np.sin(2 * angle) * np.pi / 4 * w
    found = dehoop.field(t, x=0.7, z=z, source=source, lower=case.lower, tolerance=1e-8)
    expected = dehoop.spectrum(s, x=0.7, z=z, height=height, lower=case.lower, shape="line", direction=OBLIQUE)
    for name in CARTESIAN:
        terms = found[name] * weights * np.exp(-s * t)
        assert abs(terms.sum() - (expected[name] * source.spectrum(s)).real) < 1e-8 * np.abs(terms).sum()


def test_a_step_in_a_wires_current_gives_the_textbook_field():
    case = make_case(
        (0.6, 0.0, 1.8), lower=1.0, shape="line", direction="y", waveform=dehoop.Step(), quantity="current"
    )
    excess = TIMES**2 - case.upper.speed**-2
    expected = np.where(excess > 0, -case.upper.permeability / (2 * math.pi * np.sqrt(np.abs(excess))), 0.0)
    assert_close(dehoop.solve(case)["a", "Ey"], expected, 1e-12)


@pytest.mark.parametrize(("waveform", "quantity"), ROUGH)
@pytest.mark.parametrize("height", [0.3, 0.0, -0.2])
def test_rough_waveforms_on_a_line_meet_the_default_tolerance_at_any_times(height, waveform, quantity):
    points = [(x, 0.0, z) for x in (0.4, -1.1, 2.3) for z in (0.2, 0.0, -0.1)]
    case = make_case(*points, height=height, shape="line", direction=OBLIQUE, waveform=waveform, quantity=quantity)
    dense, sparse = dehoop.solve(case), dehoop.solve(replace(case, times=TIMES[::7]))
    for key in dense:
        assert np.abs(dense[key][::7] - sparse[key]).max() <= 1e-10 * np.abs(dense[key]).max()


def test_receivers_at_one_range_and_height_share_their_kernels(monkeypatch):
    sites, solve = [], response.Response.__call__
    monkeypatch.setattr(
        response.Response,
        "__call__",
        lambda self, geometry, *rest: sites.append(geometry.r.size) or solve(self, geometry, *rest),
    )
    axis = np.linspace(-1.1, 1.1, 12)
    whole = vectors(axis, axis[:, None], 0.1, height=0.3)
    assert sites[0] <= 25
    assert_close(whole[:, :, 9, 2], vectors(axis[2], axis[9], 0.1, height=0.3))


def test_the_papers_source_gives_the_same_field_in_either_coordinates():
    radial, cartesian = (
        dehoop.solve(make_case(point, direction=[0, 0, -3])) for point in ((2.0, 0.5), (-1.2, 1.6, 0.5))
    )
    assert [name for _, name in radial] == ["Pi", "Er", "Ez", "Hphi"]
    assert_close(radial["a", "Pi"], -dehoop.solve(make_case())["a", "Pi"])
    for name, (factor, other) in {
        "Ex": (-0.6, "Er"),
        "Ey": (0.8, "Er"),
        "Hx": (-0.8, "Hphi"),
        "Hy": (-0.6, "Hphi"),
    }.items():
        assert_close(cartesian["a", name], factor * radial["a", other])
    assert not cartesian["a", "Hz"].any()


def test_metal_has_no_transmitted_wave_and_a_line_ignores_y():
    case = make_case((-3.0, 50.0, 1.0), lower="pec", height=3.0, shape="line")
    times = np.hypot(3.0, [2.0, 4.0]) / case.upper.speed
    assert dehoop.arrival_times(case, "a") == pytest.approx({"direct": times[0], "reflected": times[1]})
    assert worst_error(case, dehoop.solve(case, "sommerfeld"), dehoop.solve(case)) < 1e-10
