"""Implicit steps on a staggered grid in two dimensions, for the equations of finite_differences.py.

Each step finds a mean of the old and new fields by backward Euler, and extrapolates from it. The two components across
the line are eliminated, which leaves a five-point system for the one along it. That is factorised once.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .staggered_grid import driven_component


class CrankNicolson:
    """Second order in time, with no damping. The grid's differences must be of second order."""

    #: The weight of the new fields in the mean.
    implicitness = 0.5
    #: Any step is stable, so a step is measured against the leapfrog's limit.
    limit = 2.0
    #: The fields of `Mistakes` that this stepper does not heed.
    ignored = frozenset({"h_not_averaged", "courant", "hard_source"})

    def __init__(self, grid, dt, source, t):
        self.driven, self.along = driven_component(grid.case.source), next(n for n in grid.names if n[1] == "y")
        self.across = [name for name in grid.names if name != self.along]
        self.fields = {name: np.zeros(grid.size) for name in grid.names}
        self.inertia, self.gain, self.poles, self.absorbers, self.coupling = {}, {}, {}, {}, {}
        step = self.implicitness * dt
        for name in grid.names:
            eps, sigma, poles = grid.material(name)
            self.inertia[name] = grid.flat(eps / step).astype(float)
            self.poles[name] = [  # each P is divided by tau + step, so that it adds to the curl as it is
                (np.zeros(grid.size), dt / (tau + step), grid.flat(strength / (tau + step)))
                for tau, strength in poles.items()
            ]
            admittance = self.inertia[name] + grid.flat(sigma) + sum(uptake for _, _, uptake in self.poles[name])
            self.gain[name] = grid.is_free(name).ravel() / admittance
            self.absorbers[name] = []
            for other, axis, sign in grid.terms[name]:
                offsets = (np.array([-1, 0]) + (name[0] == "H")) * grid.strides[axis]
                weights = sign * grid.difference_unit * np.array([-1.0, 1.0])
                kept = grid.flat(1 / (1 + step * grid.absorption(name, axis))).astype(float)
                difference = sparse.diags_array(weights, offsets=offsets, shape=(grid.size, grid.size), format="csr")
                self.absorbers[name].append((np.zeros(grid.size), kept, difference, other))
                self.coupling[name, other] = sparse.diags_array(self.gain[name] * kept) @ difference
        round_trip = sum(self.coupling[self.along, name] @ self.coupling[name, self.along] for name in self.across)
        system = sparse.csc_array(sparse.eye_array(grid.size) - round_trip)
        self.factors = splu(system, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0)
        self.indices, self.density = source
        self.current = grid.mistakes.current(grid.case.source, t + step)

    def _mean_fields(self, number):
        means = {}
        for name, field in self.fields.items():
            known = self.inertia[name] * field + sum(kept * psi for psi, kept, _, _ in self.absorbers[name])
            known += sum(polarisation for polarisation, _, _ in self.poles[name])
            if name == self.driven:
                known[self.indices] -= self.density * self.current[number]
            means[name] = self.gain[name] * known
        load = means[self.along] + sum(self.coupling[self.along, name] @ means[name] for name in self.across)
        means[self.along] = self.factors.solve(load)
        for name in self.across:
            means[name] += self.coupling[name, self.along] @ means[self.along]
        return means

    def step(self, number):
        means = self._mean_fields(number)
        for name, field in self.fields.items():
            field += (means[name] - field) / self.implicitness
            for polarisation, rate, uptake in self.poles[name]:
                polarisation += rate * (uptake * means[name] - polarisation)
            for psi, kept, difference, other in self.absorbers[name]:
                psi += (kept - 1) / self.implicitness * (difference @ means[other] + psi)

    def at_whole_steps(self, name, samples):
        return samples[:-1]


class BackwardEuler(CrankNicolson):
    """First order in time. It damps every wave."""

    implicitness = 1.0
