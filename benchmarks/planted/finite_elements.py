"""Linear finite elements on jittered triangles, for a line current along y. With u the time integral of Ey,

    eps u'' + sigma u' - div(grad u / mu) = -J        Hx = (du/dz) / mu        Hz = -(du/dx) / mu

The mesh follows the boundaries, and its cells grow towards walls that stand too far away for an echo to return in time.
E is of second order in the cell size. H is a gradient, and its order is between one and two.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded

import dehoop

from .mistakes import EPS_0, LIGHT, MU_0, NO_MISTAKES

#: How far a node may be moved along each axis, in cells.
JITTER = 0.2
#: The cells of even size around the source and the receivers, the growth of each cell beyond, and its largest size.
MARGIN, GROWTH, LARGEST = 8, 1.04, 2.5
#: The nodes to which a cubic is fitted, to read the field and its gradient at a point.
PATCH = 24


def graded(low, high, room_below, room_above):
    """Positions, in cells, that are whole numbers around `low` and `high`, and then spread out to fill the room."""
    low, high = math.floor(low) - MARGIN, math.ceil(high) + MARGIN
    reach = np.cumsum(np.minimum(GROWTH ** np.arange(1, 1000), LARGEST))
    below, above = (reach[: np.searchsorted(reach, room - MARGIN) + 1] for room in (room_below, room_above))
    return np.concatenate([low - below[::-1], np.arange(low, high + 1), high + above])


def banded_solver(matrix):
    """A function that solves a positive definite system. Single precision is enough, and halves the memory to read."""
    lower, unit = sparse.tril(matrix, format="coo"), matrix.diagonal().max()
    bands = np.zeros(((lower.row - lower.col).max() + 1, matrix.shape[0]))
    bands[lower.row - lower.col, lower.col] = lower.data / unit
    factor = cholesky_banded(bands, lower=True)
    factor = np.asfortranarray(factor * (np.abs(factor) > 1e-12), np.float32)  # subnormal numbers are slow

    def solve(load):
        size = np.abs(load).max() or 1.0
        scaled = (load / size + 1e-15).astype(np.float32)
        return cho_solve_banded((factor, True), scaled, check_finite=False).astype(float) * (size / unit)

    return solve


class Mesh:
    """Triangles around a case's source and receivers. `points` holds each node's x and z, in cells."""

    def __init__(self, case, cell, wall_fraction):
        self.boundaries = -np.round(np.cumsum([0.0, *(layer.thickness for layer in case.layers)]) / cell)
        x, _, z = np.array([(0, 0, case.source.height), *(receiver.position for receiver in case.receivers)]).T / cell
        # Little has left the source before a third of the pulse's delay.
        room = wall_fraction * LIGHT * (case.times[-1] - case.source.waveform.delay / 3) / cell / 2
        depth = room / math.sqrt(case.lower.eps_r * case.lower.mu_r)
        x = graded(x.min(), x.max(), room, room)
        z = graded(min(z.min(), self.boundaries[-1]), max(z.max(), 0), depth, room)

        # The jitter of a node depends only on its place, so that a run and its clean twin share their mesh.
        chance = np.random.default_rng(0).uniform(-1, 1, (256, 256, 3))
        chance = chance[np.ix_(np.floor(x).astype(int) % 256, np.floor(z).astype(int) % 256)]
        chance[:, np.isin(z, self.boundaries), 1] = 0
        self.points = (np.stack(np.meshgrid(x, z, indexing="ij"), axis=-1) + JITTER * chance[..., :2]).reshape(-1, 2)
        index = np.arange(len(self.points)).reshape(x.size, z.size)
        corners = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], axis=-1)
        corners = np.where(chance[:-1, :-1, 2:] > 0, corners, np.roll(corners, 1, axis=-1))  # either diagonal
        self.triangles = corners[..., [0, 1, 2, 0, 2, 3]].reshape(-1, 3)

    def medium_at(self, z):
        return np.searchsorted(-self.boundaries, -z)

    def assembled(self, values, form):
        """The matrix of a `form`, "stiffness", "consistent" or "lumped", whose coefficient has `values` by medium."""
        corners = self.points[self.triangles]
        edges = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)  # each is opposite its corner
        areas = np.abs(edges[:, 0, 0] * edges[:, 1, 1] - edges[:, 0, 1] * edges[:, 1, 0])[:, None, None] / 2
        if form == "stiffness":
            local = edges @ edges.transpose(0, 2, 1) / (4 * areas)
        else:
            local = areas * (np.eye(3) / 3 if form == "lumped" else (1 + np.eye(3)) / 12)
        local = local * np.take(values, self.medium_at(corners[..., 1].mean(axis=1)))[:, None, None]
        rows, columns = np.repeat(self.triangles, 3, axis=1), np.tile(self.triangles, 3)
        return sparse.csr_array((local.ravel(), (rows.ravel(), columns.ravel())))

    def patch(self, point):
        """Nodes near a point and in its medium, with their weights for the value there and for its two derivatives."""
        heights, medium = self.points[:, 1], self.medium_at(point[1])
        own = np.flatnonzero((self.medium_at(heights + 1e-6) == medium) | (self.medium_at(heights - 1e-6) == medium))
        nodes = own[np.argsort(np.hypot(*(self.points[own] - point).T))[:PATCH]]
        x, z = (self.points[nodes] - point).T
        powers = [x ** (degree - power) * z**power for degree in range(4) for power in range(degree + 1)]
        return nodes, np.linalg.pinv(np.transpose(powers))[:3]


@dataclass(frozen=True)
class FiniteElements:
    """An implicit solver for an electric line source along y, over ground with no Debye pole and no metal."""

    mass: str = "consistent"  # or "lumped"
    implicitness: float = 0.5  # 0.5 for Newmark's average acceleration, and 1 for backward Euler
    courant: float = 0.4  # the cells that a wave crosses in one step, in the slowest medium
    #: The fields of `Mistakes` that this solver heeds.
    mistakes: ClassVar = {"current_delay", "derivative", "skew", "spread", "stencil_factor", "wall_fraction"}

    def time_step(self, case, cell):
        return self.courant * cell / LIGHT * math.sqrt(max(medium.eps_r for medium in [*case.layers, case.lower]))

    def solve(self, case, cell, mistakes=NO_MISTAKES):
        """Ey, Hx and Hz at every time step from 0 to the case's last time."""
        mesh, dt = Mesh(case, cell, mistakes.wall_fraction), self.time_step(case, cell)
        t, implicit_step = dt * np.arange(math.ceil(case.times[-1] / dt) + 1), self.implicitness * dt
        media = [case.upper, *case.layers, case.lower]
        per_mu = np.array([1 / (MU_0 * medium.mu_r) for medium in media])
        inertia = mesh.assembled([EPS_0 * medium.eps_r * cell**2 / implicit_step for medium in media], self.mass)
        damping = mesh.assembled([medium.sigma * cell**2 for medium in media], self.mass)
        stiffness = mesh.assembled(per_mu * mistakes.stencil_factor**2, "stiffness")
        solve = banded_solver(inertia + damping + implicit_step * stiffness)

        load, offsets = np.zeros(len(mesh.points)), range(-mistakes.spread, mistakes.spread + 1)
        for across, up in ((across, up) for across in offsets for up in offsets):
            nodes, weights = mesh.patch((across, case.source.height / cell + up))
            load[nodes] -= weights[0] / len(offsets) ** 2
        probes = {receiver: mesh.patch((receiver.x / cell, receiver.z / cell)) for receiver in case.receivers}
        samples = {receiver: np.zeros((t.size, 3)) for receiver in probes}
        integral, field = np.zeros((2, len(mesh.points)))
        for number, current in enumerate(mistakes.current(case.source, t[:-1] + implicit_step), 1):
            mean_field = solve(load * current + inertia @ field - stiffness @ integral)
            integral += dt * mean_field
            field += (mean_field - field) / self.implicitness
            for receiver, (nodes, weights) in probes.items():
                samples[receiver][number] = weights[0] @ field[nodes], *weights[1:] @ integral[nodes]
        traces = {}
        for receiver, values in samples.items():
            factor = per_mu[mesh.medium_at(receiver.z / cell)] / cell
            components = {"Ey": values[:, 0], "Hx": factor * values[:, 2], "Hz": -factor * values[:, 1]}
            traces |= {(receiver.name, name): trace for name, trace in components.items()}
        return dehoop.Traces(t, traces, settings={"cell_size": cell, "time_step": dt})
