"""The size of the cells that the waves cross, which on a graded mesh is less than that of its largest."""

import numpy as np

from ...analytic.problem.constants import FloatArray
from .background import Background
from .grid import rounded_size


def path_cell_size(ground: Background, places: FloatArray) -> float:
    """The longest side (m) of a cell in the box round the dipoles' and the probes' `places` (m) and the boundaries.

    It is to be set beside the wavelength in the slowest medium. Across the ground, a faster medium may have longer
    cells at no cost, so they are scaled by the speeds. On a uniform grid it is the cells' longest side.
    """
    grid, stack, axis = ground.blocks.grid, ground.stack, ground.axis
    up = ground.rotation[2, axis]
    faces = ground.surface + up * stack.boundaries if stack.layers or stack.upper != stack.lower else []
    heights = np.concatenate([places[:, axis], faces])
    lines = grid.lines_around(axis, heights.min(), heights.max())
    media = stack.index_at(up * ((lines[1:] + lines[:-1]) / 2 - ground.surface))
    scales = np.array([*(stack.speeds[0] / each.speed for each in stack.media), 0.0])  # the last is for metal
    along = (
        grid.lines_around(each, places[:, each].min(), places[:, each].max()) for each in grid.axes if each != axis
    )
    return rounded_size(max((np.diff(lines) * scales[media]).max(), *(np.diff(each).max() for each in along)))
