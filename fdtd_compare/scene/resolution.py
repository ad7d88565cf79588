"""The size of the cells on the waves' path, which on a graded mesh can be less than that of the largest cell."""

import numpy as np

from ...analytic.problem.constants import FloatArray
from .background import Background
from .grid import rounded_size


def path_cell_size(ground: Background, positions: FloatArray) -> float:
    """The longest cell side (m) in the box that spans the ground's boundaries and the nodes at `positions` (m).

    The nodes are the dipoles and probes. The result is meant for comparison with the wavelength in the slowest medium.
    Normal to the ground, a faster medium may have longer cells with no loss of accuracy, so those sides are multiplied
    by the slowest speed divided by that medium's speed. On a uniform grid the result is the cells' longest side.
    """
    grid, stack, axis = ground.blocks.grid, ground.stack, ground.axis
    up = ground.rotation[2, axis]
    faces = ground.surface + up * stack.boundaries if stack.layers or stack.upper != stack.lower else []
    heights = np.concatenate([positions[:, axis], faces])
    lines = grid.lines_around(axis, heights.min(), heights.max())
    medium_indices = stack.index_at(up * ((lines[1:] + lines[:-1]) / 2 - ground.surface))
    scales = np.array([*(stack.speeds[0] / medium.speed for medium in stack.media), 0.0])  # the last is for metal
    horizontal_lines = (
        grid.lines_around(other_axis, positions[:, other_axis].min(), positions[:, other_axis].max())
        for other_axis in grid.axes
        if other_axis != axis
    )
    return rounded_size(
        max(
            (np.diff(lines) * scales[medium_indices]).max(),
            *(np.diff(other_lines).max() for other_lines in horizontal_lines),
        )
    )
