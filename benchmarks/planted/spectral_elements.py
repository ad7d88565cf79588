"""Quadratic spectral elements on squares, for an electric or a magnetic line along y. For an electric line,

    eps du/dt + sigma u + sum(dP/dt) = div q - J        mu dq/dt = grad u        u = Ey        q = (-Hz, Hx)

with a P for each Debye pole. For a magnetic line u is Hy, q is (Ez, -Ex), and the two exchange their materials. u is
continuous, and q has its own value at each Gauss-Lobatto point of each element, so both mass matrices are diagonal.
The steps are leapfrog. The edges absorb to first order, and stand too far away for their echo to return in time.

The cell size is the side of an element, which is two spacings of the nodes. A receiver reads the polynomials of its
element, so the error of q is of second order.
"""

import math
from dataclasses import dataclass
from itertools import product
from typing import ClassVar

import numpy as np
from scipy import sparse

import dehoop

from .mistakes import EPS_0, LIGHT, MU_0, NO_MISTAKES

#: The quadrature weights at the ends and the middle of a unit interval, and the slope there of each shape function.
QUADRATURE, SLOPES = np.array([1, 4, 1]) / 6, np.array([[-3, 4, -1], [-1, 0, 1], [1, -4, 3]])
#: The fewest cells between an edge and the source or a receiver. A spread source fits within them.
MARGIN = 5
#: The largest stable time step, in units of the cell size over c.
STEP_LIMIT = 12**-0.5


class ElementRow:
    """The elements along one axis. Lengths are in cells, and a point is one of the three of an element."""

    def __init__(self, low, high):
        self.edges = np.arange(math.floor(low), math.ceil(high) + 1)
        count, points = self.edges.size - 1, np.arange(3 * (self.edges.size - 1))
        self.weights, self.centres = np.tile(QUADRATURE, count), np.repeat(self.edges[:-1] + 0.5, 3)
        #: Matrices from the values at the nodes to the values, and to the slopes, at the points.
        self.values = sparse.csr_array((np.ones(points.size), (points, points - points // 3)))
        self.slopes = sparse.kron(sparse.eye_array(count), SLOPES, "csr") @ self.values
        self.ends = np.isin(points, points[[0, -1]])

    def interpolation(self, place):
        """The weight of each point in the value at a place. Two elements that meet there count equally."""
        weights = np.zeros((self.edges.size - 1, 3))
        for side in "left", "right":
            element = np.searchsorted(self.edges, round(place, 9), side) - 1
            s = place - self.edges[element]
            weights[element] += np.array([(1 - s) * (1 - 2 * s), 4 * s * (1 - s), s * (2 * s - 1)]) / 2
        return weights.ravel()


class Unknown:
    """The values of u or q, in single precision for speed. `lumped` makes the diagonal of a mass matrix from a number
    for each medium."""

    def __init__(self, letter, media, lumped, dt, absorption=0.0):
        is_electric = letter == "E"
        mass = lumped([EPS_0 * medium.eps_r if is_electric else MU_0 * medium.mu_r for medium in media]) / dt
        loss = (lumped([medium.sigma * is_electric for medium in media]) + absorption) / 2
        self.values, self.poles = np.zeros(mass.size, np.float32), []
        for index, medium in enumerate(media):
            for delta_eps, tau in medium.debye if is_electric else ():
                uptake = lumped(np.eye(len(media))[index]) * EPS_0 * delta_eps / (2 * tau + dt)
                loss += uptake
                kept = (2 * tau - dt) / (2 * tau + dt)  # each P is scaled so that it adds to the load as it is
                self.poles.append((np.zeros_like(self.values), np.float32(kept), np.float32(uptake * (1 - kept))))
        self.decay, self.gain = np.float32((mass - loss) / (mass + loss)), np.float32(1 / (mass + loss))

    def advance(self, load):
        """One step, with the trapezoidal rule for the loss and the poles."""
        for polarisation, kept, uptake in self.poles:
            load += polarisation
            polarisation *= kept
            polarisation += uptake * self.values
        self.values *= self.decay
        self.values += self.gain * load
        for polarisation, _, uptake in self.poles:
            polarisation += uptake * self.values


class Squares:
    """The elements around a case's source and receivers, with their matrices. Points are counted along z first."""

    def __init__(self, case, cell, wall_fraction):
        boundaries = -np.round(np.cumsum([0.0, *(layer.thickness for layer in case.layers)]) / cell)
        x, _, z = np.array([(0, 0, case.source.height), *(receiver.position for receiver in case.receivers)]).T / cell
        # Little has left the source before a third of the pulse's delay.
        room = max(wall_fraction * LIGHT * (case.times[-1] - case.source.waveform.delay / 3) / cell / 2, MARGIN)
        depth = max(room / math.sqrt(case.lower.eps_r * case.lower.mu_r), MARGIN)
        self.x = x = ElementRow(x.min() - room, x.max() + room)
        self.z = z = ElementRow(min(*z, *boundaries) - depth, max(*z, 0) + room)
        self.medium = np.tile(np.searchsorted(-boundaries, -z.centres), x.centres.size)
        self.areas = np.kron(x.weights, z.weights) * cell**2
        self.edge_lengths = (np.kron(x.ends, z.weights) + np.kron(x.weights, z.ends)) * cell
        self.values = sparse.kron(x.values, z.values, "csr")
        self.gradient = sparse.vstack([sparse.kron(x.slopes, z.values), sparse.kron(x.values, z.slopes)], "csr") / cell

    def at_nodes(self, by_medium, measure=None):
        """The integral of each shape function times a coefficient, over the area or by another measure."""
        return np.take(by_medium, self.medium) * (self.areas if measure is None else measure) @ self.values

    def at_points(self, by_medium):
        """A coefficient for both components of q."""
        return np.tile(np.take(by_medium, self.medium), 2).astype(float)

    def interpolation(self, x, z):
        return np.kron(self.x.interpolation(x), self.z.interpolation(z))


@dataclass(frozen=True)
class SpectralElements:
    """An explicit solver for a line along y, over ground with no metal. No medium may be faster than vacuum."""

    courant: float = 0.9  # the time step over its limit
    #: The fields of `Mistakes` that this solver heeds.
    mistakes: ClassVar = {
        *("current_delay", "derivative", "skew", "switched", "spread", "hard_source"),
        *("stencil_factor", "wall_fraction", "h_not_averaged", "courant"),
    }

    def time_step(self, case, cell, mistakes=NO_MISTAKES):
        return (mistakes.courant or self.courant) * STEP_LIMIT * cell / LIGHT

    def solve(self, case, cell, mistakes=NO_MISTAKES):
        """The line's three components at every time step from 0 to the case's last time."""
        mesh, dt = Squares(case, cell, mistakes.wall_fraction), self.time_step(case, cell, mistakes)
        t, media = dt * np.arange(math.ceil(case.times[-1] / dt) + 1), [case.upper, *case.layers, case.lower]
        along, across, sign = ("E", "H", 1) if case.source.kind == "electric" else ("H", "E", -1)
        admittances = [(EPS_0 * medium.eps_r / (MU_0 * medium.mu_r)) ** (sign / 2) for medium in media]
        u = Unknown(along, media, mesh.at_nodes, dt, absorption=mesh.at_nodes(admittances, mesh.edge_lengths))
        q = Unknown(across, media, mesh.at_points, dt)
        gradient = sparse.csr_array(mesh.gradient * mistakes.stencil_factor, dtype=np.float32)
        divergence = sparse.csr_array(-gradient.T * np.tile(mesh.areas, 2), dtype=np.float32)

        offsets = np.arange(-mistakes.spread, mistakes.spread + 1)
        places = product(offsets, case.source.height / cell + offsets)
        source = sum(mesh.interpolation(*place) for place in places) @ mesh.values / offsets.size**2
        driven = np.flatnonzero(np.abs(source) > 1e-9)
        probes = [mesh.interpolation(receiver.x / cell, receiver.z / cell) for receiver in case.receivers]
        reading = sparse.csr_array(np.array(probes, np.float32))
        read_u, read_q = (
            reading @ mesh.values.astype(np.float32),
            sparse.block_diag([-sign * reading, sign * reading], "csr"),
        )

        samples = np.zeros((t.size + 1, 3, len(case.receivers)))
        with np.errstate(over="ignore", invalid="ignore"):  # an unstable run overflows
            for number, current in enumerate(mistakes.current(case.source, t + dt / 2 * (along == "E")), 1):
                for letter in "HE":  # H is half a step behind E
                    if letter == across:
                        q.advance(gradient @ u.values)
                        continue
                    load = divergence @ q.values
                    load[driven] -= source[driven] * current
                    u.advance(load)
                    if mistakes.hard_source:
                        u.values[driven] = -u.gain[driven] * source[driven] * current
                samples[number] = read_u @ u.values, *(read_q @ q.values).reshape(2, -1)
            at_e = samples[:-1]
            whole_steps = {"E": at_e, "H": at_e if mistakes.h_not_averaged else (at_e + samples[1:]) / 2}
        traces = {
            (receiver.name, name): whole_steps[name[0]][:, row, column]
            for column, receiver in enumerate(case.receivers)
            for row, name in enumerate([along + "y", across + "z", across + "x"])
        }
        return dehoop.Traces(t, traces, settings={"cell_size": cell, "time_step": dt})
