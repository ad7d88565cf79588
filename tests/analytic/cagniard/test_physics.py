"""The exact solution obeys the physics, with no reference to compare it with."""

import numpy as np
import pytest

import dehoop
from dehoop.analytic.problem.constants import SPEED_OF_LIGHT, VACUUM_PERMITTIVITY
from dehoop.reports.verdicts.measures import peak, peak_error
from support import PULSE, TIMES, WIDTH, make_case, worst_error

# Slower below, faster below, magnetic, and equal speeds with unequal impedances.
MEDIA = [(1.0, 9.0), (4.0, 1.0), ((2.0, 1.5), (1.2, 5.0)), ((4.0, 1.0), (1.0, 4.0))]


def fields(case, r, z, t=TIMES, **options):
    return dehoop.field(t, r, z, source=case.source, lower=case.lower, upper=case.upper, **options)


def free_dipole(r, above, t=TIMES):
    """The textbook field of a dipole in vacuum, by way of its spherical components."""
    distance, theta = np.hypot(r, above), np.arctan2(r, above)
    f, f1, f2 = (
        PULSE.derivative(t - distance / SPEED_OF_LIGHT, n) * (distance / SPEED_OF_LIGHT) ** n for n in range(3)
    )
    unit = 1 / (4 * np.pi * VACUUM_PERMITTIVITY * distance**3)
    radial, polar = 2 * np.cos(theta) * unit * (f + f1), np.sin(theta) * unit * (f + f1 + f2)
    return {
        "Pi": unit * distance**2 * f,
        "Er": radial * np.sin(theta) + polar * np.cos(theta),
        "Ez": radial * np.cos(theta) - polar * np.sin(theta),
        "Hphi": np.sin(theta) * unit * VACUUM_PERMITTIVITY * SPEED_OF_LIGHT * (f1 + f2),
    }


@pytest.mark.parametrize(("upper", "lower"), MEDIA)
@pytest.mark.parametrize(("height", "point"), [(0.3, (2.5, 0.2)), (0.3, (1.0, -0.4)), (-0.3, (2.5, 0.0)), (0, (1, 0))])
def test_nothing_arrives_before_the_first_ray_and_something_just_after(upper, lower, height, point):
    case = make_case(point, upper=upper, lower=lower, height=height, waveform=dehoop.Step())
    first = min(dehoop.arrival_times(case, "a").values())
    before, after = fields(case, *point, t=first * np.array([1 - 1e-6, 1 + 1e-4]))["Pi"]
    assert before == 0
    assert abs(after) * 4 * np.pi * VACUUM_PERMITTIVITY > 1e-6


@pytest.mark.parametrize(("height", "r", "z"), [(1, 2, 0.5), (1, 1, -0.5), (-0.2, 3, 0.1), (0, 2, 0), (0.5, 0.1, -1)])
def test_without_contrast_the_field_is_the_free_dipoles(height, r, z):
    case = make_case(lower=1.0, height=height)
    found, expected = fields(case, r, z), free_dipole(r, z - height)
    for name in found:
        assert peak_error(found[name], expected[name], expected["Ez" if name == "Er" else name]) < 1e-12
        assert not fields(case, r, z, part="reflected")[name].any()


def test_a_very_dense_ground_is_a_mirror():
    errors = []
    for eps_r in 1e8, 1e10:
        found, image = fields(make_case(lower=eps_r), 2.0, 0.5, part="reflected"), free_dipole(2.0, 1.5)
        errors.append([peak_error(found[name], image[name]) for name in found])
    assert np.max(errors[1]) < 1e-4
    np.testing.assert_allclose(np.divide(*errors), 10, rtol=0.01)  # as 1 / sqrt(eps_r)


@pytest.mark.parametrize(("upper", "lower"), [(1.0, 9.0), (4.0, 1.0), (1.0, 1e4)])
def test_after_a_ramp_the_field_is_that_of_the_electrostatic_image(upper, lower):
    case = make_case(upper=upper, lower=(lower, 3.0), waveform=dehoop.Ramp(width=WIDTH, delay=0))

    def static(r, above):
        distance = np.hypot(r, above)
        return np.array([distance**4, 3 * r * above, 2 * above**2 - r**2]) / (
            4 * np.pi * VACUUM_PERMITTIVITY * distance**5
        )

    expected = {
        0.5: (static(2, -0.5) + (lower - upper) / (lower + upper) * static(2, 1.5)) / upper,
        -0.5: 2 / (upper + lower) * static(2, -1.5),
    }
    for z, values in expected.items():
        found = fields(case, 2.0, z, t=1e3)
        np.testing.assert_allclose([found[name] for name in ("Pi", "Er", "Ez")], values, rtol=1e-10)


@pytest.mark.parametrize(("upper", "lower"), MEDIA)
@pytest.mark.parametrize(("height", "z"), [(0.3, 0.2), (0.3, -0.4), (-0.3, 0.2)])
def test_maxwells_equations_hold(upper, lower, height, z):
    case, r = make_case(upper=upper, lower=lower, height=height), 1.7
    medium, offsets = case.medium_at(z), np.arange(-4, 5)
    stencil = np.array([3, -32, 168, -672, 0, 672, -168, 32, -3]) / 840
    step, tick = 1e-3, 1e-11

    def derivatives(found, spacing):
        return {name: stencil @ values / spacing for name, values in found.items()}

    here = fields(case, r, z)
    d_r = derivatives(fields(case, r + step * offsets, z), step)
    d_z = derivatives(fields(case, r, z + step * offsets), step)
    d_t = derivatives(fields(case, r, z, t=TIMES + tick * offsets[:, None]), tick)
    assert peak_error(d_r["Ez"] - d_z["Er"], medium.permeability * d_t["Hphi"]) < 1e-9
    assert peak_error(-d_z["Hphi"], medium.permittivity * d_t["Er"]) < 1e-9
    assert peak_error(d_r["Hphi"] + here["Hphi"] / r, medium.permittivity * d_t["Ez"]) < 1e-9
    # And the potential is the potential of this field, (2.3).
    later = derivatives(fields(case, r + step * offsets, z, t=TIMES + tick * offsets[:, None]), tick)
    assert peak_error(-medium.permittivity * stencil @ later["Pi"] / step, here["Hphi"]) < 1e-9


@pytest.mark.parametrize(("upper", "lower"), MEDIA)
@pytest.mark.parametrize("height", [0.4, 0.0, -0.4])
@pytest.mark.parametrize("r", [0.1, 2.5])
def test_the_boundary_conditions_hold(upper, lower, height, r):
    case = make_case(upper=upper, lower=lower, height=height)
    above, surface, below = (fields(case, r, z) for z in (1e-14, 0.0, -1e-14))
    for name in above:
        ratio = case.lower.eps_r / case.upper.eps_r if name in ("Pi", "Ez") else 1
        # With equal speeds and the source on the boundary, Er vanishes there.
        scale = above["Ez" if name == "Er" and case.upper.speed == case.lower.speed else name]
        assert peak_error(ratio * below[name], above[name], scale) < 1e-10
        assert peak_error(surface[name], above[name], scale) < 1e-10


@pytest.mark.parametrize(("upper", "lower"), MEDIA)
@pytest.mark.parametrize(("one", "other"), [(0.7, -0.2), (0.0, -0.5), (0.3, 0.9), (-0.1, -0.6)])
def test_source_and_receiver_can_change_places(upper, lower, one, other):
    there, back = (
        fields(make_case(upper=upper, lower=lower, height=height), 1.5, z)["Ez"]
        for height, z in [(one, other), (other, one)]
    )
    assert peak_error(there, back) < 1e-11


@pytest.mark.parametrize(("upper", "lower"), MEDIA)
@pytest.mark.parametrize("height", [0.3, 0.0, -0.3])
def test_the_parts_add_up_and_each_keeps_to_its_side(upper, lower, height):
    case = make_case((2.5, 0.2), (2.5, 0.0), (1.0, -0.4), upper=upper, lower=lower, height=height)
    parts = {part: dehoop.solve(case, part=part) for part in ("direct", "reflected", "transmitted")}
    total = dehoop.solve(case)
    summed = {key: sum(part[key] for part in parts.values()) for key in total}
    assert worst_error(case, summed, total) < 1e-10
    beside, across = ("a", "c") if height >= 0 else ("c", "a")
    assert peak(parts["transmitted"][beside, "Ez"]) == peak(parts["reflected"][across, "Ez"]) == 0


def test_on_the_axis_the_field_is_vertical_and_grows_from_there_in_proportion():
    for z in 0.4, -0.4:
        found = fields(make_case(), np.array([0, 1e-12, 1e-7]), z)
        for name in "Er", "Hphi":
            assert not found[name][0].any()
            assert peak_error(1e5 * found[name][1], found[name][2]) < 1e-10
        assert peak_error(found["Ez"][0], found["Ez"][2]) < 1e-10


def test_arrival_times_follow_snells_law():
    c = SPEED_OF_LIGHT
    head = dehoop.arrival_times(make_case((2.5, 0.3), upper=4.0, lower=1.0, height=0.2), "a")
    assert list(head) == ["head", "direct", "reflected"]
    expected = np.array([2.5 + 0.5 * np.sqrt(3), 2 * np.hypot(2.5, 0.1), 2 * np.hypot(2.5, 0.5)]) / c
    np.testing.assert_allclose(list(head.values()), expected, rtol=1e-14)
    assert "head" not in dehoop.arrival_times(make_case((0.2, 0.3), upper=4.0, lower=1.0, height=0.2), "a")
    # Sines of 0.8 above and 0.28 below.
    index = 0.8 / 0.28
    case = make_case((0.8 / 0.6 + 0.5 * 0.28 / 0.96, -0.5), lower=index**2)
    assert dehoop.arrival_times(case, "a") == {
        "transmitted": pytest.approx((1 / 0.6 + 0.5 * index / 0.96) / c, 1e-14, 0)
    }
    surface = dehoop.arrival_times(make_case((3.0, 0.0), height=0.0), "a")
    assert surface == pytest.approx({"direct": 3 / c, "reflected": 3 / c, "transmitted": 9 / c}, 1e-14, 0)
