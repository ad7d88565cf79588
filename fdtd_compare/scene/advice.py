"""Advice on changing a model's grid or domain. A reader may reword it as lines of its solver's own input."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...analytic.problem.errors import listed
from ...analytic.problem.units import with_unit

#: A side of the domain: its axis, and whether it is at that axis's last grid line.
Side = tuple[int, bool]


class Enlargement(NamedTuple):
    """How the absorbing sides must change, all together, for their echoes to be negligible."""

    #: How far (m) each side moves outward, in whole cells. A side that stays is not listed.
    distances: Mapping[Side, float]
    #: The sides that absorb too weakly, and so get a PML of `Adviser.pml_cells`. They always move too.
    thickened: Sequence[Side]


class Adviser:
    """Words advice on a model, in sentences that suit any solver."""

    #: The thickness in cells of the PML that is advised in place of a weak absorber.
    pml_cells = 10

    def finer_grid(self, cell_size: float) -> str:
        """A sentence or two on how to get cells of at most this size (m)."""
        return (
            f"Make the cells at most {with_unit(rounded_down(cell_size), 'm')} long around the source, the "
            "receivers and the boundaries, and keep a grid line on each boundary."
        )

    def larger_domain(self, enlargement: Enlargement) -> str:
        """A sentence or two on how to make this enlargement."""
        moves = [f"{with_unit(length, 'm')} at {side_name(side)}" for side, length in enlargement.distances.items()]
        text = f"Enlarge the domain and the ground by {listed(moves)}."
        if enlargement.thickened:
            text += f" Give {listed(list(map(side_name, enlargement.thickened)))} a PML of {self.pml_cells} cells."
        return text


def rounded_down(size: float) -> float:
    """A cell size (m) rounded down to two significant figures."""
    unit = 10.0 ** (math.floor(math.log10(size)) - 1)
    return math.floor(round(size / unit, 9)) * unit


def side_name(side: Side) -> str:
    """A side's name, such as "xmin"."""
    return "xyz"[side[0]] + ("max" if side[1] else "min")
