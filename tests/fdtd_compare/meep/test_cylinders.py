"""Cylinders in the MEEP model. Lengths are in units of the pulse's length in vacuum."""

import math
from dataclasses import replace

import numpy as np
import pytest

import dehoop
from dehoop import Cylinder, Medium
from dehoop.analytic.problem.errors import NotApplicableError
from dehoop.fdtd_compare.meep import nodes
from dehoop.fdtd_compare.meep.cell_sizes import default_cell_sizes
from dehoop.fdtd_compare.meep.cylinder_nodes import cylinder_strips
from dehoop.fdtd_compare.meep.discs import disc_shares
from dehoop.fdtd_compare.meep.domain import plan_grid
from dehoop.fdtd_compare.meep.modes import modes_of
from dehoop.fdtd_compare.meep.resolution import coarse_grid_warnings
from dehoop.fdtd_compare.meep.solver import check_applicable, estimate, solve

from .test_ground import layer
from .test_sources import GROUND, LENGTH, METAL, convergence, make_case


def pipe(x, z, radius, *constants, **others):
    return Cylinder(x=x * LENGTH, z=z * LENGTH, radius=radius * LENGTH, medium=Medium(*constants, **others))


def with_pipes(*cylinders, places=((1.1, 0, 0.3),), layers=(), lower=GROUND, direction="y", widths=6, **others):
    case = make_case(0.2, places, shape="line", direction=direction, widths=widths, **others)
    return replace(case, cylinders=cylinders, layers=layers, lower=lower)


PIPE = pipe(0.3, -0.7, 0.4, 7.0)
CASES = {
    "a lossy shell and a second pipe with a pole": with_pipes(
        pipe(0.3, -0.6, 0.2, 4.0),
        pipe(0.3, -0.6, 0.4, 2.0, sigma=0.02),
        pipe(-0.5, -0.5, 0.3, 3.0, debye=[(2.0, 3e-10)]),
        lower=Medium(3.0, sigma=0.003),
        places=[(0.9, 0, 0.1)],
        widths=3.5,
    ),
    "a void in a stretched magnetic layer on metal": with_pipes(
        pipe(0.3, -0.5, 0.3, 1.0, 1.5),
        layers=[layer(0.97, 2.0, 1.5)],
        lower=METAL,
        kind="magnetic",
        direction=(1, 0, 1),
        widths=4,
    ),
    "the fastest medium, across a boundary between equal media": with_pipes(
        pipe(0.6, -0.1, 0.3, 1.0),
        places=[(1.4, 0, 0.3)],
        upper=Medium(2.0),
        layers=[layer(0.21, 2.0)],
        lower=Medium(2.0),
        widths=4,
    ),
}


@pytest.mark.meep
@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_even_the_two_coarser_default_grids_meet_the_verdict(case):
    exact, echo = dehoop.solve(case, tolerance=1e-7), dehoop.solve(case, part="scattered", tolerance=1e-3)
    name = case.receivers[0].name
    assert np.abs(echo[name, "Ey"]).max() > 0.03 * np.abs(exact[name, "Ey"]).max()
    for key, (error, order, left) in convergence(case, exact, default_cell_sizes(case)[:2]).items():
        assert error < 1e-2, key
        assert order == pytest.approx(2, abs=0.1), key
        assert left < 3e-4, key


@pytest.mark.meep
@pytest.mark.filterwarnings("ignore::dehoop.fdtd_compare.meep.resolution.CoarseGridWarning")
def test_a_fast_dispersive_pipe_is_stable_on_cells_that_spread_it_over_a_boundary():
    void = pipe(0.3, -0.41, 0.4, 1.0, debye=[(20.0, 1e-14)])
    case = with_pipes(void, upper=GROUND, layers=[layer(0.85, 9.0)], widths=40)
    trace = solve(case, cell_size=LENGTH / 8)[case.receivers[0].name, "Ey"]
    assert np.abs(trace[-20:]).max() < 0.05 * np.abs(trace).max()


@pytest.mark.parametrize(("x", "z", "radius"), [(0.0, 0.0, 4.0), (0.37, -11.81, 1.6), (-7.5, 3.13, 40.3)])
def test_a_discs_low_moments_do_not_depend_on_where_it_cuts_the_cells(x, z, radius):
    columns, rows, shares = disc_shares(x, z, radius, lambda heights: heights)
    assert shares.sum() == pytest.approx(math.pi * radius**2, rel=1e-6)
    for offsets in columns - x, rows[:, None] - z:
        assert (shares * offsets).sum() / shares.sum() == pytest.approx(0, abs=2e-6)
        # The variance of a disc, plus that of a quadratic B-spline.
        assert (shares * offsets**2).sum() / shares.sum() == pytest.approx(radius**2 / 4 + 1 / 4, rel=1e-6)


@pytest.mark.parametrize(("x", "z"), [(0.0, -0.55), (0.5, -0.4), (0.65, -0.7)])
def test_no_stencil_of_a_default_grid_reaches_a_cylinder(x, z):
    # The first receiver is just under the surface, where its stencil points straight at the pipe.
    case = with_pipes(pipe(x, z, 0.3, 5.0), places=[(0.5, 0, -1e-9), (1.1, 0, -0.7)])
    grid, (mode,) = plan_grid(case, default_cell_sizes(case)[0]), modes_of(case.source)
    probes = [node for receiver in case.receivers for node in nodes.probe(case, grid, mode, receiver, "Ephi")]
    used = {(node.r, node.z) for node in probes + nodes.source_nodes(case, grid, mode)}
    filled = {(column, row) for row, first, last, _ in cylinder_strips(case, grid) for column in range(first, last + 1)}
    assert filled
    assert not used & filled
    assert not coarse_grid_warnings(case, grid)


@pytest.mark.parametrize(("x", "z"), [(-4.0, -0.7), (0.3, -5.0), (0.3, 5.0)])
def test_the_domain_holds_a_far_cylinder_clear_of_its_absorbers(x, z):
    case = with_pipes(pipe(x, z, 0.4, 7.0), widths=30)
    grid = plan_grid(case, LENGTH / 10)
    side, top, bottom = (wall.cells - wall.absorber for wall in (grid.side, grid.top, grid.bottom))
    strips = list(cylinder_strips(case, grid))
    assert strips
    assert all(-bottom < row < top and -side < first <= last < side for row, first, last, _ in strips)


def test_the_cells_and_the_cost_follow_the_cylinders_material():
    plain, water, lossy = (
        with_pipes(replace(PIPE, medium=medium)) for medium in (Medium(7.0), Medium(80.0), Medium(7.0, sigma=0.01))
    )
    assert default_cell_sizes(water)[-1] < default_cell_sizes(plain)[-1] / 2
    # Each surface of high contrast adds an error of third order, so a wall needs finer cells than a solid cylinder.
    wall = with_pipes(pipe(0.3, -0.7, 0.4, 80.0), pipe(0.3, -0.7, 0.3, 4.0), widths=0)
    assert default_cell_sizes(wall)[-1] < default_cell_sizes(replace(wall, cylinders=wall.cylinders[:1]))[-1]
    assert estimate(lossy, LENGTH / 100).seconds > 1.2 * estimate(plain, LENGTH / 100).seconds
    assert "shortest wavelength in cylinders[0]" in coarse_grid_warnings(water, plan_grid(water, LENGTH / 20))[0]


def test_cells_that_reach_from_a_receiver_into_a_cylinder_earn_a_warning():
    case = with_pipes(PIPE, places=[(0.8, 0, -0.7)])
    (warning,) = coarse_grid_warnings(case, plan_grid(case, LENGTH / 40))
    assert warning.startswith("the gap between cylinders[0] and the receiver '0.8 0 -0.7' spans only 4 cells")


REFUSED = {
    r"cylinders\[1\]\.pec": with_pipes(PIPE, pipe(0.3, -0.7, 0.2, pec=True)),
    r"cylinders\[0\]\.mu_r = 2": with_pipes(pipe(0.3, -0.7, 0.4, 4.0, 2.0)),
    r"cylinders\[0\]\.mu_r = 1": with_pipes(PIPE, lower=Medium(4.0, 2.0)),
    r"source\.direction": with_pipes(PIPE, kind="magnetic"),
    r"source\.direction.*E across": with_pipes(PIPE, direction=(0.1, 1, 0)),
    r"gap between cylinders\[0\] and the receiver .*, 0 m": with_pipes(PIPE, places=[(0.7, 0, -0.7)]),
    r"gap between cylinders\[0\] and the source": with_pipes(pipe(0.0, 0.501, 0.3, 2.0)),
    r"gap between cylinders\[0\] and a boundary": with_pipes(pipe(0.3, -0.401, 0.4, 7.0)),
    r"radius of cylinders\[0\]": with_pipes(pipe(0.3, -0.7, 0.001, 7.0)),
    r"wall between cylinders\[0\] and cylinders\[1\]": with_pipes(PIPE, pipe(0.3, -0.7, 0.399)),
}


@pytest.mark.parametrize("function", [check_applicable, estimate, solve])
@pytest.mark.parametrize("reason", REFUSED)
def test_what_would_not_converge_at_second_order_is_refused(function, reason):
    with pytest.raises(NotApplicableError, match=reason):
        function(REFUSED[reason])
