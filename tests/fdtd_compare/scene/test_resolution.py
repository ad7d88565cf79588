"""A run's cell size is that of the cells which its waves cross."""

import numpy as np
import pytest
from openems.stored_runs import edited, read
from scenes import CUBE, dipole, silent, slab

from dehoop.fdtd_compare.scene.grid import Grid
from dehoop.fdtd_compare.scene.model import Scene, Shot
from dehoop.fdtd_compare.scene.run import scene_run
from dehoop.fdtd_compare.scene.solids import PEC

GROUND = slab(2, -9, 0.5)


def lines(*parts):
    """From 0 to 1 m, in parts that each have a start and a cell size."""
    stops = [start for start, _ in parts[1:]] + [1.0]
    pieces = (np.arange(start, stop - 1e-9, size) for (start, size), stop in zip(parts, stops, strict=True))
    return np.concatenate([*pieces, [1.0]])


FINE, CORE = lines((0, 0.004)), lines((0, 0.02), (0.4, 0.004), (0.6, 0.02))


@pytest.mark.parametrize(
    ("x", "z", "solids", "size"),
    [
        (CORE, CORE, [GROUND], 0.004),
        (lines((0, 0.004), (0.5, 0.01)), CORE, [GROUND], 0.01),
        # The waves reach a deeper boundary through the larger cells. Nothing passes metal.
        (CORE, CORE, [slab(2, -9, 0.3)], 0.02),
        (CORE, CORE, [slab(2, -9, 0.4, PEC)], 0.004),
        (CORE, CORE, [], 0.004),
        # Waves are twice as long in the air as in the sand.
        (FINE, lines((0, 0.004), (0.5, 0.01)), [GROUND], 0.005),
        (FINE, lines((0, 0.01)), [GROUND], 0.01),
    ],
)
def test_the_cell_size_is_the_paths(x, z, solids, size):
    grid = Grid([x, FINE, z], CUBE.interior, CUBE.time_step)
    run = scene_run(Scene(grid, solids), [Shot([dipole((0.44, 0.5, 0.52))], [silent((0.56, 0.5, 0.56))])])
    assert (run.cell_size, run.displacement) == (size, 2 * grid.cell_size)


def test_a_stated_cell_size_stays_the_longest_side(tmp_path):
    folder = edited(tmp_path, "fine", ("</XLines>", ",180</XLines>"))
    assert (read(folder).cell_size, read(folder, 0.02).cell_size) == (0.005, 0.02)
