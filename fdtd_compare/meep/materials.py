"""The media on the grid: MEEP's unit medium, the nodes on the boundary, and the time step that they allow."""

import math

from ...analytic.problem.case import Case
from ...analytic.problem.media import Medium
from .modes import stable_courant


def unit_medium(case: Case) -> Medium:
    """The fastest medium, which has eps = mu = 1 in MEEP."""
    return max(case.media, key=lambda medium: medium.speed)


def boundary_medium(case: Case, boundary: str) -> Medium:
    """The medium of the nodes on z = 0, whose cells lie half on each side.

    The tangential E is continuous there, so eps is averaged. So is the normal B, so 1 / mu is averaged.
    """
    upper, lower = case.upper, case.lower
    if boundary == "plain":
        return lower
    # The bounds keep rounding from making a contrast, or a value that a medium may not have.
    least, most = sorted((upper.mu_r, lower.mu_r))
    return Medium((upper.eps_r + lower.eps_r) / 2, min(max(2 / (1 / least + 1 / most), least), most))


def courant_number(case: Case, boundary: str) -> float:
    """Plain boundary nodes pair the lower eps with the upper mu, which can make a medium faster than either."""
    courant = stable_courant(case.source)
    if boundary == "plain" and not case.lower.pec:
        return courant * min(1.0, unit_medium(case).speed / Medium(case.lower.eps_r, case.upper.mu_r).speed)
    return courant


def slabs(case: Case, boundary: str) -> list[tuple[float, dict[str, float]]]:
    """From the top down, the height (cells) below which each medium lies, and MEEP's keywords for that medium.

    A metal ground is no medium: it is the grid's bottom wall.
    """
    unit, media = unit_medium(case), [(math.inf, case.upper)]
    if not case.lower.pec:
        # Nodes lie at every half cell, so this slab holds those on z = 0 alone.
        media += [(0.25, boundary_medium(case, boundary)), (-0.25, case.lower)]
    return [(top, {"epsilon": each.eps_r / unit.eps_r, "mu": each.mu_r / unit.mu_r}) for top, each in media]
