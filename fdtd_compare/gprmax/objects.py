"""A model's object commands as solids. Any but boxes, plates and discs need only a bounding shape."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import h5py
import numpy as np
from numpy.typing import ArrayLike

from ...analytic.problem.constants import SHORTEST_LENGTH, FloatArray
from ...analytic.problem.errors import InputError
from ...analytic.problem.media import Medium
from ..scene.solids import IN_3D, PEC, Solid
from .commands import GEOMETRY, Command
from .materials import Materials, ObjectMaterial
from .mesh import GprmaxMesh, in_cells
from .model_file import GprmaxModel

# The commands that modify a face of a #fractal_box. Each has three parameter indices: the start and the stop of the
# slice that holds its heights, and the index of the box's name.
_SURFACES = {"add_surface_roughness": (9, 11, 11), "add_surface_water": (6, 7, 7), "add_grass": (7, 9, 10)}
# A cell whose centre is outside a shape by this fraction of a cell may still be filled, in gprMax's single precision.
_ROUND_OFF = 1e-3


def solids(model: GprmaxModel, mesh: GprmaxMesh, materials: Materials) -> list[Solid]:
    """The model's objects on this mesh, in the order in which gprMax builds them."""
    commands = [command for name in GEOMETRY.split() if name not in _SURFACES for command in model.commands[name]]
    surfaces: dict[str, list[Command]] = {box.parameter(12): [] for box in model.commands["fractal_box"]}
    for name, (*_, position) in _SURFACES.items():
        for surface in model.commands[name]:
            if surface.parameter(position) not in surfaces:
                raise surface.refusal(f"no #fractal_box is named {surface.parameters[position][:40]!r}", InputError)
            surfaces[surface.parameters[position]].append(surface)

    objects: list[Solid] = []
    # Thin wires are built once all else is, wherever their lines are.
    for command in sorted(commands, key=lambda command: (command.name == "thin_wire", command.order)):
        if command.name == "fractal_box":
            objects += _fractal_box(command, surfaces[command.parameters[12]], mesh, materials)
        elif command.name == "geometry_objects_read":
            objects.append(_from_file(command, model, mesh))
        elif command.name == "thin_wire":
            wire = Solid.cylinder(*_ends(command, mesh), abs(command.numbers(6, 7)[0]), PEC, command.label)
            objects.append(replace(wire, is_rigid=True, footprint=np.sort(mesh.rounded(mesh.corners(command)), axis=0)))
        else:
            shape, material_start = _shape(command, mesh)
            objects.append(_with_material(shape, materials.of_object(command, material_start)))
    return objects


def _with_material(shape: Solid, material: ObjectMaterial) -> Solid:
    """A shape with its medium and smoothing remedy set, or else with the reason why its material is unsupported."""
    is_rigid = shape.is_rigid or material.is_rigid
    if isinstance(material.medium, Medium):
        return replace(shape, medium=material.medium, smoothing_remedy=material.smoothing_remedy, is_rigid=is_rigid)
    return replace(shape, unsupported_reason=f"its material cannot be ground: {material.medium}", is_rigid=is_rigid)


def _shape(command: Command, mesh: GprmaxMesh) -> tuple[Solid, int]:
    """A solid, with no medium yet, that encloses the command's object, and the index of its first material name."""
    label = command.label
    match command.name:
        case "box":
            return _box(command, mesh), 6
        case "plate":
            # A plate that lies in the plane of a 2-D model does not span its thickness, and so is not a sheet in it.
            low, high = mesh.rounded(mesh.corners(command))
            is_sheet = _spans_thickness(low, high, mesh)
            return replace((Solid.box if is_sheet else Solid.bounded)(low, high, None, label), is_rigid=True), 6
        case "edge":
            low, high = mesh.rounded(mesh.corners(command))
            return replace(Solid.bounded(low, high, None, label), is_rigid=True), 6
        case "magnetic_edge":
            # It runs through the centres of the cells, from the middle of the one before its start.
            low, high = mesh.rounded(mesh.corners(command))
            footprint = np.array([low - mesh.spacing * (high > low), high + mesh.spacing * (high == low)])
            return replace(Solid.bounded(low, high + mesh.spacing, None, label), is_rigid=True, footprint=footprint), 6
        case "triangle":
            points = mesh.resolve_inf(np.reshape(command.numbers(0, 9, allow_inf=True), (3, 3)))
            low, high, thickness = points.min(axis=0), points.max(axis=0), command.numbers(9, 10, allow_inf=True)[0]
            is_normal = np.ptp(mesh.rounded(points), axis=0) == 0
            rise = is_normal * min(thickness, mesh.domain.max())
            return _as_prism(
                Solid.bounded(low, high + rise, None, label), mesh.rounded(np.array([low, high])), rise, mesh
            ), 10
        case "sphere" | "ellipsoid":
            count = 4 if command.name == "sphere" else 6
            centre, radii = mesh.resolve_inf(command.triple(0, allow_inf=True)), np.abs(command.numbers(3, count))
            sphere = Solid.sphere(centre, float(radii.max()), None, label)
            footprint = _filled_cells(_on_grid(centre, mesh) + np.outer([-1, 1], radii), mesh)
            sphere = replace(sphere, low=centre - radii, high=centre + radii, footprint=footprint)
            return _as_disc(sphere, [centre], mesh) if command.name == "sphere" else sphere, count
        case "cylinder" | "cone":
            count = 7 if command.name == "cylinder" else 8
            ends = _ends(command, mesh)
            cylinder = _cylinder(ends, max(map(abs, command.numbers(6, count))), label, mesh)
            return _as_disc(cylinder, ends, mesh) if command.name == "cylinder" else cylinder, count
        case _:  # a cylindrical sector
            axis, across = command.axis(0), command.numbers(1, 3)
            extent = command.numbers(3, 5, allow_inf=True)
            along = np.where(np.isinf(extent), [0, mesh.domain[axis]], extent)
            start, end = (np.insert(across, axis, coordinate) for coordinate in along)
            sector = Solid.cylinder(start, end, abs(command.numbers(5, 8)[0]), None, label)
            base = _filled_cells(
                _on_grid(start, mesh) + np.outer([-1, 1], np.insert([sector.radius] * 2, axis, 0)), mesh
            )
            return _as_prism(sector, base, end - start, mesh), 8


def _cylinder(ends: Sequence[FloatArray], radius: float, label: str, mesh: GprmaxMesh) -> Solid:
    """A cylinder with its footprint. gprMax rounds each of its `ends` (m) to the grid.

    A target's margin allows for the shift, but not for a turn of the axis, which moves the rim of a wide cylinder far.
    """
    start, end = _on_grid(ends, mesh)
    written, built = (
        Solid.cylinder(ends[0], ends[1], radius, None, label),
        Solid.cylinder(start, end, radius, None, label),
    )
    is_turned = np.cross(written.half_axis / mesh.spacing, built.half_axis / mesh.spacing).round(6).any()
    return replace(built if is_turned else written, footprint=_filled_cells([built.low, built.high], mesh))


def _on_grid(points: ArrayLike, mesh: GprmaxMesh) -> FloatArray:
    """Points (m) on their nearest grid lines, which may lie beyond the domain."""
    return in_cells(points, mesh.spacing) * mesh.spacing


def _filled_cells(corners: ArrayLike, mesh: GprmaxMesh) -> FloatArray:
    """The corners (m) of the cells whose centres lie in or on a box. A shape in that box can fill no others."""
    return _on_grid(np.add(corners, np.outer([-1, 1], mesh.spacing) * _ROUND_OFF), mesh)


def _as_prism(solid: Solid, base: FloatArray, rise: FloatArray, mesh: GprmaxMesh) -> Solid:
    """A prism with its footprint, from the corners (m) of its `base` and the vector (m) along which it rises.

    gprMax rounds the base and the thickness apart. With no cell of thickness, it builds a plate.
    """
    footprint = np.sort(base + np.outer([0, 1], _on_grid(rise, mesh)), axis=0)
    return replace(solid, footprint=footprint, is_rigid=bool((footprint[0] == footprint[1])[mesh.varies].any()))


def _as_disc(solid: Solid, points: Sequence[FloatArray], mesh: GprmaxMesh) -> Solid:
    """A sphere with its one centre in `points`, or a cylinder with its two, marked as a disc or with why it is none.

    gprMax rounds these points to the nearest grid lines, and fills the cells whose centres lie within the radius.
    """
    axis = mesh.invariant_axis
    if axis is None:
        return replace(solid, no_disc_reason=IN_3D)
    low, high = np.sort(_on_grid(points, mesh), axis=0)[[0, -1]]
    if len(points) == 1:
        # The cells' centres cut a sphere in a smaller circle. A loss of up to half a cell counts as staircasing.
        offset = abs(low[axis] - mesh.domain[axis] / 2) + (mesh.cells[axis] - 1) * mesh.spacing[axis] / 2
        if solid.radius - math.sqrt(max(solid.radius**2 - offset**2, 0.0)) > mesh.cell_size / 2:
            return replace(solid, no_disc_reason="is cut by the model's cells in a circle well under its radius")
    elif (low != high)[mesh.varies].any() or not _spans_thickness(mesh.rounded(low), mesh.rounded(high), mesh):
        return replace(solid, no_disc_reason="does not run straight through the model's thickness")
    centre = np.where(mesh.varies, low, mesh.domain / 2)
    return replace(solid, disc_centre=centre) if solid.radius >= SHORTEST_LENGTH else solid


def _ends(command: Command, mesh: GprmaxMesh) -> tuple[FloatArray, FloatArray]:
    start, end = mesh.corners(command)
    return start, end


def _spans_thickness(low: FloatArray, high: FloatArray, mesh: GprmaxMesh) -> bool:
    """Whether a box on the grid spans the whole thickness of a 2-D model. Always true in 3-D."""
    return bool((mesh.varies | (high - low > (mesh.cells - 0.5) * mesh.spacing)).all())


def _box(command: Command, mesh: GprmaxMesh) -> Solid:
    low, high = mesh.rounded(mesh.corners(command))
    if (high <= low).any():
        raise command.refusal("holds no cell of the domain, once rounded to the grid; enlarge or remove it", InputError)
    return (Solid.box if _spans_thickness(low, high, mesh) else Solid.bounded)(low, high, None, command.label)


def _fractal_box(command: Command, surfaces: list[Command], mesh: GprmaxMesh, materials: Materials) -> Iterator[Solid]:
    """A #fractal_box, then for each face with roughness, water or grass, the slab within which that face varies."""
    is_smoothed = "".join(command.parameters[14:15]).lower() == "y"
    box = _box(command, mesh)
    yield _with_material(
        box, materials.from_names([command.parameter(11)], command, "" if is_smoothed else "end it with a seed and y")
    )
    for surface in surfaces:
        low, high = mesh.rounded(mesh.corners(surface))
        normals = np.flatnonzero((low == high) & mesh.varies)
        if normals.size != 1:
            raise surface.refusal("its corners must lie on one face of the #fractal_box", InputError)
        axis, heights = normals[0], surface.numbers(*_SURFACES[surface.name][:2])
        face = low[axis]
        if surface.name == "add_grass":
            # The blades lean over the whole box, and the roots are as deep as the blades are tall.
            low, high, heights = box.low.copy(), box.high.copy(), [*heights, 2 * face - max(heights)]
        low[axis], high[axis] = min(face, *heights), max(face, *heights)
        footprint = mesh.rounded(np.array([low, high]))
        yield replace(Solid.bounded(low, high, None, surface.label), is_rigid=True, footprint=footprint)


def _from_file(command: Command, model: GprmaxModel, mesh: GprmaxMesh) -> Solid:
    """The bounding box of a #geometry_objects_read. If its file cannot be read, all that lies beyond its corner."""
    corner = np.nan_to_num(command.triple(0, allow_inf=True), posinf=0.0, neginf=0.0)
    try:
        with h5py.File(model.files.find(command.parameter(3), command.file), "r") as file:
            if not isinstance(file.get("data", getlink=True), h5py.HardLink):
                raise KeyError("data")
            size, why = np.reshape(file["data"].shape, 3) * model.mesh.spacing, "the cells in its file are not read"
    except (OSError, KeyError, ValueError, AttributeError):
        size, why = mesh.domain, "its size is not known, so put its HDF5 file beside the model"
    return replace(Solid.bounded(corner, corner + size, None, command.label), unsupported_reason=why)
