"""The two half-spaces that a model's boxes make on the grid. A later box covers an earlier one."""

from typing import NamedTuple

import numpy as np

from ...analytic.problem.constants import FloatArray, IndexArray
from ...analytic.problem.errors import InputError
from ...analytic.problem.media import Medium
from ..recording import ModelFault
from .grid import in_cells
from .materials import Box
from .model_file import Model

# Of the number of boxes times the number of blocks that their faces cut the domain into. It bounds time and memory.
_MOST_WORK = 1e8
# The owner of the blocks that no box fills. As an index it picks the last of a list.
_BACKGROUND = -1

_Region = tuple[slice, ...]


class Ground(NamedTuple):
    upper: Medium
    lower: Medium
    boundary: float  # its height, in cells
    faults: list[ModelFault]


def half_spaces(model: Model, spacing: FloatArray) -> Ground:
    """The ground that the boxes make with cells of this size (m). Anything but one medium or two layers is refused."""
    boxes = model.boxes
    heights, regions, owners = _blocks(model, spacing)
    fillings = [*(box.filling for box in boxes), model.background]
    media = {index: _covered(fillings[index]) for index in np.unique(owners).tolist()}
    _check_hidden_faces(boxes, regions, owners)

    distinct = list(dict.fromkeys(media.values()))
    kinds = np.array([distinct.index(each) if each in distinct else -1 for each in fillings])[owners]
    uneven = (kinds != kinds[0, 0]).any(axis=(0, 1))
    if uneven.any():
        raise boxes[owners[:, :, uneven].max()].command.refusal(
            "does not span the domain in x and y, and other objects than half-spaces are not covered"
        )
    column = kinds[0, 0]
    changes = np.flatnonzero(np.diff(column)) + 1
    if changes.size > 1:
        raise boxes[-1].command.refusal(
            f"the boxes make {changes.size + 1} layers, and only two half-spaces are covered"
        )
    upper, lower = distinct[column[-1]], distinct[column[0]]
    if not changes.size:
        return Ground(upper, lower, 0.0, [])
    level = changes[0]
    beside = [boxes[index] for index in np.unique(owners[:, :, level - 1 : level + 1]) if index != _BACKGROUND]
    # Of the nodes on the boundary, Hz alone feels mu, and a vertical dipole has no Hz.
    return Ground(upper, lower, float(heights[level]), _smoothing_off(beside) if upper.eps_r != lower.eps_r else [])


def _blocks(model: Model, spacing: FloatArray) -> tuple[FloatArray, list[_Region], IndexArray]:
    """Cut the domain into blocks along every face of every box.

    Returns the heights of the cuts (cells), the blocks in each box, and for each block the last box that fills it.
    """
    size = in_cells(model.domain, spacing)
    written = np.reshape([box.command.numbers(0, 6) for box in model.boxes], (-1, 2, 3))
    corners = np.clip(in_cells(written, spacing), 0, size)
    cuts = [np.unique([0, size[axis], *corners[:, :, axis].flat]) for axis in range(3)]
    shape = [each.size - 1 for each in cuts]
    if len(model.boxes) * np.prod(shape, dtype=float) > _MOST_WORK:
        raise model.boxes[-1].command.refusal("there are too many boxes; the model must be two half-spaces")
    regions = [tuple(slice(*np.searchsorted(cuts[axis], pair[:, axis])) for axis in range(3)) for pair in corners]
    owners = np.full(shape, _BACKGROUND)
    for index, region in enumerate(regions):
        if not owners[region].size:
            raise model.boxes[index].command.refusal(
                "holds no cell of the domain, once rounded to the grid", InputError
            )
        owners[region] = index
    return cuts[2], regions, owners


def _covered(filling: Medium | InputError) -> Medium:
    """The medium of a filling that is in use, or else its refusal."""
    if isinstance(filling, InputError):
        raise filling
    return filling


def _check_hidden_faces(boxes: list[Box], regions: list[_Region], owners: IndexArray) -> None:
    """Refuse a box that later boxes cover, if a sheet of it may be left.

    A box that is not smoothed writes its material on the nodes of its faces. gprMax averages those nodes afresh once
    the box is covered, unless they also belong to an earlier box that is not smoothed.
    """
    visible = set(np.unique(owners).tolist())
    for index, (box, region) in enumerate(zip(boxes, regions, strict=True)):
        if index in visible or (isinstance(box.filling, Medium) and not box.smoothing_remedy):
            continue
        around = owners[tuple(slice(max(each.start - 1, 0), each.stop + 1) for each in region)]
        for other in (boxes[each] for each in np.unique(around) if _BACKGROUND < each < index):
            if other.smoothing_remedy and other.filling != box.filling:
                raise box.command.refusal(
                    f"later boxes cover it, but its material can stay where it touches the box of line "
                    f"{other.command.line}, which is not smoothed; remove it"
                )


def _smoothing_off(beside: list[Box]) -> list[ModelFault]:
    """The fault of those boxes beside the boundary that are not smoothed, if there are any."""
    remedies = [f"#box on line {box.command.line}: {box.smoothing_remedy}" for box in beside if box.smoothing_remedy]
    message = (
        "Dielectric smoothing is off at the boundary, so the nodes on it have one medium's permittivity and not the "
        "mean. That moves the boundary by half a cell, an error of first order in the cell size. "
        f"To turn it on, edit the {'; and the '.join(remedies[:5])}."
    )
    return [ModelFault("smoothing-off", message)] if remedies else []
