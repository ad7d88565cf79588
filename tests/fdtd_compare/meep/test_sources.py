"""Real MEEP runs of every kind of source. Lengths are in units of the pulse's length in vacuum."""

import shlex
import threading

import numpy as np
import pytest

import dehoop
from dehoop.analytic.problem.case import Case
from dehoop.analytic.problem.components import CARTESIAN, error_scales
from dehoop.analytic.problem.constants import SPEED_OF_LIGHT
from dehoop.analytic.problem.errors import SolverError
from dehoop.analytic.problem.media import VACUUM, Medium
from dehoop.analytic.problem.receivers import Receiver
from dehoop.analytic.problem.sources import Source
from dehoop.analytic.problem.waveforms import Gaussian
from dehoop.fdtd_compare.convergence import extrapolate, pairwise_orders
from dehoop.fdtd_compare.meep import axis
from dehoop.fdtd_compare.meep.cell_sizes import default_cell_sizes
from dehoop.fdtd_compare.meep.domain import plan_grid
from dehoop.fdtd_compare.meep.interpreter import VARIABLE, find_meep
from dehoop.fdtd_compare.meep.solver import solve

pytestmark = pytest.mark.meep

WIDTH, DELAY = 1e-9, 7e-9
LENGTH = SPEED_OF_LIGHT * WIDTH
PULSE = Gaussian(width=WIDTH, delay=DELAY)
GROUND, METAL = Medium(eps_r=4.0), Medium(pec=True)
OBLIQUE = (1.0, -2.0, 1.5)

each_kind = pytest.mark.parametrize("kind", ["electric", "magnetic"])
each_shape = pytest.mark.parametrize("shape", ["point", "line"])


def make_case(height, places, *, lower=GROUND, upper=VACUUM, widths=7, direction=OBLIQUE, **source):
    return Case(
        upper=upper,
        lower=lower,
        source=Source(height=height * LENGTH, waveform=PULSE, direction=direction, **source),
        receivers=[Receiver(f"{x} {y} {z}", x=x * LENGTH, y=y * LENGTH, z=z * LENGTH) for x, y, z in places],
        times=np.linspace(0, DELAY + widths * WIDTH, 200),
    )


def dipole_fields(source, medium, vector, offset, times):
    """E and H, as (6, time), of Hertz's dipole along `vector` in an unbounded medium, at `offset` from it."""
    distance = np.linalg.norm(offset)
    way = offset / distance
    static, induced, radiated = (
        source.strength(medium)
        * source.signal(times - distance / medium.speed, n)
        / (4 * np.pi * medium.speed**n * distance ** (3 - n))
        for n in range(3)
    )
    along = way * (way @ vector)
    own = np.outer(3 * along - vector, static + induced) + np.outer(along - vector, radiated)
    other = medium.speed * np.outer(np.cross(vector, way), induced + radiated)
    if source.is_magnetic:
        return np.vstack([-other, own / medium.permeability])
    return np.vstack([own / medium.permittivity, other])


def line_fields(source, medium, vector, offset, times):
    """The same for a row of such dipoles, summed at y = distance sinh(u) as far as any has been heard from."""
    x, _, z = offset
    distance = np.hypot(x, z)
    furthest = np.arccosh(medium.speed * (times[-1] - source.waveform.support[0]) / distance)
    u, step = np.linspace(-furthest, furthest, 301, retstep=True)
    return sum(
        dipole_fields(source, medium, vector, np.array([x, y, z]), times) * length
        for y, length in zip(distance * np.sinh(u), distance * np.cosh(u) * step, strict=True)
    )


def closed_form(case):
    """The fields in one medium, with those of the source's image if the ground is metal."""
    source, fields = case.source, {}
    images = [(np.array(source.axis), source.height)]
    if case.lower.pec:
        images.append((np.multiply(source.axis, [1, 1, -1] if source.is_magnetic else [-1, -1, 1]), -source.height))
    formula = line_fields if source.is_line else dipole_fields
    for receiver in case.receivers:
        total = sum(
            formula(source, case.upper, vector, np.subtract(receiver.position, [0, 0, height]), case.times)
            for vector, height in images
        )
        fields |= {(receiver.name, name): trace for name, trace in zip(CARTESIAN, total, strict=True)}
    return fields


def errors_of(case, run, exact):
    """By key, the run's error against time, over the size that a verdict measures it by."""
    assert list(run) == [(receiver.name, name) for receiver in case.receivers for name in CARTESIAN]
    errors = {}
    for receiver in case.receivers:
        keys = [(receiver.name, name) for name in CARTESIAN]
        peaks = np.array([np.abs(exact[key]).max() for key in keys])
        scales = error_scales(peaks, CARTESIAN, case.medium_at(receiver.z).impedance)
        errors |= {key: (run[key] - exact[key]) / scale for key, scale in zip(keys, scales, strict=True)}
    return errors


def convergence(case, exact, sizes, **options):
    """By key, for two cell sizes: the finer one's peak error, the order, and the peak error after extrapolation."""
    runs, found = [errors_of(case, solve(case, cell_size=size, **options), exact) for size in sizes], {}
    for key in runs[0]:
        peaks = [np.abs(run[key]).max() for run in runs]
        # A component that vanishes by symmetry has only rounding for an error.
        if max(peaks) > 1e-12:
            left = np.abs(extrapolate(sizes, [run[key] for run in runs])).max()
            found[key] = peaks[-1], pairwise_orders(sizes, peaks)[-1], left
    assert found
    return found


def assert_converges(case, exact):
    """The three conditions of a verdict at the default cell sizes, with half its room on order and extrapolation."""
    for key, (error, order, left) in convergence(case, exact, default_cell_sizes(case)[-2:]).items():
        assert error < 1e-2, key
        assert order == pytest.approx(2, abs=0.1), key
        assert left < 1.5e-4, key


@each_kind
@each_shape
def test_one_medium_gives_the_closed_form_on_near_and_off_the_axis(kind, shape):
    places = [(1.5, -0.9, 1.6), (0, 0, 2.4), (0.02, 0.03, 2.4), (0.2, 0.1, 2.4), (-1.7, -0.8, -0.4)]
    medium = Medium(eps_r=2.0, mu_r=1.5)
    case = make_case(0.37, places, upper=medium, lower=medium, kind=kind, shape=shape, amplitude=-3e-12)
    assert_converges(case, closed_form(case))


@each_kind
@each_shape
def test_a_metal_ground_gives_the_field_of_an_image(kind, shape):
    places = [(1.5, -0.9, 1.6), (0, 0, 2.4), (-1.7, -0.8, 0)]
    case = make_case(0.63, places, lower=METAL, kind=kind, shape=shape, quantity="current")
    assert_converges(case, closed_form(case))


def test_a_current_along_the_metal_has_no_field():
    run = solve(make_case(0, [(1.5, -0.9, 1.6)], lower=METAL, direction="x"), cell_size=LENGTH / 8)
    assert len(run) == 6
    assert not any(trace.any() for trace in run.values())


BY_THE_BOUNDARY = [(1.3, 0.9, 0), (1.3, 0.9, -1e-9), (-1.1, -0.7, 0.004), (-0.9, -0.8, -0.5)]
MAGNETIC = Medium(eps_r=1.5, mu_r=2.5)
CASES = {
    "dipole on the ground": make_case(0, BY_THE_BOUNDARY, direction="x"),
    "loop on a magnetic ground": make_case(0, BY_THE_BOUNDARY, lower=MAGNETIC, kind="magnetic", direction="z"),
    "loop just in it": make_case(-1e-3, BY_THE_BOUNDARY, lower=MAGNETIC, kind="magnetic"),
    "line on a magnetic ground": make_case(0, BY_THE_BOUNDARY, lower=MAGNETIC, kind="magnetic", shape="line"),
    "weak components by the axis": make_case(
        0.47, [(0.8 * r, 0.6 * r, -0.57) for r in (0, 0.03, 0.11, 0.2, 0.25)], kind="magnetic", direction="x", widths=6
    ),
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_default_grids_converge_to_the_exact_field(case):
    assert_converges(case, dehoop.solve(case))


def test_plain_nodes_on_a_contrast_in_mu_converge_at_first_order():
    case = make_case(0.3, [(1.6, 1.2, 0.3)], lower=Medium(mu_r=4.0), kind="magnetic", direction="z")
    found = convergence(case, dehoop.solve(case), [LENGTH / 16, LENGTH / 32], boundary="plain")
    assert [order for _, order, _ in found.values()] == pytest.approx([1] * 5, abs=0.2)


def test_spreading_a_horizontal_dipole_removes_the_logarithm_from_its_error(monkeypatch):
    case = make_case(0, [(1.2, 0.9, 0.8)], lower=VACUUM, direction="x", widths=5)
    exact, sizes, keys = closed_form(case), [LENGTH / 14, LENGTH / 28], [("1.2 0.9 0.8", name) for name in ("Ey", "Hy")]
    spread = convergence(case, exact, sizes)
    # With L equal to one cell, the whole dipole is on the first node.
    stencil = axis.vector_stencil
    monkeypatch.setattr(axis, "vector_stencil", lambda half, r, _, count: stencil(half, r, 1.0, count))
    single = convergence(case, exact, sizes)
    for key in keys:
        assert spread[key][1] == pytest.approx(2, abs=0.02)
        assert single[key][1] == pytest.approx(1.8, abs=0.05)
        assert spread[key][2] < single[key][2] / 20


@pytest.mark.parametrize(
    "source",
    [{"direction": "x"}, {"kind": "magnetic"}, {"shape": "line", "quantity": "current"}],
    ids=["dipole", "loop", "line"],
)
def test_no_echo_returns_from_the_walls_in_a_long_window(source):
    case, size = make_case(0.5, [(1.6, 1.2, 0.3), (0, 0, 2.2)], widths=130, **source), LENGTH / 6
    assert plan_grid(case, size).side.absorber
    for key, error in errors_of(case, solve(case, cell_size=size), dehoop.solve(case)).items():
        # The line leaves a static field, whose error on the grid does not change.
        assert np.ptp(error[case.times > DELAY + 30 * WIDTH]) < 1e-4, key


def test_two_modes_share_the_progress_and_can_be_cancelled_in_the_second():
    case, fractions, cancel = make_case(0.5, [(1.6, 1.2, 0.3)]), [], threading.Event()
    run = solve(case, cell_size=LENGTH / 8, progress=fractions.append)
    assert fractions == pytest.approx(np.arange(1, len(fractions) + 1) / len(fractions))
    assert run.settings["steps"] == 2 * plan_grid(case, LENGTH / 8).steps
    with pytest.raises(SolverError, match="at 50%: it was cancelled"):
        solve(case, cell_size=LENGTH / 8, progress=lambda done: done >= 0.5 and cancel.set(), cancel=cancel)


def test_the_distance_from_a_line_decides_the_warning():
    with pytest.warns(UserWarning, match="only 4 cells from the source"):
        solve(make_case(0.5, [(0.5, 30, 0.5)], shape="line", direction="y", widths=0), cell_size=LENGTH / 8)


DOUBLING_MEEP = """
import runpy, sys, meep
Source = meep.Source
meep.Source = lambda *given, amplitude, **named: Source(*given, amplitude=2 * amplitude, **named)
runpy.run_path(sys.argv.pop(1), run_name="__main__")
"""


@pytest.fixture(scope="module")
def doubling_python(tmp_path_factory):
    """An interpreter whose MEEP doubles every source."""
    script = tmp_path_factory.mktemp("doubling") / "python"
    script.write_text(f'#!/bin/sh\nexec {shlex.quote(find_meep().python)} -c {shlex.quote(DOUBLING_MEEP)} "$@"\n')
    script.chmod(0o755)
    return script


@pytest.mark.parametrize(("kind", "flux"), [("electric", "D"), ("magnetic", "B")])
@pytest.mark.parametrize(("shape", "direction"), [("point", "z"), ("point", "x"), ("line", "y")])
def test_a_meep_that_scales_a_source_differently_is_caught(doubling_python, monkeypatch, kind, flux, shape, direction):
    monkeypatch.setenv(VARIABLE, str(doubling_python))
    with pytest.raises(SolverError, match=f"scales a source differently: {flux}"):
        solve(make_case(0.5, [(1.6, 1.2, 0.3)], kind=kind, shape=shape, direction=direction), cell_size=LENGTH / 8)
