"""Translate one mode of a case into the worker's job, and the workers' records back into SI units.

MEEP's unit of length is the cell size D, and its eps = mu = 1 is the fastest medium. With that medium's eps and speed
v, an electric moment of 1 gives E in units of 1 / (eps D^3), and H in units of v / D^3. A magnetic moment, taken as the
time integral of the magnetic current M, gives H in 1 / (mu D^3), and E in v / D^3. A line source's moment is per metre,
so D^2 replaces D^3.
"""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.components import CYLINDRICAL, projection
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.media import Medium
from ...analytic.problem.traces import Key
from . import stencils
from .cylinder_nodes import cylinder_strips
from .domain import MeepGrid
from .losses import least_inertia
from .materials import Slab, slabs, unit_medium
from .modes import Mode
from .nodes import Node, probe, source_nodes

# How far each field lags, in time steps: after n steps, E is at time n and H at n - 1/2.
_LAGS = {"E": 0.0, "H": 0.5}


def build_job(case: Case, grid: MeepGrid, mode: Mode) -> dict[str, object]:
    """All that the worker needs for one mode, as plain data."""
    ground = slabs(case, grid.rows, grid.boundary)
    constants = partial(_constants, grid, unit_medium(case), least_inertia(case))
    return {
        **asdict(grid),
        "order": mode.order,
        # From the top down, the height (rows) below which each medium lies.
        "slabs": [(slab.top, constants(slab)) for slab in ground if slab.top > -grid.bottom.cells],
        "strips": [(row, first, last, constants(slab)) for row, first, last, slab in cylinder_strips(case, grid)],
        # Differences of the moment, unlike samples of its derivative, leave exactly the right charge behind.
        "currents": (np.diff(_moments(case, grid)[0]) / grid.courant).tolist(),
        "sources": _json_nodes(source_nodes(case, grid, mode)),
        "probes": [
            _json_nodes(probe(case, grid, mode, receiver, component))
            for receiver in case.receivers
            for component in mode.components
        ],
    }


def read_records(case: Case, grid: MeepGrid, runs: Sequence[tuple[Mode, FloatArray]]) -> dict[Key, FloatArray]:
    """The case's components (V/m, A/m) at its times, from each mode's recorded samples, of shape (time, probe)."""
    units, steps = _units(case, grid), (case.times - grid.start) / grid.time_step
    wanted = [component for component in case.components if component[0] in units]
    fields = {}
    for index, receiver in enumerate(case.receivers):
        total = np.zeros((len(CYLINDRICAL), steps.size))
        for mode, records in runs:
            for column, component in enumerate(mode.components, index * len(mode.components)):
                values = stencils.resample(records[:, column], (steps + _LAGS[component[0]]) / grid.stride - 1)
                total[CYLINDRICAL.index(component)] += units[component[0]] * values
        # For a line source, r and phi stand for x and y on both sides of the line.
        cosine, sine = (1.0, 0.0) if case.source.is_line else case.source.polar(*receiver.position[:2])[1:]
        for component, trace in zip(wanted, projection(wanted, CYLINDRICAL, cosine, sine) @ total, strict=True):
            fields[receiver.name, component] = trace
    return fields


def _constants(grid: MeepGrid, unit: Medium, inertia: float, slab: Slab) -> dict[str, object]:
    """A slab's constants in MEEP's units, in which the `unit` medium has eps = mu = 1."""
    polarisations = slab.losses.polarisations(grid.time_step, grid.courant, inertia)
    return {
        "epsilon": (slab.eps_r + slab.losses.added_eps(grid.time_step)) / unit.eps_r,
        "mu": slab.mu_r / unit.mu_r,
        "polarisations": [term._replace(strength=term.strength / unit.eps_r) for term in polarisations],
        "stretch": slab.stretch,
    }


def _json_nodes(nodes: list[Node]) -> list[tuple[str, float, float, float, float]]:
    """The nodes as tuples for JSON, with each complex weight split into its real and imaginary parts."""
    return [(component, r, z, weight.real, weight.imag) for component, r, z, weight in nodes]


def _moments(case: Case, grid: MeepGrid) -> tuple[FloatArray, float]:
    """The dipole moment divided by its peak, at the time steps of the field (E or H) that it drives; and the peak."""
    lag = _LAGS["H" if case.source.is_magnetic else "E"]
    moments = case.source.signal(grid.start + grid.time_step * (np.arange(grid.steps + 1) - lag))
    peak = float(np.abs(moments).max()) or 1.0
    return moments / peak, peak


def _units(case: Case, grid: MeepGrid) -> dict[str, float]:
    """The factors that convert MEEP's E to V/m and its H to A/m, by the field's letter."""
    source, unit = case.source, unit_medium(case)
    peak = _moments(case, grid)[1] * source.strength(case.medium_at(source.height))
    density = peak / grid.cell_size ** (2 if source.is_line else 3)
    if source.is_magnetic:
        return {"E": density * unit.speed, "H": density / unit.permeability}
    return {"E": density / unit.permittivity, "H": density * unit.speed}
