"""The cylinders that the model can hold to second order, and the lengths about them that the cells must resolve."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ...analytic.problem.case import Case
from ...analytic.problem.cylinders import coaxial_groups
from ...analytic.problem.errors import NotApplicableError
from . import discs, stencils
from .modes import modes_of

# The least distance (cells) from a cylinder's surface to the source or a receiver. No node of the point's stencil then
# has a share of the cylinder, where the field is not smooth. Next to a boundary, a stencil lies wholly on one side.
_POINT_CELLS = math.hypot(stencils.WIDTH + discs.WIDTH / 2, (stencils.WIDTH + discs.WIDTH) / 2)
# The least radius, thickness of a shell and distance from a boundary, in cells. A disc's weights then reach neither its
# own axis nor, along a row or column, the next surface.
_DETAIL_CELLS = discs.WIDTH / 2


class Detail(NamedTuple):
    """A `length` (m) that must span a number of `cells`, its `name` for messages, and the `remedy` if it cannot."""

    name: str
    length: float
    cells: float
    remedy: str

    @property
    def largest_cell(self) -> float:
        """The largest cell size (m) that resolves this length."""
        return self.length / self.cells


def check_cylinder_media(case: Case) -> None:
    """Refuse cylinders at whose surface the field along y has a kink, since no mean then gives second order."""
    for index, cylinder in enumerate(case.cylinders):
        if cylinder.medium.pec:
            raise NotApplicableError(
                f"cylinders[{index}].pec: on MEEP's grid a metal circle is a staircase, which converges at first order"
            )
        if cylinder.medium.mu_r != (host := case.medium_at(cylinder.z).mu_r):
            raise NotApplicableError(
                f"cylinders[{index}].mu_r = {cylinder.medium.mu_r:g}: MEEP converges at second order only if a "
                f"cylinder has the mu_r of the medium around it, {host:g}"
            )
    if case.cylinders and any("Hphi" in mode.components for mode in modes_of(case.source)):
        raise NotApplicableError(
            "source.direction: this source drives E across the cylinders, and MEEP converges at second order only with "
            "E along them; use an electric line along y, or a magnetic line across y"
        )


def finest_detail(case: Case) -> Detail | None:
    """The length about the cylinders that needs the smallest cells, or None if there are no cylinders."""
    return min(_details(case), key=lambda detail: detail.largest_cell, default=None)


def _details(case: Case) -> Iterator[Detail]:
    keys = {cylinder: f"cylinders[{index}]" for index, cylinder in enumerate(case.cylinders)}
    points = {"the source": (0.0, case.source.height)}
    points |= {f"the receiver {receiver.name!r}": (receiver.position[0], receiver.z) for receiver in case.receivers}
    for group in coaxial_groups(case.cylinders):
        outer, key = group[0], keys[group[0]]
        yield Detail(f"the radius of {keys[group[-1]]}", group[-1].radius, _DETAIL_CELLS, "enlarge it")
        for shell, core in pairwise(group):
            name = f"the wall between {keys[shell]} and {keys[core]}"
            yield Detail(name, shell.radius - core.radius, _DETAIL_CELLS, "thicken it")
        for name, point in points.items():
            gap = float(outer.clearance(*point))
            yield Detail(f"the gap between {key} and {name}", gap, _POINT_CELLS, "move them apart")
        for gap in outer.clearance(outer.x, case.stack.boundaries[case.stack.is_interface]).tolist():
            yield Detail(f"the gap between {key} and a boundary", gap, _DETAIL_CELLS, "move them apart")
