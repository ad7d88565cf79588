"""The cylinders' materials on the nodes of Ey, the one component of E that a run with cylinders has.

Ey is tangential to every surface, so a node has the weighted mean of eps, sigma and the poles about it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.constants import FloatArray, IndexArray
from ...analytic.problem.cylinders import coaxial_groups
from ...analytic.problem.media import Medium
from .discs import disc_shares
from .domain import MeepGrid
from .losses import losses_of
from .materials import Slab, slabs
from .rows import row_at


class Strip(NamedTuple):
    """The nodes in the columns from `first` to `last` of one `row`, which have the same `material`."""

    row: int
    first: int
    last: int
    material: Slab


def cylinder_strips(case: Case, grid: MeepGrid) -> Iterator[Strip]:
    """The nodes whose material the cylinders change."""
    ground, rows = slabs(case, grid.rows, grid.boundary), grid.rows
    # A boundary's slab has the stretch of its two rows in its constants. Any other has it as a separate factor.
    factors = {-level: sum(pair) / 2 for level, pair in zip(rows.levels, pairwise(rows.stretch), strict=False)}
    media = [cylinder.medium for cylinder in case.cylinders]
    for row, columns, shares in _shares_by_row(case, grid):
        slab = next(slab for slab in reversed(ground) if slab.top > row)
        changes = np.flatnonzero(np.diff(shares, axis=0).any(axis=1)) + 1
        for start, stop in pairwise([0, *changes, columns.size]):
            if shares[start].any():
                material = _mixed(slab, shares[start].tolist(), media, factors.get(row, 1.0))
                yield Strip(row, int(columns[start]), int(columns[stop - 1]), material)


def _shares_by_row(case: Case, grid: MeepGrid) -> Iterator[tuple[int, IndexArray, FloatArray]]:
    """Each row near a cylinder, its columns, and the share that each cylinder's medium fills, as (column, cylinder)."""
    cylinders, size = case.cylinders, grid.cell_size
    discs = defaultdict(list)
    for index, cylinder in enumerate(cylinders):
        lengths = cylinder.x / size, cylinder.z / size, cylinder.radius / size
        columns, rows, shares = disc_shares(*lengths, partial(row_at, case, grid.rows, size))
        for row, along_row in zip(rows.tolist(), shares, strict=True):
            discs[row].append((index, columns, along_row))
    # A core takes its share from the shell next outside it.
    shells = {
        cylinders.index(core): cylinders.index(shell)
        for group in coaxial_groups(cylinders)
        for shell, core in pairwise(group)
    }
    for row, parts in discs.items():
        left, right = min(columns[0] for _, columns, _ in parts), max(columns[-1] for _, columns, _ in parts)
        filled = np.zeros((right + 1 - left, len(cylinders)))
        for index, columns, along_row in parts:
            filled[columns - left, index] += along_row
            if index in shells:
                filled[columns - left, shells[index]] -= along_row
        yield row, np.arange(left, right + 1), filled.clip(0.0)


def _mixed(slab: Slab, shares: Sequence[float], media: Sequence[Medium], factor: float) -> Slab:
    """The `slab` with `shares` of it replaced by the `media`, whose constants are multiplied by `factor`."""
    rest = max(1 - sum(shares), 0.0)
    parts = [(share * factor, medium) for share, medium in zip(shares, media, strict=True) if share]
    eps_r = rest * slab.eps_r + sum(weight * medium.eps_r for weight, medium in parts)
    return replace(slab, eps_r=eps_r, losses=losses_of(parts).plus(rest, slab.losses))
