"""A small Yee FDTD solver in two dimensions, with the usual bugs ready to plant.

find_a_bug.py shows it in use, and benchmarks/diagnosis.py measures the diagnosis with it.

It solves for a vertical dipole in (r, z), and for a line source along any axis in (x, z). Each has three components:
one across the plane, and two in it. With the metric m = r for a dipole and m = 1 for a line, and with H across,

    eps dEx/dt = -dHy/dz        eps dEz/dt = d(m Hy)/dx / m        mu dHy/dt = dEz/dx - dEx/dz

apart from the currents. With E across, E and H change places, as do eps and mu, and the signs flip. Without bugs the
scheme is of second order. Its walls reflect, and stand too far away for an echo to return in time.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

import dehoop

Array = NDArray[np.floating[Any]]

EPS_0, MU_0 = 8.8541878188e-12, 1.25663706127e-6
CYLINDRICAL = {"x": "r", "y": "phi", "z": "z"}


@dataclass(frozen=True, kw_only=True)
class Bugs:
    """Mistakes to make. The defaults make none. Media are counted from the upper one, 0, to the lower one, -1."""

    eps_factor: float = 1.0  # multiplies the eps_r of `eps_medium`
    eps_medium: int = -1
    sigma_factor: float = 1.0  # multiplies the sigma of `sigma_medium`; 0 omits it
    sigma_medium: int = -1
    source_cells: int = 0  # the source is this many cells too high
    boundary_cells: int = 0  # the ground, with all its layers, is this many cells too high
    boundary_nodes: Literal["mean", "above", "below"] = "mean"  # the medium of a node on a boundary
    read_on_nodes: bool = False  # each component is read on its own node of the receiver's cell
    courant: float = 0.95  # the time step over its limit; unstable above 1
    volume_factor: float = 1.0  # multiplies the volume that the source's current fills; negative for a wrong sign
    e_factor: float = 1.0  # the scheme steps E times this, and saves it without dividing
    h_factor: float = 1.0  # the scheme steps H times this, and saves it without dividing
    divide_by_peak: bool = False
    h_not_averaged: bool = False  # H, which is half a step old, is saved with E's time
    current_steps: float = 0.0  # the current is this many time steps late
    derivative: Literal[-1, 0, 1] = 0  # -1 injects the moment as the current, and 1 the current's derivative
    wall_fraction: float = 1.0  # the walls' distance, as a fraction of the distance that avoids echoes
    flipped: str = ""  # a component that is taken to point the other way, such as "Hphi"


NO_BUGS = Bugs()


class Ground:
    """The media from the top down, and the heights of the boundaries between them, in cells."""

    def __init__(self, case: dehoop.Case, cell_size: float, bugs: Bugs) -> None:
        media = [case.upper, *case.layers, case.lower]
        if any(medium.debye for medium in media):
            raise dehoop.NotApplicableError("this solver has no Debye poles; give the media eps_r, mu_r and sigma")
        eps_0, mu_0 = (1.0, 1.0) if case.units == "natural" else (EPS_0, MU_0)
        self.eps, self.mu, self.sigma = np.array([(eps_0 * m.eps_r, mu_0 * m.mu_r, m.sigma) for m in media]).T
        self.eps[bugs.eps_medium] *= bugs.eps_factor
        self.sigma[bugs.sigma_medium] *= bugs.sigma_factor
        self.speeds = 1 / np.sqrt(self.eps * self.mu)
        self.fastest = float(self.speeds[: -1 if case.lower.pec else None].max())
        depths = np.cumsum([0.0, *(layer.thickness or 0.0 for layer in case.layers)])
        self.boundaries = np.round(bugs.boundary_cells - depths / cell_size, 9)
        self.metal = round(self.boundaries[-1]) if case.lower.pec else -math.inf
        self.boundary_nodes = bugs.boundary_nodes

    def mean(self, values: Array, z: Array) -> Array:
        """The mean of a property of the media over the cell around each height."""
        heights = self.boundaries - z[:, None]
        below = {"mean": np.clip(heights + 0.5, 0, 1), "above": heights > 0, "below": heights >= 0}
        return np.asarray(values[0] + below[self.boundary_nodes] @ np.diff(values))

    def material(self, name: str, z: Array) -> tuple[Array, Array]:
        """The eps or mu for a component at each height, and the conductivity."""
        eps_or_mu, loss = (self.eps, self.sigma) if name[0] == "E" else (self.mu, 0 * self.sigma)
        if name[1] != "z":
            return self.mean(eps_or_mu, z), self.mean(loss, z)
        series = 1 / self.mean(1 / eps_or_mu, z)  # across a boundary the media are in series
        return series, series**2 * self.mean(loss / eps_or_mu**2, z)


class Component:
    """One component on its nodes, whose positions `x` and `z` are in cells. `values` has a row for each height."""

    def __init__(self, name: str, x: Array, z: Array, ground: Ground, cell_size: float, dt: float) -> None:
        self.name, self.x, self.z = name, x, z
        self.values = np.zeros((z.size, x.size), np.float32)  # twice as fast as double precision, and enough
        eps_or_mu, loss = ground.material(name, z)
        damping = loss * dt / (2 * eps_or_mu)
        gain = dt / cell_size / eps_or_mu / (1 + damping) * (z > ground.metal)
        self.gain = gain.astype(np.float32)[:, None]
        self.decay = ((1 - damping) / (1 + damping)).astype(np.float32)[:, None] if loss.any() else None
        # Hz has nodes on the boundaries. If mu jumps there, so does Hz, and those nodes belong to neither side.
        self.margin = 0.5 if name == "Hz" and np.ptp(ground.mu) else 0.0

    def advance(self, curl: Array, inside: Any) -> None:
        """Take one time step on the nodes `inside` the walls. `curl` holds plain differences, and is overwritten."""
        if self.decay is not None:
            self.values *= self.decay
        curl *= self.gain[inside[0]]
        self.values[inside] += curl

    def stencil(self, point: tuple[float, float], boundaries: Array) -> tuple[tuple[slice, slice], Array]:
        """The four nodes nearest to a point, and their bilinear weights.

        They are all in the point's own medium, since the field has a kink or a jump at a boundary.
        """
        x, z = point
        floor = boundaries[boundaries <= z].max(initial=-np.inf) + self.margin
        ceiling = boundaries[boundaries > z].min(initial=np.inf) - self.margin
        row = int(np.searchsorted(self.z, z, "right")) - 1
        row += int(self.z[row] < floor) - int(self.z[row + 1] > ceiling)
        column = max(int(np.searchsorted(self.x, x, "right")) - 1, 0)
        up, out = z - self.z[row], x - self.x[column]
        return (slice(row, row + 2), slice(column, column + 2)), np.outer([1 - up, up], [1 - out, out])


def solve(case: dehoop.Case, cell_size: float, bugs: Bugs = NO_BUGS) -> dehoop.Traces:
    """The traces at every time step from 0 to the case's last time: cylindrical for a dipole, Cartesian for a line."""
    source, ground = case.source, Ground(case, cell_size, bugs)
    is_dipole, driven = source.shape == "point", driven_component(source)
    across, along = ("H", "E") if driven in ("Ex", "Ez", "Hy") else ("E", "H")
    # The largest eigenvalue of the second difference is 4 along a line, and 4.842 along a radius, due to the axis.
    dt = bugs.courant * cell_size / ground.fastest * 2 / math.sqrt(4 + (4.842 if is_dipole else 4))
    t = dt * np.arange(math.ceil(case.times[-1] / dt) + 1)
    places = {receiver.name: place(receiver, is_dipole, cell_size) for receiver in case.receivers}
    height = round(source.height / cell_size, 9)

    # The cells' edges. The source's component has nodes at x = 0, and the horizontal E has nodes at z = 0.
    left, right, bottom, top = walls(list(places.values()), height, ground, t[-1] / cell_size, bugs.wall_fraction)
    x = np.arange(0 if is_dipole else left, right + 1) + (0.0 if driven[1] == "z" else 0.5)
    z = np.arange(bottom, top + 1) + (0.0 if across == "H" else 0.5)
    nodes = {along + "x": (x[:-1] + 0.5, z), across + "y": (x[:-1] + 0.5, z[:-1] + 0.5), along + "z": (x, z[:-1] + 0.5)}
    grid = {name: Component(name, *where, ground, cell_size, dt) for name, where in nodes.items()}
    fx, fy, fz = grid.values()
    factors = {"E": bugs.e_factor, "H": bugs.h_factor}

    # A dipole's current fills the disc of half a cell's radius on the axis, and a line's fills one cell.
    volume = bugs.volume_factor * (math.pi / 4 * cell_size**3 if is_dipole else cell_size**2)
    true_boundaries = Ground(case, cell_size, NO_BUGS).boundaries
    (rows, columns), weights = grid[driven].stencil((0.0, height), true_boundaries)
    rows = slice(rows.start + bugs.source_cells, rows.stop + bugs.source_cells)
    injection = -weights * grid[driven].gain[rows] * cell_size / volume * factors[driven[0]]
    current = drive(source, t + dt * ((0.5 if driven[0] == "E" else 0.0) - bugs.current_steps), bugs.derivative)
    if bugs.derivative and driven[0] == "H":  # a magnetic current includes the mu at the source, and a moment does not
        current *= ground.mu[np.count_nonzero(true_boundaries > height)]

    for component in grid.values():  # the curl's sign, and the units of the field whose curl it is
        other = "H" if component.name[0] == "E" else "E"
        component.gain *= (1 if across == "H" else -1) * factors[component.name[0]] / factors[other]
    radius, per_radius = fy.x.astype(np.float32), (1 / x[1:-1]).astype(np.float32) if is_dipole else None

    def step_across() -> None:
        curl = fz.values[:, 1:] - fz.values[:, :-1]
        curl -= fx.values[1:]
        curl += fx.values[:-1]
        fy.advance(curl, np.s_[:, :])

    def step_along() -> None:
        fx.advance(fy.values[:-1] - fy.values[1:], np.s_[1:-1, :])
        if per_radius is None:
            fz.advance(np.diff(fy.values), np.s_[:, 1:-1])
        else:
            curl = np.empty_like(fy.values)
            np.multiply(np.diff(radius * fy.values), per_radius, out=curl[:, 1:])
            curl[:, 0] = 4 * fy.values[:, 0]  # the disc's circumference over its area
            fz.advance(curl, np.s_[:, :-1])

    steps = {across: step_across, along: step_along}
    probes = {}
    for receiver, (at_x, at_z) in places.items():
        for name, component in grid.items():
            own_node = round(at_x) + component.x[0] % 1, round(at_z) + component.z[0] % 1
            point = own_node if bugs.read_on_nodes else (at_x, at_z)
            probes[receiver, name] = component.stencil(point, true_boundaries)
    # E is known at whole steps and H at half steps. Sample n holds E at step n, and H half a step before.
    samples = {key: np.zeros((t.size + 1, 2, 2)) for key in probes}
    with np.errstate(over="ignore", invalid="ignore"):  # an unstable run overflows
        for n in range(t.size):
            for field in "HE":
                steps[field]()
                if field == driven[0]:
                    grid[driven].values[rows, columns] += injection * current[n]
            for key, (where, _) in probes.items():
                samples[key][n + 1] = grid[key[1]].values[where]
        traces = {}
        for (receiver, name), (_, weights) in probes.items():
            label = name[0] + CYLINDRICAL[name[1]] if is_dipole else name
            traces[receiver, label] = saved(label, (samples[receiver, name] * weights).sum(axis=(1, 2)), bugs)
    return dehoop.Traces(t, traces, settings={"cell_size": cell_size, "time_step": dt})


def driven_component(source: dehoop.Source) -> str:
    """The component that the source's current drives, such as "Ez"."""
    for axis, direction in {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1)}.items():
        if tuple(source.direction) == direction and (axis == "z" or source.shape == "line"):
            return ("E" if source.kind == "electric" else "H") + axis
    raise dehoop.NotApplicableError('this solver takes a dipole along "z", or a line source along "x", "y" or "z"')


def place(receiver: dehoop.Receiver, is_dipole: bool, cell_size: float) -> tuple[float, float]:
    """A receiver's r or x, and its z, in cells. Rounding keeps a point that is meant for a node on it."""
    x = receiver.r or receiver.x or 0.0
    x = math.hypot(x, receiver.y or 0.0) if is_dipole else x
    return round(x / cell_size, 9), round(receiver.z / cell_size, 9)


def walls(places: list[tuple[float, float]], height: float, ground: Ground, time: float, fraction: float) -> list[int]:
    """The left, right, bottom and top walls, in cells, from which no echo returns in time.

    `time` is the run's length over the cell size, so that a speed times it is a number of cells.
    """
    x, z = np.array([(0.0, height), *places]).T
    reach, lowest = ground.fastest * time, min(z.min(), ground.boundaries[-1])
    depth = 0.0 if ground.metal > -math.inf else ground.speeds[-1] * time / 2
    nearest = np.array([x.min(), x.max(), lowest, z.max()])
    room = np.array([reach + x.min(), reach - x.max(), 2 * depth, reach + height - z.max()]).clip(0) / 2
    return [round(wall) for wall in nearest + np.array([-1, 1, -1, 1]) * (fraction * room + 8)]


def drive(source: dehoop.Source, t: Array, derivative: int) -> Array:
    """The source's current, or by mistake its moment or the moment's second derivative."""
    return np.array(source.moment(t, order=1 + derivative) if derivative else source.current(t))


def saved(name: str, samples: Array, bugs: Bugs) -> Array:
    """A component's trace at E's times."""
    trace = samples[:-1] if name[0] == "E" or bugs.h_not_averaged else (samples[:-1] + samples[1:]) / 2
    if name == bugs.flipped:
        trace = -trace
    return trace / np.abs(trace).max() if bugs.divide_by_peak else trace
