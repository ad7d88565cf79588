"""Translate a case into the worker's job, and the worker's records back into SI units.

MEEP's unit of length is the cell D, and its eps = mu = 1 is the faster medium. A moment of 1 in those units then
makes fields in units of 1 / (eps D^3) for E, and v / D^3 for H, with that medium's eps and v.
"""

import math
from dataclasses import asdict

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.media import Medium
from ...analytic.problem.traces import Key
from . import stencils
from .cell_sizes import COURANT
from .domain import Grid

# In cells: an Ez node on the axis stands for a cylinder of radius 1/2 and height 1. Ampere's law round its rim is
# MEEP's update there, so a current density J on the node is the current moment J pi / 4.
_AXIS_VOLUME = math.pi / 4


def _faster(case: Case) -> Medium:
    return max(case.upper, case.lower, key=lambda medium: medium.speed)


def _boundary_medium(case: Case, boundary: str) -> Medium:
    """The medium of the nodes on z = 0. They are tangential E, whose cell lies half in each medium, and normal H."""
    if boundary == "plain":
        return case.lower
    # No field of this source has a normal H, so the permeability there has no effect.
    return Medium((case.upper.eps_r + case.lower.eps_r) / 2, case.lower.mu_r)


def courant_number(case: Case, boundary: str) -> float:
    """Plain boundary nodes pair the lower eps with the upper mu, which can make a medium faster than either."""
    if boundary == "plain":
        return COURANT * min(1.0, _faster(case).speed / Medium(case.lower.eps_r, case.upper.mu_r).speed)
    return COURANT


def _keys(case: Case) -> list[Key]:
    return [(receiver.name, component) for receiver in case.receivers for component in stencils.COMPONENTS]


def _moments(case: Case, grid: Grid) -> tuple[FloatArray, float]:
    """The moment at each step as a fraction of its peak, and that peak (C m)."""
    moments = case.source.moment(grid.start + grid.time_step * np.arange(grid.steps + 1))
    peak = float(np.abs(moments).max()) or 1.0
    return moments / peak, peak


def build_job(case: Case, grid: Grid, boundary: str) -> dict[str, object]:
    """All that the worker needs, as plain data."""
    unit, size = _faster(case), grid.cell_size
    media = {"upper": case.upper, "lower": case.lower, "boundary": _boundary_medium(case, boundary)}
    # By reciprocity, a source is spread with the weights that would read Ez at its place.
    spread = stencils.vertical_stencil("Ez", case.source.height / size)
    return {
        **{name: {"epsilon": each.eps_r / unit.eps_r, "mu": each.mu_r / unit.mu_r} for name, each in media.items()},
        **asdict(grid),
        # Differences of the moment, unlike samples of its derivative, leave exactly the right charge behind.
        "currents": (np.diff(_moments(case, grid)[0]) / grid.courant).tolist(),
        "sources": [(z, weight / _AXIS_VOLUME) for z, weight in spread.items()],
        "probes": [
            (component, stencils.probe(component, receiver.r / size, receiver.z / size))
            for receiver in case.receivers
            for component in stencils.COMPONENTS
        ],
    }


def read_records(case: Case, grid: Grid, records: FloatArray) -> dict[Key, FloatArray]:
    """The fields (V/m, A/m) at the case's times, from one row of `records` for each stride."""
    unit, density = _faster(case), _moments(case, grid)[1] / grid.cell_size**3
    steps = (case.times - grid.start) / grid.time_step
    fields = {}
    for (name, component), record in zip(_keys(case), records.T, strict=True):
        # After n steps E is at the time n, and H at n - 1/2.
        lag, scale = (0.5, density * unit.speed) if component == "Hphi" else (0.0, density / unit.permittivity)
        fields[name, component] = scale * stencils.resample(record, (steps + lag) / grid.stride - 1)
    return fields
