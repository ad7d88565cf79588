"""The media on the grid: MEEP's unit medium, the nodes on the boundaries, and the time step that they allow."""

import math
from dataclasses import dataclass
from itertools import pairwise

from ...analytic.problem.case import Case
from ...analytic.problem.media import Medium
from .losses import POLES_SHARE, Losses, losses_of
from .modes import stable_courant
from .rows import Rows


@dataclass(frozen=True)
class Slab:
    """The material below the height `top`, in rows of cells. `eps_r` and `mu_r` omit the cells' vertical `stretch`."""

    top: float
    eps_r: float
    mu_r: float
    losses: Losses
    stretch: float = 1.0


def unit_medium(case: Case) -> Medium:
    """The fastest medium, which has eps = mu = 1 in MEEP."""
    return max(case.media, key=lambda medium: medium.speed)


def boundary_slab(case: Case, rows: Rows, boundary: str, index: int) -> Slab:
    """The material of the nodes on boundary `index`, whose cells lie half in the row above and half in the row below.

    The tangential E is continuous there, so eps and sigma are averaged. So is the normal B, so 1 / mu is averaged.
    """
    media = (case.media[index + 1 if boundary == "plain" else index], case.media[index + 1])
    sides = list(zip(rows.stretch[index : index + 2], media, strict=True))
    # The harmonic mean is clamped to these bounds, so that rounding cannot create a contrast between equal values.
    least, most = sorted(medium.mu_r / stretch for stretch, medium in sides)
    return Slab(
        # Nodes lie at every half row, so this slab holds those on the boundary alone.
        top=0.25 - rows.levels[index],
        eps_r=sum(stretch * medium.eps_r for stretch, medium in sides) / 2,
        mu_r=min(max(2 / (1 / least + 1 / most), least), most),
        losses=losses_of([(stretch / 2, medium) for stretch, medium in sides]),
    )


def slabs(case: Case, rows: Rows, boundary: str) -> list[Slab]:
    """The media and their boundaries, from the top down. Metal has no slab, since it is the grid's bottom wall."""
    found = []
    for index, (medium, stretch) in enumerate(zip(case.media, rows.stretch, strict=True)):
        if index:
            found.append(boundary_slab(case, rows, boundary, index - 1))
        top = -0.25 - rows.levels[index - 1] if index else math.inf
        found.append(Slab(top, medium.eps_r, medium.mu_r, losses_of([(1.0, medium)]), stretch))
    return found


def step_shares(case: Case, rows: Rows, boundary: str) -> list[float]:
    """For each medium, the ratio of its largest stable time step to that of square cells in the unit medium."""
    courant, fastest = stable_courant(case.source), unit_medium(case).speed
    shares = []
    for (medium, below), stretch in zip(pairwise([*case.media, case.media[-1]]), rows.stretch, strict=True):
        # Plain boundary nodes pair the lower eps with the upper mu, which can make a medium faster than either.
        mixed: tuple[Medium, ...] = (medium, below) if boundary == "plain" else (medium,)
        # On a coarse grid a cylinder's eps may be spread into any medium.
        mixed += tuple(cylinder.medium for cylinder in case.cylinders)
        least_eps = min(side.eps_r * (1 - POLES_SHARE * bool(side.poles)) for side in mixed)
        speed = medium.vacuum.speed / math.sqrt(least_eps * medium.mu_r)
        shares.append(fastest / speed / math.sqrt(1 + courant**2 * (stretch**-2 - 1)))
    return shares


def courant_number(case: Case, rows: Rows, boundary: str) -> float:
    """The highest Courant number at which every row of cells is stable."""
    return stable_courant(case.source) * min(1.0, *step_shares(case, rows, boundary))
