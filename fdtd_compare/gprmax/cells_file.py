"""The HDF5 file that GeometryObjectsWrite writes and #geometry_objects_read reads.

Its array `data` holds the material of each cell. `ID` holds that of each field component's node, and `rigidE` and
`rigidH` mark the nodes that dielectric smoothing must leave alone. A file from another program may have only `data`.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...analytic.problem.constants import BoolArray
from ...analytic.problem.errors import InputError
from ..scene.grid import YEE_OFFSETS
from .hdf5_files import as_text, holds_cells, is_stored_here, members, opened, texts

#: An array of indices of materials, one for each cell or node.
MaterialArray = NDArray[np.int16]
#: The index of a cell or a node that the file leaves as it was.
TRANSPARENT = -1
#: The largest number of materials in a file, so that their indices, and one more, fit a `MaterialArray`.
MOST_MATERIALS = 32_766
# The largest number of cells in a file, which bounds the memory to a few GB.
_MOST_CELLS = 100_000_000
_KIND = "a file of gprMax's cells"
# A cell has a rigid flag for each node on its surface. These are the nodes' offsets from the cell's indices, by
# component, in the order of the flags.
_FLAGGED_NODES = {
    "Ex": [(0, 0, 0), (0, 1, 0), (0, 1, 1), (0, 0, 1)],
    "Ey": [(0, 0, 0), (0, 0, 1), (1, 0, 1), (1, 0, 0)],
    "Ez": [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)],
    "Hx": [(0, 0, 0), (1, 0, 0)],
    "Hy": [(0, 0, 0), (0, 1, 0)],
    "Hz": [(0, 0, 0), (0, 0, 1)],
}


def is_cells_file(path: Path) -> bool:
    """Whether a path is that of a file of cells."""
    try:
        with opened(path, _KIND) as file:
            return holds_cells(file)
    except InputError:
        return False


class CellsFile:
    """A file of cells, whose arrays are read on demand. Given the thin axis of a 2-D model, they are one layer thick.

    `shape` counts the cells along each axis, and `spacing` is their size (m). In version 4, `material_keys` names each
    material's entry in the JSON file that `database` names. Otherwise both are empty.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        with opened(path, _KIND) as file:
            arrays = members(file)
            x, y, z = self.shape = arrays["data"].shape
            if not 0 < math.prod(self.shape) <= _MOST_CELLS:
                raise InputError(f"has {x:,} by {y:,} by {z:,} cells, and the limit is {_MOST_CELLS:,} in all")
            self.spacing = np.array(file.attrs["dx_dy_dz"], dtype=np.float64).reshape(3)
            self.title = as_text(file.attrs.get("Title", ""))
            self.database = as_text(file.attrs.get("MaterialDatabase", ""))
            self.material_keys = texts(arrays["material_keys"], MOST_MATERIALS) if "material_keys" in arrays else []
            shapes = {"ID": (6, x + 1, y + 1, z + 1), "rigidE": (12, x, y, z), "rigidH": (6, x, y, z)}
            self.has_nodes = shapes.keys() <= arrays.keys()
            for name, shape in ({"data": self.shape} | (shapes if self.has_nodes else {})).items():
                _check_array(arrays[name], shape)

    def cells(self, material_count: int, thin_axis: int | None) -> MaterialArray:
        """The material of each cell, as an index into a list of `material_count` materials, or TRANSPARENT."""
        with opened(self.path, _KIND) as file:
            return _checked_indices(file["data"][self._slices((1, 1, 1), thin_axis)], material_count)

    def nodes(self, component: str, material_count: int, thin_axis: int | None) -> MaterialArray:
        """Like `cells`, for a component's nodes. There is one more of them along each axis on whose lines they lie."""
        with opened(self.path, _KIND) as file:
            where = (list(YEE_OFFSETS).index(component), *self._slices(YEE_OFFSETS[component], thin_axis))
            return _checked_indices(file["ID"][where], material_count)

    def rigid_nodes(self, component: str, thin_axis: int | None) -> BoolArray:
        """For each of a component's `nodes`, whether it keeps its material when gprMax smooths the others."""
        offsets, is_rigid = _FLAGGED_NODES[component], np.zeros(np.add(self.shape, 1), dtype=bool)
        with opened(self.path, _KIND) as file:
            for flag, offset in enumerate(offsets, len(offsets) * "xyz".index(component[1])):
                where = tuple(slice(start, start + count) for start, count in zip(offset, self.shape, strict=True))
                is_rigid[where] |= file[f"rigid{component[0]}"][flag] != 0
        return is_rigid[self._slices(YEE_OFFSETS[component], thin_axis)]

    def _slices(self, offsets: tuple[int, int, int], thin_axis: int | None) -> tuple[slice, ...]:
        """The part of an array that holds the points at these `offsets`, in half cells, from the cells' corners."""
        slices = [slice(count + 1 - offset) for count, offset in zip(self.shape, offsets, strict=True)]
        if thin_axis is not None:
            # A TE model is two cells thick, and has its field on the plane between them.
            layer = int(self.shape[thin_axis] == 2 and not offsets[thin_axis])
            slices[thin_axis] = slice(layer, layer + 1)
        return tuple(slices)


def _check_array(data: Any, shape: tuple[int, ...]) -> None:
    if data.shape != shape or data.dtype.kind not in "iu" or not is_stored_here(data):
        raise InputError(f"{data.name} must hold {' by '.join(map(str, shape))} integers, in this file")


def _checked_indices(values: NDArray[np.integer[Any]], material_count: int) -> MaterialArray:
    for index in int(values.min()), int(values.max()):
        if not TRANSPARENT <= index < material_count:
            raise InputError(
                f"uses material number {index}, but only {material_count} are defined; give the file of materials that "
                "was written with it"
            )
    return values.astype(np.int16)
