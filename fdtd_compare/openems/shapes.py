"""openEMS's primitives as solids. A box is exact, and any other is replaced by a simple shape that encloses it."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...analytic.problem.constants import FloatArray
from ..scene.solids import IN_3D, Solid
from .elements import Element
from .mesh import OpenemsMesh

_MOST_TRANSFORMS = 20
# Relative tolerance on the entries of a rotation matrix. Angles are written to six digits, so a quarter turn leaves up
# to this much in the entries that should be zero.
_ROTATION_TOLERANCE = 1e-5
# The largest coordinate (m) or scale factor accepted. Squares of such numbers do not overflow.
_LARGEST_EXTENT = 1e50


def solid_of(shape: Element, mesh: OpenemsMesh) -> Solid:
    """A primitive after its transformations, in m, with no medium or label yet."""
    if shape.tag not in _PRIMITIVE_READERS:
        raise shape.refusal("is a shape whose extent is not in the file", "draw a <Box> round it in its place")
    if shape.number("CoordSystem", 0) == 1:
        raise shape.refusal("is in cylindrical coordinates", "give it in Cartesian ones")
    body = _PRIMITIVE_READERS[shape.tag](shape)
    matrix, shift = _total_transform(shape, mesh.unit)
    corners = np.array(list(itertools.product(*zip(body.low, body.high, strict=True)))) @ matrix.T + shift
    if not np.abs(corners).max() < _LARGEST_EXTENT:
        raise shape.error(f"reaches beyond {_LARGEST_EXTENT:g} m; check its size and its transformations")
    low, high = mesh.snapped(corners.min(axis=0)), mesh.snapped(corners.max(axis=0))
    is_along_axes = ((np.abs(matrix) > _ROTATION_TOLERANCE * np.abs(matrix).max(axis=0)).sum(axis=0) == 1).all()
    if body.is_box and is_along_axes:
        return Solid.box(low, high, None, "")
    scale = float(np.linalg.norm(matrix, 2))
    if body.radius < math.inf and np.allclose(
        matrix.T @ matrix, scale**2 * np.eye(3), 0, _ROTATION_TOLERANCE * scale**2
    ):
        centre, half_axis, radius = matrix @ body.centre + shift, matrix @ body.half_axis, scale * body.radius
        if half_axis.any():
            cylinder = Solid.cylinder(centre - half_axis, centre + half_axis, radius, None, "")
            return replace(cylinder, no_disc_reason=IN_3D)
        return Solid.sphere(centre, radius, None, "")
    return Solid.bounded(low, high, None, "")


def _total_transform(shape: Element, unit: float) -> tuple[FloatArray, FloatArray]:
    """The matrix and the translation that take a primitive's own coordinates to the model's, in m."""
    transforms = shape.optional("Transformation").children
    if len(transforms) > _MOST_TRANSFORMS:
        raise shape.refusal(f"has more than {_MOST_TRANSFORMS} transformations", "join them in one <Matrix>")
    matrix, shift = np.eye(3), np.zeros(3)
    for linear, translation in map(_affine, transforms):
        matrix, shift = linear @ matrix, linear @ shift + translation
        if np.abs(matrix).max() > _LARGEST_EXTENT:
            raise shape.error(f"is scaled by more than {_LARGEST_EXTENT:g}; check its transformations")
    return unit * matrix, unit * shift


def _point(element: Element) -> FloatArray:
    return np.array([element.number(axis) for axis in "XYZ"])


def _ends(shape: Element) -> tuple[FloatArray, FloatArray]:
    return _point(shape.child("P1")), _point(shape.child("P2"))


def _box_around(points: FloatArray, margin: FloatArray | float = 0.0) -> Solid:
    """The bounding box of some points, widened by a margin."""
    return Solid.bounded(points.min(axis=0) - margin, points.max(axis=0) + margin, None, "")


def _radius(shape: Element) -> float:
    """The outer radius of a sphere, a cylinder or a shell."""
    return abs(shape.number("Radius")) + abs(shape.number("ShellWidth", 0)) / 2


def _sphere(shape: Element) -> Solid:
    return Solid.sphere(_point(shape.child("Center")), _radius(shape), None, "")


def _cylinder(shape: Element) -> Solid:
    return Solid.cylinder(*_ends(shape), _radius(shape), None, "")


def _vertices(shape: Element) -> list[Element]:
    """A primitive's <Vertex> elements, of which there must be at least one."""
    shape.child("Vertex")
    return shape.all("Vertex")


def _wire(shape: Element) -> Solid:
    return _box_around(np.array([_point(vertex) for vertex in _vertices(shape)]), abs(shape.number("WireRadius", 0)))


def _polygon(shape: Element) -> FloatArray:
    """The corners of a polygon, or of the prism that a <LinPoly> makes with its Length.

    X1 and X2 are along the two axes that follow NormDir in cyclic order.
    """
    normal, elevation = shape.number("NormDir"), shape.number("Elevation", 0)
    if normal not in (0, 1, 2):
        raise shape.error(f"has NormDir = {normal:g}; give 0, 1 or 2")
    heights = elevation, elevation + shape.number("Length", 0)
    points = [(height, vertex.number("X1"), vertex.number("X2")) for vertex in _vertices(shape) for height in heights]
    return np.roll(points, int(normal), axis=1)


def _revolved_polygon(shape: Element) -> Solid:
    """The bounding box of a <RotPoly>, taken as a full revolution about its axis whatever its angles."""
    points, axis = _polygon(shape), shape.number("RotAxisDir")
    along = np.arange(3) == axis
    return _box_around(points * along, np.linalg.norm(points * ~along, axis=1).max() * ~along)


_PRIMITIVE_READERS: dict[str, Callable[[Element], Solid]] = {
    "Point": lambda shape: Solid.box(_point(shape), _point(shape), None, ""),
    "Box": lambda shape: Solid.box(*_ends(shape), None, ""),
    "Sphere": _sphere,
    "SphericalShell": _sphere,
    "Cylinder": _cylinder,
    "CylindricalShell": _cylinder,
    "Curve": _wire,
    "Wire": _wire,
    "Polygon": lambda shape: _box_around(_polygon(shape)),
    "LinPoly": lambda shape: _box_around(_polygon(shape)),
    "RotPoly": _revolved_polygon,
    "Polyhedron": lambda shape: _box_around(np.array([vertex.vector() for vertex in _vertices(shape)])),
}


def _affine(transform: Element) -> tuple[FloatArray, FloatArray]:
    """The matrix and the translation of one transformation. Angles are in radians."""
    from scipy.spatial.transform import Rotation

    values, no_shift = np.array(transform.numbers("Argument")), np.zeros(3)
    match transform.tag, values.size:
        case "Translate", 3:
            return np.eye(3), values
        case "Scale" | "Scale3", 1 | 3:
            return np.eye(3) * values, no_shift
        case "Rotate_X" | "Rotate_Y" | "Rotate_Z", 1:
            return Rotation.from_euler(transform.tag[-1].lower(), values[0]).as_matrix(), no_shift
        case "Rotate_Origin", 4 if length := np.linalg.norm(values[:3]):
            return Rotation.from_rotvec(values[:3] / length * values[3]).as_matrix(), no_shift
        case "Matrix", 16:
            rows = values.reshape(4, 4)
            return rows[:3, :3], rows[:3, 3]
    raise transform.refusal(f"is a transformation with {values.size} numbers", "draw the shape where it ends up")
