"""A user's cells that cannot resolve the ground earn a warning, and the default ones never do."""

import numpy as np
import pytest

import dehoop
from dehoop import Medium
from dehoop.fdtd_compare.meep.cell_sizes import default_cell_sizes
from dehoop.fdtd_compare.meep.domain import plan_grid
from dehoop.fdtd_compare.meep.resolution import coarse_grid_warnings
from dehoop.suite.files.cases.case_files import built_in_paths
from support import worst_error

FILM = {"lower": Medium(4), "layers": [Medium(80, thickness=0.01)]}


def over(**ground):
    pulse = dehoop.Gaussian(width=0.5e-9, delay=3.2e-9)
    return dehoop.Case(
        source=dehoop.Source(height=0.2, waveform=pulse, shape="line", direction="y"),
        receivers=[dehoop.Receiver("a", x=0.4, z=-0.04)],
        times=np.linspace(0, 8e-9, 81),
        **ground,
    )


@pytest.mark.meep
@pytest.mark.parametrize(
    ("ground", "cell_size", "message"),
    [
        ({"lower": Medium(80)}, 0.02, "the shortest wavelength in the lower medium, 0.027 m, spans 1.3 cells"),
        ({"lower": Medium(20, sigma=4)}, 0.02, "the skin depth in the lower medium"),
        (FILM, 0.02, "in layers[0], 0.027 m, spans 1.3 cells; that layer has 1 row of them"),
        ({"lower": Medium(4)}, 0.02, None),
    ],
)
def test_a_run_is_warned_of_if_it_is_far_off(recwarn, ground, cell_size, message):
    case = over(**ground)
    error = worst_error(case, dehoop.solve(case, "meep", cell_size=cell_size), dehoop.solve(case, tolerance=1e-5))
    assert [message in str(warning.message) for warning in recwarn] == [True] * bool(message)
    assert (error > 0.05) == bool(message)


def test_a_layer_of_one_row_is_judged_by_that_row_and_not_by_smaller_cells():
    case = over(**FILM)
    grid = plan_grid(case, 0.0058)
    assert grid.rows.levels == (0, 1)
    assert "spans 2.7 cells" in coarse_grid_warnings(case, grid)[0]


def test_the_default_grids_earn_no_warning():
    films = [over(lower=Medium(4), layers=[Medium(9, thickness=depth)]) for depth in np.linspace(0.002, 0.035, 12)]
    cases = [*map(dehoop.load_case, built_in_paths()), *films]
    for case in (candidate for candidate in cases if candidate.source.waveform.jump_order > 2):
        for size in default_cell_sizes(case):
            assert not coarse_grid_warnings(case, plan_grid(case, size))
