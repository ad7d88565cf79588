"""The names of sources and of families of cases, as pages and figures show them."""

from ..analytic.problem.case import Case
from ..analytic.problem.components import AXISYMMETRIC
from ..analytic.problem.sources import Source

_PAPER = "The paper's problem: a vertical electric dipole"
_TILTED = "Horizontal and oblique electric dipoles"
_MAGNETIC, _LINES, _REAL_GROUND = "Magnetic dipoles", "Line sources", "Lossy and layered ground"
_CYLINDERS = "Pipes and other cylinders"
#: The headings under which a report groups its cases, in the report's order.
FAMILIES = (_PAPER, _TILTED, _MAGNETIC, _LINES, _REAL_GROUND, _CYLINDERS)


def family(case: Case) -> str:
    """The heading in `FAMILIES` that a case belongs under."""
    if case.cylinders:
        return _CYLINDERS
    if not case.stack.is_two_lossless_media:
        return _REAL_GROUND
    if case.source.is_line:
        return _LINES
    if case.source.is_magnetic:
        return _MAGNETIC
    return _PAPER if case.source.is_vertical else _TILTED


def is_axisymmetric(case: Case) -> bool:
    """Whether a case has the paper's axisymmetric components, so that its horizontal coordinate is called r, not x."""
    return set(case.components) <= set(AXISYMMETRIC)


def source_name(source: Source) -> str:
    """The kind and shape of a source, such as "magnetic dipole"."""
    return f"{source.kind} {'line' if source.is_line else 'dipole'}"


def direction_name(source: Source) -> str:
    """The direction of a source as text: an axis such as "-z", or a unit vector."""
    parts = [(name, value) for name, value in zip("xyz", source.axis, strict=True) if value]
    if len(parts) == 1:
        return "-" * (parts[0][1] < 0) + parts[0][0]
    return f"({', '.join(f'{value:.2g}' for value in source.axis)})"
