"""Scenes that several test modules share, and a plain 2-D Yee solver that runs them."""

import numpy as np

import dehoop
from dehoop.analytic.problem.constants import SPEED_OF_LIGHT, VACUUM_PERMEABILITY, VACUUM_PERMITTIVITY
from dehoop.fdtd_compare.scene.grid import Grid
from dehoop.fdtd_compare.scene.model import Dipole, Probe, Scene, Shot, Wall
from dehoop.fdtd_compare.scene.solids import Solid

CELL = 0.004
STEP = 0.7 * CELL / SPEED_OF_LIGHT
PULSE = dehoop.Ricker(frequency=1e9, delay=1.42e-9)
SAND = dehoop.Medium(4.0)
#: A cube of 1 m, with 10 cells of PML.
CUBE = Grid([np.arange(251) * CELL] * 3, ([0.04] * 3, [0.96] * 3), STEP / 1.25)
#: 2-D, 1.2 m square, with metal walls.
SQUARE = Grid([np.arange(301) * CELL] * 2 + [np.array([0, CELL])], ([0, 0, 0], [1.2, 1.2, CELL]), STEP, 2)
WALLS = [Wall(axis, high, True, f"wall {axis}{'-+'[high]}") for axis in (0, 1) for high in (False, True)]


def slab(axis, low, high, medium=SAND, label="ground"):
    """A box from `low` to `high` (m) along an axis, which extends far beyond the domain along the other two."""
    corners = np.array([[-9.0] * 3, [9.0] * 3])
    corners[:, axis] = low, high
    return Solid.box(*corners, medium, label)


def dipole(position, axis=2, amplitude=1.0, waveform=PULSE, kind="electric"):
    return Dipole(np.array(position, dtype=float), kind, axis, waveform, amplitude, "the dipole")


def silent(position, name="rx", component="Ez", duration=8e-9):
    """A probe that recorded zeros, for tests of the geometry alone."""
    t = np.linspace(0, duration, 401)
    return Probe(name, component, np.array(position, dtype=float), t, 0 * t)


def walled(*solids):
    """A 2-D scene of these solids inside metal walls."""
    return Scene(SQUARE, solids, WALLS)


def simulated(scene, dipoles, receivers, duration=4.5e-9):
    """Run 2-D FDTD on a scene on `SQUARE`, with currents along z, and return the shot.

    It records Ez and Hx at the `receivers`, which are points (x, y) by name. The solids must be boxes, or cylinders
    along z.
    """
    x, y = np.meshgrid(*[(np.arange(300) + 0.5) * CELL] * 2, indexing="ij")
    eps = np.ones(x.shape)
    for solid in scene.solids:
        inside = (x > solid.low[0]) & (x < solid.high[0]) & (y > solid.low[1]) & (y < solid.high[1])
        inside &= np.hypot(x - solid.centre[0], y - solid.centre[1]) <= solid.radius
        eps[inside] = np.inf if solid.medium.pec else solid.medium.eps_r
    factor = STEP / (VACUUM_PERMITTIVITY * CELL) * 4 / (eps[1:, 1:] + eps[:-1, 1:] + eps[1:, :-1] + eps[:-1, :-1])
    ez, hx, hy = np.zeros((301, 301)), np.zeros((301, 300)), np.zeros((300, 301))
    t = STEP * np.arange(round(duration / STEP))
    currents = [
        (SQUARE.cell_of(source.position), source.amplitude * source.waveform.derivative(t + STEP / 2))
        for source in dipoles
    ]
    cells = {name: SQUARE.cell_of([*place, 0]) for name, place in receivers.items()}
    at, records = tuple(np.array(list(cells.values())).T), []
    for step in range(t.size):
        hx -= STEP / (VACUUM_PERMEABILITY * CELL) * np.diff(ez, axis=1)
        hy += STEP / (VACUUM_PERMEABILITY * CELL) * np.diff(ez, axis=0)
        records.append([ez[at], hx[at]])
        curl = np.diff(hy[:, 1:-1], axis=0) - np.diff(hx[1:-1], axis=1)
        for (i, j), current in currents:
            curl[i - 1, j - 1] -= current[step] / CELL
        ez[1:-1, 1:-1] += factor * curl
    values = np.array(records)
    probes = [
        Probe(name, component, SQUARE.node(component, [*cell, 0]), t + row * STEP / 2, values[:, row, column])
        for column, (name, cell) in enumerate(cells.items())
        for row, component in enumerate(["Ez", "Hx"])
    ]
    return Shot(dipoles, probes)
