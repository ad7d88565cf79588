"""Sources in words, for pages and figures alike."""

from ..analytic.problem.case import Case
from ..analytic.problem.sources import Source

#: In the order in which a report groups its cases.
FAMILIES = (
    "The paper's problem: a vertical electric dipole",
    "Horizontal and oblique electric dipoles",
    "Magnetic dipoles",
    "Line sources",
    "Lossy and layered ground",
)


def family(case: Case) -> str:
    """The group that a case belongs to."""
    source = case.source
    if not case.stack.is_simple:
        return FAMILIES[4]
    return FAMILIES[3 if source.is_line else 2 if source.is_magnetic else 0 if source.is_vertical else 1]


def source_name(source: Source) -> str:
    """The kind and shape of a source, such as "magnetic dipole"."""
    return f"{source.kind} {'line' if source.is_line else 'dipole'}"


def direction_name(source: Source) -> str:
    """Which way a source points: an axis such as "-z", or a unit vector."""
    parts = [(name, value) for name, value in zip("xyz", source.axis, strict=True) if value]
    if len(parts) == 1:
        return "-" * (parts[0][1] < 0) + parts[0][0]
    return f"({', '.join(f'{value:.2g}' for value in source.axis)})"
