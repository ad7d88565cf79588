"""A model of the discretisation error of a correct second-order solver, and a filter that suppresses that error.

A grid with cells of size D also solves a nearby problem, but one whose perturbations grow with frequency. To leading
order:

- each medium's squared wavenumber k^2 is too large by up to k^4 D^2 / 12, which is the numerical dispersion;
- a boundary is smeared over a cell, which moves it by about k D^2 / 10;
- a source or receiver that lies between nodes adds D^2 / 8 times the field's second derivative along that axis;
- at a distance R from the source, the near field is that of a point about D^2 / (5 R) away.

Each of these terms adds a waveform of known shape to a trace. Their coefficients depend on the scheme and on the
direction of each wave, so only their typical sizes are known. The filter attenuates each shape according to its typical
size. A delay or a misplaced boundary can then be detected beneath a larger dispersion error.

A cylinder's staircase adds an error of first order. It is not filtered, since a fitted radius describes most of it.
"""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import make_interp_spline

from ...analytic.problem.constants import FloatArray
from .causes import BoundaryRise, CylinderGrowth, MediumFault, ProblemFault
from .nearby_problems import MAX_MEDIA, STEP, NearbyProblem, NearbySolver, TraceSplines
from .observations import Observations, row_norms
from .prediction import Prediction

#: The fraction of a fine grid's discretisation error that the leading-order terms listed above do not describe.
UNMODELLED_FRACTION = 0.02
# A coarse grid's error also holds the trace's fourth to sixth time derivatives. The norm of each is taken to be
# min(this coefficient * the trace's relative error, 1) times half the norm of the leading-order error.
_HIGHER_ORDER_COEFFICIENT = 3.0
# About how far, in cells, the radius that a staircase acts with is from that of its cylinder.
_STAIRCASE_CELLS = 0.2


class DiscretisationModel:
    """The waveforms (*shapes*) that make up a `problem`'s discretisation error, at typical sizes for cells of 1 m."""

    def __init__(self, observed: Observations, solver: NearbySolver, problem: NearbyProblem) -> None:
        self._observed, self._solver, self._problem = observed, solver, problem
        self._lacks_solutions = False
        self._shapes, self._base = None, solver.solve(problem)
        #: The 2-norm of each trace's expected error from the staircases of cylinders, which is of first order.
        self.staircase_error = np.zeros(len(observed.channels))
        if self._base and observed.case.cylinders:
            growth = _STAIRCASE_CELLS * (observed.cell_size or observed.max_cell_size) / observed.length_scale
            change = TraceSplines(solver.t, growth * self._sensitivity(CylinderGrowth(observed.length_scale)), 1)
            self.staircase_error = row_norms(change.at(observed.t, [0] * len(observed.t)) * observed.used)
        # Where the exact traces jump, a grid's traces ring, and the expansion in the cell size does not hold.
        if self._base and observed.are_smooth:
            higher = [self._time_derivative(self._base.traces, order) for order in (4, 5, 6)]
            shapes = [*higher, *self._medium_shapes(), *self._position_shapes()]
            self._shapes = TraceSplines(solver.t, np.stack(shapes, axis=2), 3)
        #: Whether the budget of work allowed all the exact solutions from which the error's waveforms are computed.
        self.is_complete = not self._lacks_solutions

    def filter(self, prediction: Prediction, errors: FloatArray) -> "DiscretisationFilter":
        """The filter for the traces of a `prediction`, whose residuals have these relative 2-norms."""
        observed = self._observed
        if self._shapes is None:
            return DiscretisationFilter(np.zeros((*observed.t.shape, 1)))
        shapes = self._shapes.at(prediction.times, prediction.orders) * observed.used[..., None]
        # The first three shapes are the higher derivatives, whose size depends on how coarse the grid is.
        sizes = np.minimum(_HIGHER_ORDER_COEFFICIENT * errors, 1.0) * np.linalg.norm(shapes[..., 3:], axis=(1, 2)) / 2
        shapes[..., :3] *= (sizes[:, None] / (np.linalg.norm(shapes[..., :3], axis=1) + 1e-150))[:, None]
        return DiscretisationFilter(shapes)

    def _medium_shapes(self) -> Iterator[FloatArray]:
        """The errors (channel, time) from each medium's numerical dispersion, and from the smearing of each surface.

        Half of the dispersion is modelled as a change of eps, and half as a change of mu.
        """
        observed, problem, length = self._observed, self._problem, self._observed.length_scale
        media = [medium for medium in problem.media[:MAX_MEDIA] if not medium.pec]
        for index, medium in enumerate(media):
            for attribute in "eps_r", "mu_r":
                first = self._time_derivative(self._sensitivity(MediumFault(index, attribute))) / observed.time_scale
                second = self._time_derivative(first) / observed.time_scale
                yield medium.permeability * (medium.sigma * first + medium.permittivity * second) / 24
        pulse_length = observed.time_scale * observed.case.speeds[0]
        for index in range(len(media) - 1):
            yield self._time_derivative(self._sensitivity(BoundaryRise(length, (index,)))) / (
                10 * length * pulse_length
            )
        # The direct wave travels in its own direction, so its dispersion differs from that of the reflected waves.
        if direct := self._solver.solve(problem, "direct"):
            pulse_length = observed.time_scale * observed.case.medium_at(observed.case.source.height).speed
            yield self._time_derivative(direct.traces, 3) * observed.distances[:, None] / (40 * pulse_length**3)

    def _sensitivity(self, cause: ProblemFault) -> FloatArray:
        """The derivative of the exact traces with respect to a cause's value."""
        forward = self._difference(cause.applied(self._problem, STEP))
        if forward[~self._observed.vanishes].any(axis=1).all():
            return forward / STEP
        return -self._difference(cause.applied(self._problem, -STEP)) / STEP

    def _position_shapes(self) -> Iterator[FloatArray]:
        """The interpolation and near-field errors (channel, time): along z at the source, and at the receivers."""
        observed, problem = self._observed, self._problem
        step = STEP * observed.length_scale
        is_2d = observed.case.source.is_line or all(channel.receiver.r is not None for channel in observed.channels)
        stencils = [[problem._replace(source_rise=problem.source_rise + count * step) for count in (1, 2)]]
        for axis in np.eye(3)[:: 2 if is_2d else 1]:
            stencils.append([problem.moved(count * step * axis) for count in (1, 2)])
        for one_step, two_steps in stencils:
            first, second = self._difference(one_step), self._difference(two_steps)
            has_both = np.asarray(first.any(axis=1) & second.any(axis=1))
            yield (second - 2 * first) * has_both[:, None] / (8 * step**2)
            yield first / (5 * step * observed.distances[:, None])

    def _difference(self, problem: NearbyProblem) -> FloatArray:
        """The exact traces of a perturbed `problem` minus those of the unperturbed one.

        A difference is zero if `problem` is unsolved, or if a source or the trace's receiver has crossed a boundary.
        """
        assert self._base
        perturbed = self._solver.solve(problem)
        self._lacks_solutions |= perturbed is None and self._solver.has_skipped
        difference = (perturbed or self._base).traces - self._base.traces
        return np.asarray(difference * ~self._solver.crosses_boundary(self._problem, problem)[:, None])

    def _time_derivative(self, traces: FloatArray, order: int = 1) -> FloatArray:
        t = self._solver.t
        return np.asarray(make_interp_spline(t, traces, k=7, axis=1)(t, order))


class DiscretisationFilter:
    """A whitening filter that attenuates the `shapes` (channel, sample, shape) of the discretisation error.

    In each channel it applies (I + S S^T)^(-1/2), where the columns of S are the shapes. They are scaled so that a
    dominant shape is reduced to about UNMODELLED_FRACTION of its size.
    """

    def __init__(self, shapes: FloatArray) -> None:
        #: The 2-norm of each trace's expected discretisation error, for cells of 1 m.
        self.expected_error = np.linalg.norm(shapes, axis=(1, 2))
        scaled = shapes / (UNMODELLED_FRACTION * self.expected_error + 1e-150)[:, None, None]
        eigenvalues, eigenvectors = np.linalg.eigh(scaled.mT @ scaled)
        self._principal_axes = scaled @ eigenvectors
        root = np.sqrt(1 + np.maximum(eigenvalues, 0.0))
        self._weights = 1 / (root * (1 + root))

    def __call__(self, traces: FloatArray) -> FloatArray:
        """Filter each column of `traces` (channel, sample, column)."""
        return np.asarray(
            traces - self._principal_axes @ (self._weights[..., None] * (self._principal_axes.mT @ traces))
        )
