"""Ruth's symplectic steps on a staggered grid, for the equations of finite_differences.py.

E and H take three turns each in a step, and one turn of each goes back in time. In a turn the other field stands still,
so the PML is integrated exactly. Loss and poles are stepped by the trapezoidal rule.
"""

import numpy as np
from scipy.special import exprel

from .staggered_grid import driven_component

#: Each turn's field, its length, and the time that the other field has reached, both as fractions of the step.
TURNS = (
    ("E", 7 / 24, 0.0),
    ("H", 2 / 3, 7 / 24),
    ("E", 3 / 4, 2 / 3),
    ("H", -2 / 3, 25 / 24),
    ("E", -1 / 24, 0.0),
    ("H", 1.0, 1.0),
)


class Symplectic:
    """Third order in time, or second with loss. The ground must be flat."""

    limit = 2.507
    #: The fields of `Mistakes` that this stepper does not heed.
    ignored = frozenset({"h_not_averaged", "hard_source"})

    def __init__(self, grid, dt, source, t):
        self.grid, self.driven = grid, driven_component(grid.case.source)
        self.fields = {name: np.zeros(grid.size, np.float32) for name in grid.names}
        self.psi = {(name, axis): self._zeros() for name in grid.names for _, axis, _ in grid.terms[name]}
        self.polarisation = {(name, tau): self._zeros() for name in grid.names for tau in grid.material(name)[2]}
        self.is_free = {name: grid.flat(grid.is_free(name)).reshape(grid.shape[0], -1) for name in grid.names}
        self.indices, self.density = source
        self.updates = [
            self._update(name, length * dt, t + reached * dt)
            for field, length, reached in TURNS
            for name in grid.names
            if name[0] == field
        ]

    def _zeros(self):
        """For speed, an array has a row for each x, and a coefficient is one row or one column."""
        return np.zeros((self.grid.shape[0], self.grid.strides[0]), np.float32)

    def _coefficient(self, values):
        if len(values) == 1:  # they do not depend on x
            values = np.broadcast_to(values, (1, *self.grid.shape[1:]))
        return values.reshape(len(values), -1).astype(np.float32)

    def _update(self, name, length, t):
        """A function of the step's number that advances one component by a turn of this length."""
        grid, field = self.grid, self.fields[name].reshape(self.grid.shape[0], -1)
        eps, sigma, strengths = grid.material(name)
        uptake = {tau: strength * length / (2 * tau + length) for tau, strength in strengths.items()}
        loss = sigma * length / 2 + sum(uptake.values())
        decay = self._coefficient((eps - loss) / (eps + loss)) if np.any(loss) else None
        gain = self._coefficient(length / (eps + loss) * grid.difference_unit) * self.is_free[name]
        poles = [
            (self.polarisation[name, tau], (2 * tau - length) / (2 * tau + length), self._coefficient(values), tau)
            for tau, values in uptake.items()
        ]
        terms = []
        for other, axis, sign in grid.terms[name]:
            exponent = -grid.absorption(name, axis) * length
            terms.append((other, axis, sign, self._coefficient(np.exp(exponent)), self._coefficient(exprel(exponent))))
        injection = -self.density * gain.ravel()[self.indices] / grid.difference_unit
        current = grid.mistakes.current(grid.case.source, t) if name == self.driven else None

        def update(number):
            curl = None
            for other, axis, sign, kept, mean_kept in terms:
                difference = grid.difference(name, self.fields[other], axis, sign).reshape(field.shape)
                psi = self.psi[name, axis]
                psi += difference
                curl = mean_kept * psi if curl is None else np.add(curl, mean_kept * psi, out=curl)
                psi *= kept
                psi -= difference
            for polarisation, kept, taken, tau in poles:
                curl += polarisation * np.float32(2 / (2 * tau + length) / grid.difference_unit)
                polarisation *= np.float32(kept)
                polarisation += taken * field
            if decay is not None:
                field[:] *= decay
            curl *= gain
            field[:] += curl
            if current is not None:
                self.fields[name][self.indices] += injection * current[number]
            for polarisation, _, taken, _ in poles:
                polarisation += taken * field

        return update

    def step(self, number):
        for update in self.updates:
            update(number)

    def at_whole_steps(self, name, samples):
        return samples[:-1]
