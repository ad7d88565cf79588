"""Leapfrog and Runge-Kutta steps on a staggered grid. For E, and likewise for H without loss, they solve

    eps dE/dt + sigma E + sum(dP/dt) = curl H - J        tau dP/dt = strength E - P

with a P for each Debye pole. In the PML each difference D becomes D + psi, where dpsi/dt = -absorption (D + psi).
"""

import math
from dataclasses import dataclass, replace

import numpy as np

import dehoop

from .mistakes import LIGHT, NO_MISTAKES
from .staggered_grid import COMPONENTS, WEIGHTS, StaggeredGrid, driven_component, node_offset


class Leapfrog:
    """Second order in time. Loss and poles are stepped by the trapezoidal rule, and H is half a step behind E."""

    #: The largest stable product of the time step and an angular frequency.
    limit = 2.0
    #: The fields of `Mistakes` that this stepper does not heed.
    ignored = frozenset()

    def __init__(self, grid, dt, source, t):
        self.grid, self.driven = grid, driven_component(grid.case.source)
        self.fields = {name: np.zeros(grid.size, np.float32) for name in grid.names}
        self.decay, self.gain, self.poles, self.absorbers = {}, {}, {}, {}
        for name in grid.names:
            eps, sigma, poles = grid.material(name)
            uptake = {tau: strength * dt / (2 * tau + dt) for tau, strength in poles.items()}
            loss = sigma * dt / 2 + sum(uptake.values())
            self.decay[name] = grid.flat((eps - loss) / (eps + loss)) if np.any(loss) else None
            self.gain[name] = grid.flat(grid.is_free(name) * dt / (eps + loss) * grid.difference_unit)
            self.poles[name] = []  # each P is scaled so that it adds to the curl as it is
            for tau, strength in uptake.items():
                kept = (2 * tau - dt) / (2 * tau + dt)
                scaled = grid.flat(strength * (1 - kept) / dt / grid.difference_unit)
                self.poles[name].append((np.zeros(grid.size, np.float32), np.float32(kept), scaled))
            for _, axis, _ in grid.terms[name]:
                kept = grid.flat(np.exp(-grid.absorption(name, axis) * dt))
                self.absorbers[name, axis] = np.zeros(grid.size, np.float32), kept
        self.indices, density = source
        self.injection = -density * self.gain[self.driven][self.indices] / grid.difference_unit
        self.current = grid.mistakes.current(grid.case.source, t + dt / 2 * (self.driven[0] == "E"))

    def _curl(self, name):
        total = None
        for other, axis, sign in self.grid.terms[name]:
            difference = self.grid.difference(name, self.fields[other], axis, sign)
            psi, kept = self.absorbers[name, axis]
            psi += difference
            psi *= kept  # this is the stretched difference, D + psi
            total = psi.copy() if total is None else np.add(total, psi, out=total)
            psi -= difference
        return total

    def step(self, number):
        for name in sorted(self.fields, reverse=True):  # H, then E
            field, curl = self.fields[name], self._curl(name)
            for polarisation, kept, uptake in self.poles[name]:
                curl += polarisation
                polarisation *= kept
                polarisation += uptake * field
            if self.decay[name] is not None:
                field *= self.decay[name]
            curl *= self.gain[name]
            field += curl
            if name == self.driven:
                if self.grid.mistakes.hard_source:
                    field[self.indices] = 0
                field[self.indices] += self.injection * self.current[number]
            for polarisation, _, uptake in self.poles[name]:
                polarisation += uptake * field

    def at_whole_steps(self, name, samples):
        """A trace, from its samples before the first step and after each one."""
        if name[0] == "E" or self.grid.mistakes.h_not_averaged:
            return samples[:-1]
        return (samples[:-1] + samples[1:]) / 2


class RungeKutta:
    """The classical method of fourth order. The state has a row for each component, each psi and each P."""

    limit = math.sqrt(8)
    ignored = frozenset({"h_not_averaged"})

    def __init__(self, grid, dt, source, t):
        self.grid, self.dt, self.driven = grid, dt, driven_component(grid.case.source)
        self.gain, self.loss, self.poles, self.absorption = {}, {}, {}, {}
        for name in grid.names:
            eps, sigma, poles = grid.material(name)
            self.gain[name] = grid.flat(grid.is_free(name) * dt / eps * grid.difference_unit)
            self.loss[name] = grid.flat(sigma * dt / eps)
            self.poles[name] = {tau: grid.flat(strength / eps) for tau, strength in poles.items()}  # P is over eps
            for _, axis, _ in grid.terms[name]:
                self.absorption[name, axis] = grid.flat(-grid.absorption(name, axis) * dt)
        keys = [
            *grid.names,
            *self.absorption,
            *((name, "pole", tau) for name in grid.names for tau in self.poles[name]),
        ]
        self.rows = {key: row for row, key in enumerate(keys)}
        self.state = np.zeros((len(keys), grid.size), np.float32)
        self.fields = {name: self.state[self.rows[name]] for name in grid.names}
        self.indices, density = source
        self.injection = -density * self.gain[self.driven][self.indices] / grid.difference_unit
        self.current = grid.mistakes.current(grid.case.source, t[:, None] + dt * np.array([0, 0.5, 1]))

    def _change(self, state, current):
        """The rate of the state, times the time step."""
        change, rows = np.empty_like(state), self.rows
        for name, terms in self.grid.terms.items():
            field, curl = state[rows[name]], 0
            for other, axis, sign in terms:
                stretched = self.grid.difference(name, state[rows[other]], axis, sign) + state[rows[name, axis]]
                np.multiply(self.absorption[name, axis], stretched, out=change[rows[name, axis]])
                curl += stretched
            change[rows[name]] = self.gain[name] * curl - self.loss[name] * field
            for tau, strength in self.poles[name].items():
                change[rows[name, "pole", tau]] = (strength * field - state[rows[name, "pole", tau]]) * (self.dt / tau)
                change[rows[name]] -= change[rows[name, "pole", tau]]
        change[rows[self.driven], self.indices] += self.injection * current
        return change

    def step(self, number):
        start, middle, end = self.current[number]
        first = self._change(self.state, start)
        second = self._change(self.state + first / 2, middle)
        third = self._change(self.state + second / 2, middle)
        fourth = self._change(self.state + third, end)
        self.state += (first + fourth) / 6 + (second + third) / 3
        if self.grid.mistakes.hard_source:
            self.fields[self.driven][self.indices] = self.injection * end

    def at_whole_steps(self, name, samples):
        return samples[:-1]


@dataclass(frozen=True)
class FiniteDifferences:
    """A solver for a dipole or a line. No medium may be faster than vacuum."""

    order: int = 2  # in space. At a boundary the error is of second order with any.
    stepper: type = Leapfrog
    courant: float = 0.9  # the time step over its limit
    interpolation: int = 4  # the nodes along each axis from which the source and the receivers are interpolated
    metal_trim: float = 0.3  # cells that are taken off a metal cylinder's radius, since its staircase acts larger

    @property
    def mistakes(self):
        """The fields of `Mistakes` that this solver heeds."""
        return vars(NO_MISTAKES).keys() - {"wall_fraction", *self.stepper.ignored}

    def time_step(self, case, cell, mistakes=NO_MISTAKES):
        dimensions = 3 if case.source.shape == "point" else 2
        highest_frequency = 2 * LIGHT / cell * math.sqrt(dimensions) * sum(map(abs, WEIGHTS[self.order]))
        return (mistakes.courant or self.courant) * self.stepper.limit / highest_frequency

    def solve(self, case, cell, mistakes=NO_MISTAKES):
        """The six components at every time step from 0 to the case's last time. A source that is along no axis
        takes a run for each of its components."""
        source = case.source
        parts = {axis: share for axis, share in zip("xyz", source.direction, strict=True) if share}
        if len(parts) == 1:
            return self._solve_along_axis(case, cell, mistakes)
        sources = [replace(source, direction=axis, amplitude=source.amplitude * parts[axis]) for axis in parts]
        runs = [self._solve_along_axis(replace(case, source=part), cell, mistakes) for part in sources]
        total = {key: sum(run[key] for run in runs) for key in runs[0]}
        return dehoop.Traces(runs[0].t, total, settings=runs[0].settings)

    def _solve_along_axis(self, case, cell, mistakes):
        grid, dt = (
            StaggeredGrid(case, cell, self.order, self.metal_trim, mistakes),
            self.time_step(case, cell, mistakes),
        )
        t = dt * np.arange(math.ceil(case.times[-1] / dt) + 1)
        place = (0, 0, round(case.source.height / cell, 9))
        indices, weights = grid.stencil(driven_component(case.source), place, self.interpolation, mistakes.spread)
        stepper = self.stepper(grid, dt, (indices, weights / cell ** len(grid.axes)), t)

        probes = {}
        for receiver in case.receivers:
            point = np.round(np.array(receiver.position) / cell, 9)
            for name in grid.names:
                own_node = np.round(point) + grid.origin + node_offset(name)
                read_at = own_node if mistakes.read_on_nodes else point
                probes[receiver.name, name] = grid.stencil(name, read_at, self.interpolation)
        samples = {key: np.zeros(t.size + 1) for key in probes}
        traces = {(receiver.name, name): np.zeros(t.size) for receiver in case.receivers for name in COMPONENTS}
        with np.errstate(over="ignore", invalid="ignore"):  # an unstable run overflows
            for number in range(t.size):
                stepper.step(number)
                for key, (indices, weights) in probes.items():
                    samples[key][number + 1] = stepper.fields[key[1]][indices] @ weights
            traces |= {key: stepper.at_whole_steps(key[1], values) for key, values in samples.items()}
        return dehoop.Traces(t, traces, settings={"cell_size": cell, "time_step": dt})
