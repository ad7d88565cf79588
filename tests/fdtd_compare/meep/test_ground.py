"""Conducting, dispersive and layered ground. Lengths are in units of the pulse's length in vacuum."""

import math
from dataclasses import replace

import numpy as np
import pytest

import dehoop
from dehoop.analytic.problem.constants import VACUUM_PERMEABILITY
from dehoop.analytic.problem.errors import NotApplicableError, SolverError
from dehoop.analytic.problem.media import VACUUM, Medium
from dehoop.fdtd_compare.meep import nodes
from dehoop.fdtd_compare.meep.cell_sizes import default_cell_sizes, refined_cell_sizes
from dehoop.fdtd_compare.meep.domain import plan_grid
from dehoop.fdtd_compare.meep.modes import modes_of
from dehoop.fdtd_compare.meep.solver import check_applicable, estimate, solve
from dehoop.fdtd_compare.wavelength import shortest_wavelength

from .test_sources import DELAY, GROUND, LENGTH, METAL, WIDTH, assert_converges, convergence, errors_of, make_case


def layer(thickness, *constants, **losses):
    return Medium(*constants, thickness=thickness * LENGTH, **losses)


def layered(height, places, layers, *, lower=GROUND, widths=5, **others):
    return replace(make_case(height, places, widths=widths, **others), layers=layers, lower=lower)


FLOORED = [layer(0.23, 2.0, 2.5, sigma=0.01), layer(0.38, 4.0)]
CASES = {
    "boundary between nodes": layered(
        0.2, [(1.0, 0.5, 0.3), (0.9, -0.5, -0.2), (0.6, 0.4, -0.6)], [layer(0.337, 2.0, sigma=0.005)], direction="x"
    ),
    # With no conduction on the axis, the source's own nodes would be wrong.
    "dipole on a conductor": layered(
        0, [(1.2, 0.9, 0), (1.2, 0.9, -1e-9), (0, 0, -0.9)], [], lower=Medium(4.0, sigma=0.05), direction="z"
    ),
    "loop between layers on metal": layered(
        -0.23, [(1.0, 0.8, -0.2301), (1, 0.7, -0.6), (1, 1, 0)], FLOORED, lower=METAL, kind="magnetic", direction="z"
    ),
    "line in a thin layer": layered(
        -0.05, [(1.1, 0, -0.01), (-1.0, 0, 0.3)], [layer(0.071, 5.0, sigma=0.05)], shape="line", direction="x", widths=3
    ),
    "poles under a conducting sky": layered(
        0.2,
        [(0.9, 0.6, -0.2), (0.9, 0.6, 0.3), (0, 0, -0.8)],
        [layer(0.31, 2.0, debye=[(0.5, 2e-10), (0.5, 2e-10)])],
        upper=Medium(sigma=0.003),
        lower=Medium(3.0, sigma=0.01, debye=[(3.0, 1e-9), (1.0, 1e-12)]),
        direction="z",
    ),
}


@pytest.mark.meep
@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_default_grids_converge_to_the_exact_field(case):
    assert_converges(case, dehoop.solve(case))


@pytest.mark.meep
@pytest.mark.parametrize(("boundary", "order"), [("mean", 2), ("plain", 1)])
def test_other_cell_sizes_converge_too(boundary, order):
    case = layered(0.3, [(1.3, 0, 0.2)], [layer(0.713, 4.0, sigma=0.01)], lower=METAL, shape="line", direction="y")
    found = convergence(case, dehoop.solve(case), [LENGTH / 19, LENGTH / 47], boundary=boundary)
    assert [observed for _, observed, _ in found.values()] == pytest.approx([order] * 3, abs=0.2)


@pytest.mark.meep
def test_a_guided_wave_does_not_return_from_the_walls():
    case = layered(-0.2, [(1.6, 1.2, -0.3)], [layer(0.63, 3.0)], lower=METAL, direction="z", widths=90)
    assert plan_grid(case, LENGTH / 8).side.absorber
    for key, error in errors_of(case, solve(case, cell_size=LENGTH / 8), dehoop.solve(case)).items():
        assert np.abs(error[case.times > DELAY + 50 * WIDTH]).max() < 1e-4, key


@pytest.mark.meep
@pytest.mark.parametrize("direction", ["x", "z"])
def test_flat_rows_and_strong_losses_are_stable(direction):
    layers = [layer(0.05, 1.0, debye=[(9.0, 1e-15)]), layer(0.05, 1.0, sigma=3.0, debye=[(2.0, 1e-13)])]
    case = layered(0.3, [(1.6, 1.2, 0.3)], layers, lower=VACUUM, direction=direction, widths=20)
    trace = solve(case, cell_size=LENGTH / 5)["1.6 1.2 0.3", "Ez"]
    assert np.abs(trace[-20:]).max() < 0.05 * np.abs(trace).max()


@pytest.mark.parametrize("thickness", [0.02, 0.337, 1.0, math.pi])
def test_the_two_finest_grids_stretch_a_layer_alike_and_all_share_a_courant_number(thickness):
    case = layered(0.2, [(1.0, 0.5, -0.01)], [layer(thickness, 1.0), layer(0.1, 5.0)])
    coarse, middle, fine = (plan_grid(case, size) for size in default_cell_sizes(case))
    assert middle.rows.stretch == pytest.approx(fine.rows.stretch, rel=1e-12)
    assert [coarse.courant, middle.courant] == pytest.approx([fine.courant] * 2, rel=1e-12)
    for grid in coarse, middle, fine:
        heights = np.diff(grid.rows.levels) * grid.rows.stretch[1:-1] * grid.cell_size
        assert heights == pytest.approx([thickness * LENGTH, 0.1 * LENGTH], rel=1e-12)


@pytest.mark.parametrize("refinements", [1, 2])
@pytest.mark.parametrize("thickness", [0.02, 0.337, math.pi])
def test_the_three_finest_grids_of_a_refined_series_stretch_a_layer_alike(thickness, refinements):
    case = layered(0.2, [(1.0, 0.5, -0.01)], [layer(thickness, 1.0), layer(0.1, 5.0)])
    sizes = refined_cell_sizes(case, refinements)
    assert sizes[:3] == default_cell_sizes(case)
    assert np.divide(sizes[:-1], sizes[1:]) == pytest.approx([1.5] * (2 + refinements), rel=1e-12)
    *others, finest = (plan_grid(case, size, refinements=refinements) for size in sizes[-3:])
    for grid in others:
        assert (*grid.rows.stretch, grid.courant) == pytest.approx((*finest.rows.stretch, finest.courant), rel=1e-12)


@pytest.mark.parametrize("component", ["Er", "Ez", "Hphi"])
@pytest.mark.parametrize("z", [-1e-9, -0.1, -0.23])
@pytest.mark.parametrize("cells", [5, 80])
def test_a_probe_stays_in_its_layer_and_is_exact_for_a_cubic(component, z, cells):
    case = layered(0.2, [(2.0, 0, z)], FLOORED, direction="z")
    grid, (mode,) = plan_grid(case, LENGTH / cells), modes_of(case.source)
    found = nodes.probe(case, grid, mode, case.receivers[0], component)
    assert all(-grid.rows.levels[1] <= node.z <= 0 for node in found)
    # MEEP's Ez is the true one times the stretch.
    stretch = grid.rows.stretch[1]
    total = sum(node.weight * (1 + node.z * stretch / cells) ** 3 for node in found)
    assert total * (stretch if component == "Ez" else 1) == pytest.approx((1 + z) ** 3)


def test_the_skin_depth_sets_the_cell_size_and_the_wavelength():
    cases = [layered(0.2, [(1.0, 0.5, 0)], [], lower=Medium(sigma=sigma)) for sigma in (100.0, 400.0)]
    assert default_cell_sizes(cases[0])[-1] / default_cell_sizes(cases[1])[-1] == pytest.approx(2, rel=0.02)
    omega = 2 * math.pi * VACUUM.speed / shortest_wavelength(replace(cases[0], lower=VACUUM))
    skin_depth = math.sqrt(2 / (omega * VACUUM_PERMEABILITY * 100.0))
    assert shortest_wavelength(cases[0]) == pytest.approx(math.sqrt(2) * math.pi * skin_depth, rel=1e-3)
    with pytest.raises(SolverError, match="too large"):
        estimate(replace(cases[0], lower=Medium(sigma=1e9)))


def test_an_echo_from_a_deep_floor_needs_finer_cells_only_if_it_arrives_in_time():
    early, late = (
        layered(0.2, [(1.0, 0.5, 0.3)], [layer(20.0, 4.0)], lower=METAL, widths=widths) for widths in (5, 100)
    )
    assert default_cell_sizes(late)[-1] < 0.7 * default_cell_sizes(early)[-1]
    grid = plan_grid(early, LENGTH / 10)
    assert grid.bottom.cells < grid.rows.levels[-1] / 2


@pytest.mark.parametrize("function", [check_applicable, estimate, solve])
def test_a_layer_that_is_too_thin_is_refused(function):
    with pytest.raises(NotApplicableError, match=r"layers\[1\] is too thin.* times as many time steps"):
        function(layered(0.2, [(1.0, 0.5, 0.3)], [layer(0.3, 2.0), layer(1e-5, 3.0)]))
