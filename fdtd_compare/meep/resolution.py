"""Warnings that the cells a user chose are too large for the case. The default sizes raise none."""

import cmath
import math

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.media import Medium
from ...analytic.problem.units import amount
from ..wavelength import highest_frequency
from .cell_sizes import default_cell_sizes, wave_error
from .cylinder_limits import finest_detail
from .domain import MeepGrid
from .losses import all_media

# The least distance (cells) from the source to a receiver. Each is interpolated over six nodes along an axis, and
# nearer than this the two stencils overlap. Measured errors are up to 5% at 8 cells and about 100% at 4, and at 2 or 3
# cells even the sign may be wrong.
_LEAST_DISTANCE = 8.0
# The estimated peak error above which a warning is given. The coarsest default grid has up to 2.5e-2, or 4.5e-2 with a
# layer one cell thick.
_WARNING_ERROR = 5e-2
# A layer with at most this many rows of cells can keep the same number while the cell size shrinks by a third or more.
# Finer runs may then share its error, and the coarse-grid warning says so.
_FEW_ROWS = 2


class CoarseGridWarning(UserWarning):
    """MEEP's cells are too large for its field to be trusted."""


def coarse_grid_warnings(case: Case, grid: MeepGrid) -> list[str]:
    """A message for each way in which the `grid` fails to resolve the case."""
    texts = _nearness_warning(case, grid.cell_size), _detail_warning(case, grid.cell_size), _wave_warning(case, grid)
    return [text for text in texts if text]


def _nearness_warning(case: Case, cell_size: float) -> str | None:
    """A warning if a receiver is too few cells from the source for the grid to resolve its field."""
    distances = {receiver.name: case.distance_of(receiver) for receiver in case.receivers}
    name = min(distances, key=distances.__getitem__)
    if (cells := distances[name] / cell_size) >= _LEAST_DISTANCE:
        return None
    return (
        f"the nearest receiver, {name!r}, is only {cells:.2g} cells from the source: "
        f"within {_LEAST_DISTANCE:g} cells MEEP's field is unreliable, and within 4 even its sign may be wrong; "
        f"for 1% use cells of {amount(distances[name] / 20, 'm', '.2g')} or less, as the default does"
    )


def _detail_warning(case: Case, cell_size: float) -> str | None:
    """A warning if a cylinder's radius, its wall, or its distance from a point or a boundary spans too few cells."""
    detail = finest_detail(case)
    if detail is None or cell_size <= detail.largest_cell:
        return None
    return (
        f"{detail.name} spans only {detail.length / cell_size:.2g} cells: under {detail.cells:.2g} cells MEEP's error "
        f"is not of second order; use cells under {amount(detail.largest_cell, 'm', '.3g')}, as the default does"
    )


def _wave_warning(case: Case, grid: MeepGrid) -> str | None:
    """A warning if the cells, or a layer's taller rows, are too large for the waves that reach a receiver."""
    heights = grid.cell_size * np.maximum(grid.rows.stretch, 1.0)
    if wave_error(case, float(heights.max())) <= _WARNING_ERROR:
        return None
    omega = highest_frequency(case.source)
    scales = [_shortest_scale(medium, omega) for medium in all_media(case)]
    heights = np.append(heights, heights[case.stack.index_at([cylinder.z for cylinder in case.cylinders])])
    index = int(np.argmin([length for _, length in scales] / heights))
    kind, length = scales[index]
    text = (
        f"cells of {amount(grid.cell_size, 'm', '.3g')} are too large for this case, and the error may be over "
        f"{_WARNING_ERROR:.0%}: the {kind} in {_medium_name(case, index)}, {amount(length, 'm', '.2g')}, spans "
        f"{length / heights[index]:.2g} cells; "
    )
    if 0 < index <= len(case.layers) and (rows := grid.rows.levels[index] - grid.rows.levels[index - 1]) <= _FEW_ROWS:
        text += f"that layer has {rows} row{'s' * (rows > 1)} of them, so runs with other cells may share this error; "
    return text + f"for 1% use cells of {amount(default_cell_sizes(case)[-1], 'm')} or less, as the default does"


def _shortest_scale(medium: Medium, omega: float) -> tuple[str, float]:
    """The name and the length (m) of the shorter of a medium's wavelength and skin depth at `omega` (rad/s)."""
    gamma = cmath.sqrt(1j * omega * medium.permeability * medium.admittivity(np.array(1j * omega)).item())
    if math.tau * gamma.real > abs(gamma):
        return "skin depth", 1 / gamma.real
    return "shortest wavelength", math.tau / abs(gamma)


def _medium_name(case: Case, index: int) -> str:
    if index >= len(case.media):
        return f"cylinders[{index - len(case.media)}]"
    if 0 < index <= len(case.layers):
        return f"layers[{index - 1}]"
    return "the lower medium" if index else "the upper medium"
