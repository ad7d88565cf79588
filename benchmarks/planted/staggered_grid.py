"""A Yee lattice in two or three dimensions, with its media, its differences in space and its PML.

Positions are in cells. Flat boundaries lie on nodes of the horizontal E, which take the mean of both media. A
cylinder is a staircase of whole cells. A line source needs one node along y, and only three components.

For speed, arrays are flat and of single precision. A neighbour is a fixed stride away, and the outermost nodes are 0.
"""

import math
from functools import reduce

import numpy as np

from .mistakes import EPS_0, LIGHT, MU_0

COMPONENTS = "Ex", "Ey", "Ez", "Hx", "Hy", "Hz"
#: The weights of the differences over one cell, three and five, by the order of the scheme.
WEIGHTS = {2: (1.0,), 4: (9 / 8, -1 / 24), 6: (75 / 64, -25 / 384, 3 / 640)}
#: The cells between the PML and anything of interest, and the PML's thickness, by the source's shape.
ROOM = {"point": (5, 10), "line": (16, 14)}
#: The PML's greatest rate of decay, in units of c over the cell size. More would limit a Runge-Kutta step.
ABSORPTION = 2.0


def driven_component(source):
    """The component that a source along an axis drives, such as "Ez"."""
    return ("E" if source.kind == "electric" else "H") + "xyz"[int(np.argmax(source.direction))]


def excited_components(source):
    """All six for a dipole, and the three of its polarisation for a line."""
    polarisations = [COMPONENTS] if source.shape == "point" else [("Ey", "Hx", "Hz"), ("Ex", "Ez", "Hy")]
    return next(names for names in polarisations if driven_component(source) in names)


def node_offset(name):
    """The position of a component's node in its cell."""
    along = np.array([axis == name[1] for axis in "xyz"])
    return 0.5 * (along if name[0] == "E" else ~along)


def lagrange_weights(nodes, point):
    return [math.prod((point - other) / (node - other) for other in nodes if other != node) for node in nodes]


class StaggeredGrid:
    """The lattice for a `case`, with differences of this `order`. The driven component has nodes at x = y = 0."""

    def __init__(self, case, cell, order, metal_trim, mistakes):
        self.case, self.cell, self.metal_trim, self.mistakes = case, cell, metal_trim, mistakes
        self.names = excited_components(case.source)
        self.axes = (0, 1, 2) if case.source.shape == "point" else (0, 2)
        self.weights = WEIGHTS[order]
        self.media = [case.upper, *case.layers, case.lower, *(cylinder.medium for cylinder in case.cylinders)]
        self.boundaries = -np.round(np.cumsum([0.0, *(layer.thickness for layer in case.layers)]) / cell)

        points = [(0, 0, case.source.height), *(receiver.position for receiver in case.receivers)]
        points += [(0, 0, height * cell) for height in self.boundaries]
        for cylinder in case.cylinders:
            points += [(cylinder.x + side, 0, cylinder.z + side) for side in (-cylinder.radius, cylinder.radius)]
        margin, self.thickness = ROOM[case.source.shape]
        room = margin + self.thickness + len(self.weights)
        low, high = np.floor(np.min(points, axis=0) / cell) - room, np.ceil(np.max(points, axis=0) / cell) + room
        self.origin = -node_offset(driven_component(case.source)) * [1, 1, 0]
        self.corners = [
            np.arange(low[axis], high[axis] + 1) + self.origin[axis] if axis in self.axes else np.zeros(1)
            for axis in range(3)
        ]
        self.shape = tuple(corners.size for corners in self.corners)
        self.size, self.strides = math.prod(self.shape), (self.shape[1] * self.shape[2], self.shape[2], 1)
        #: The terms of each component's rate: the component that is differenced, the axis, and the sign.
        self.terms = {name: list(self._curl_terms(name)) for name in self.names}

    def _curl_terms(self, name):
        own, (other, sign) = "xyz".index(name[1]), (("H", 1) if name[0] == "E" else ("E", -1))
        for turn in 1, 2:
            if (axis := (own + turn) % 3) in self.axes:
                yield other + "xyz"[(own - turn) % 3], axis, sign if turn == 1 else -sign

    def nodes(self, name):
        """A component's x, y and z, shaped to broadcast."""
        return np.ix_(*(corners + offset for corners, offset in zip(self.corners, node_offset(name), strict=True)))

    def flat(self, values):
        return np.broadcast_to(values, self.shape).astype(np.float32).ravel()

    def _mean(self, name, values):
        """At each node, the mean just above and just below it of `values`, which has a number for each medium."""
        x, _, z = self.nodes(name)
        sides = {"mean": (0.25, -0.25), "above": (0.25,), "below": (-0.25,)}[self.mistakes.boundary_nodes]
        mean = np.mean([np.take(values, np.searchsorted(-self.boundaries, -z - side)) for side in sides], axis=0)
        for index, cylinder in enumerate(self.case.cylinders, len(self.boundaries) + 1):
            if cylinder.medium.pec and name[0] == "H":
                continue
            # The centres of the cells that share each node. Metal takes every edge of its cells.
            across, up = ((0.0,) if offset else (-0.5, 0.5) for offset in node_offset(name)[::2])
            radius = cylinder.radius / self.cell - self.metal_trim * cylinder.medium.pec
            x_0, z_0 = cylinder.x / self.cell, cylinder.z / self.cell
            share = np.mean([np.hypot(x + dx - x_0, z + dz - z_0) <= radius for dx in across for dz in up], axis=0)
            mean = mean + (np.ceil(share) if cylinder.medium.pec else share) * (values[index] - mean)
        return mean

    def material(self, name):
        """A component's eps or mu, its conductivity, and the strength (F/m) of each Debye pole by its tau."""
        if name[0] == "H":  # the only H on a boundary is normal to it, and meets the media in series
            return MU_0 / self._mean(name, [1 / medium.mu_r for medium in self.media]), 0.0, {}
        poles = [{tau: delta_eps for delta_eps, tau in medium.debye} for medium in self.media]
        taus = sorted({tau for own in poles for tau in own})
        return (
            EPS_0 * self._mean(name, [medium.eps_r for medium in self.media]),
            self._mean(name, [medium.sigma for medium in self.media]),
            {tau: EPS_0 * self._mean(name, [own.get(tau, 0.0) for own in poles]) for tau in taus},
        )

    def is_free(self, name):
        """Whether each node of a component is stepped. Those of the outer walls, and E's in metal, stay zero."""
        is_free, wall = np.zeros(self.shape, bool), len(self.weights)
        is_free[tuple(slice(wall, -wall) if axis in self.axes else slice(None) for axis in range(3))] = True
        return is_free & (name[0] == "H" or self._mean(name, [float(medium.pec) for medium in self.media]) == 0)

    def absorption(self, name, axis):
        """The PML's rate of decay (1/s) for a component's difference along an axis. It grows as the depth cubed."""
        corners, wall = self.corners[axis], len(self.weights) + self.thickness
        position = self.nodes(name)[axis] + 0.5 * (name[0] == "E" and self.mistakes.absorber_not_staggered)
        depth = np.maximum(corners[wall] - position, position - corners[-wall]).clip(0, self.thickness)
        return self.mistakes.absorber_factor * ABSORPTION * LIGHT / self.cell * (depth / self.thickness) ** 3

    def difference(self, name, values, axis, sign):
        """The derivative of `values` along an axis, at the nodes of the component `name`, times the cell and a sign."""
        stride, edge = self.strides[axis], len(self.weights) * self.strides[0]
        start = edge + stride * (name[0] == "H")  # the nearest neighbour ahead
        count, result = self.size - 2 * edge, np.zeros(self.size, np.float32)
        for reach, weight in enumerate(self.weights):
            ahead, behind = values[start + reach * stride :][:count], values[start - (reach + 1) * stride :][:count]
            pair = (ahead, behind)[::sign]
            if reach:
                result[edge:-edge] += np.subtract(*pair) * np.float32(weight / self.weights[0])
            else:
                np.subtract(*pair, out=result[edge:-edge])
        return result

    @property
    def difference_unit(self):
        """The factor (1/m) that makes a `difference` a derivative. It is left out there, to save a multiplication."""
        return self.weights[0] * self.mistakes.stencil_factor / self.cell

    def stencil(self, name, point, count, spread=0):
        """The flat indices and the weights that interpolate a component to a point, from `count` nodes on each axis.

        The nodes are in the point's own medium, since the field has a kink or a jump at a boundary. With a `spread`,
        the weights are averaged over that many cells on each side.
        """
        floor = self.boundaries[self.boundaries <= point[2]].max(initial=-np.inf)
        ceiling = self.boundaries[self.boundaries > point[2]].min(initial=np.inf)
        factors = []
        for axis, nodes in enumerate(nodes.ravel() for nodes in self.nodes(name)):
            allowed = np.flatnonzero((axis != 2) | ((nodes > floor) & (nodes < ceiling)))
            nearest = allowed[np.argsort(np.abs(nodes[allowed] - point[axis]))[:count]]
            weights = np.zeros(nodes.size)
            weights[nearest] = lagrange_weights(nodes[nearest], point[axis])
            width = 2 * spread + 1 if axis in self.axes else 1
            factors.append(np.convolve(weights, np.ones(width) / width, "same"))
        weights = reduce(np.multiply.outer, factors).ravel()
        indices = np.flatnonzero(np.abs(weights) > 1e-9)
        return indices, weights[indices]
