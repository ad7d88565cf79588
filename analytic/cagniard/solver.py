"""The entry points of the Cagniard-de Hoop solution, which solve the receivers in batches."""

import numpy as np

from ..problem.case import Case, components_at
from ..problem.components import PARTS
from ..problem.constants import LONGEST_TIME, FloatArray, IndexArray
from ..problem.errors import InputError, NotApplicableError, SolverError, checked_choice, checked_number
from ..problem.memory import keep_freed_memory
from ..problem.receivers import Points
from ..problem.sources import Source
from ..problem.stack import Stack
from ..problem.traces import Field, Traces, field_of, traces_of
from ..problem.units import amount
from .batches import BATCH_VALUES, batches
from .convolution.source_moment import SourceMoment
from .error_control import meet_tolerance
from .response import Response

# The default tolerance, relative to each trace's peak. Double precision reaches it at any angle, out to a thousand
# pulse lengths.
_DEFAULT_TOLERANCE = 1e-10
# The furthest that a requested time may be from the pulse, in time scales of the pulse. Beyond it, a double cannot
# resolve a thousandth of the pulse's width.
_LATEST = 1e13


def solve(case: Case, *, part: str = "total", tolerance: float | None = None) -> Traces:
    """The exact traces of a case. The options are those of `field`."""
    exact = field(case.stack, case.source, case.points, case.times, part, tolerance)
    return traces_of(exact, [receiver.name for receiver in case.receivers], case.times)


def single_pass_field(
    case: Case, time: float, points: Points, component: str, accuracy: float
) -> tuple[FloatArray, FloatArray]:
    """One component at one time (s) and many points, and its error bounds, from kernels of the given `accuracy`.

    There is one pass, and no refinement to a tolerance. This suits a picture, whose errors need only be small relative
    to its strongest field, and not to each point's own peak.
    """
    values, errors = np.zeros((2, points.z.size))
    times = np.array([time])
    response = _response(case.source, "total", times)
    for index, batch in batches(case.source, case.upper, case.lower, points, [component], 1):
        solution = batch.solve(response, times - response.pulse.delay, accuracy)
        values[index], errors[index] = solution.values[:, 0, 0], solution.kernel_errors[:, 0]
    return values.reshape(points.z.shape), errors.reshape(points.z.shape)


def field(stack: Stack, source: Source, points: Points, t: FloatArray, part: str, tolerance: float | None) -> Field:
    """A `part` of the field at `points` that are already validated, and at the times `t` (s) in any order.

    The `tolerance` is relative to each trace's peak, whether or not `t` samples that peak.
    """
    if not stack.is_two_lossless_media:
        named = {"upper": stack.upper, "lower": stack.lower}
        keys = [
            f"{name}.{'sigma' if medium.sigma else 'debye'}" for name, medium in named.items() if not medium.is_lossless
        ]
        keys = ["cylinders"] * bool(stack.cylinders) + ["layers"] * bool(stack.layers) + keys
        raise NotApplicableError(
            f"{keys[0]}: Cagniard-de Hoop holds for two lossless half-spaces alone; use "
            'the method "sommerfeld", which is the exact solution here, or leave the method out'
        )
    checked_choice("part", part, PARTS)
    tolerance = checked_number("tolerance", _DEFAULT_TOLERANCE if tolerance is None else tolerance, 1e-15, 0.1)
    components = components_at(stack, source, points)
    values, errors = np.zeros((len(components), points.z.size, t.size)), np.zeros((len(components), points.z.size))
    response = _response(source, part, t)
    for columns in _time_blocks(t.ravel()):
        times = t.ravel()[columns] - response.pulse.delay
        for index, batch in batches(source, stack.upper, stack.lower, points, components, times.size):
            batch_values, estimate, relative = meet_tolerance(response, batch, times, tolerance)
            if not (relative <= tolerance).all():
                row, column = np.unravel_index(np.argmax(relative), relative.shape)
                raise SolverError(
                    f"Cagniard-de Hoop: the estimated error of {components[column]} at {points.described(index[row])} "
                    f"is {relative[row, column]:.1e} of its peak, and rounding keeps it over the tolerance of "
                    f"{tolerance:g}; ask for a tolerance above that"
                )
            for receiver, traces in zip(index, batch_values, strict=True):
                values[:, receiver, columns] = traces
            errors[:, index] = np.maximum(errors[:, index], estimate.T)
    return field_of(components, values, errors, points.z.shape, t.shape, "cagniard", tolerance)


def _response(source: Source, part: str, t: FloatArray) -> Response:
    """The `Response` that serves the times `t` (s). Raises `InputError` if they are too far from the pulse."""
    keep_freed_memory()
    pulse = SourceMoment(source.until(float(t.max(initial=-LONGEST_TIME))))
    if pulse.time_scale and t.size and max(t.max() - pulse.delay, pulse.delay - t.min()) > _LATEST * pulse.time_scale:
        width = amount(pulse.time_scale, "s")
        raise InputError(f"times: must lie within {_LATEST:g} pulse widths ({width}) of the pulse")
    return Response(pulse, part, t.max(initial=-LONGEST_TIME) - pulse.delay)


def _time_blocks(t: FloatArray) -> list[slice] | list[IndexArray]:
    """Indices that take the times in increasing order, in blocks of at most `BATCH_VALUES`."""
    blocks = [slice(first, first + BATCH_VALUES) for first in range(0, t.size, BATCH_VALUES)]
    if (t[1:] >= t[:-1]).all():
        return blocks
    order = np.argsort(t)
    return [order[block] for block in blocks]
