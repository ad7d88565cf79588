"""The entry points of the Cagniard-de Hoop solution. They check the input, and solve the receivers in batches."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ..problem.case import Case, check_setting
from ..problem.components import PARTS
from ..problem.constants import LONGEST_TIME, FloatArray, IndexArray
from ..problem.errors import InputError, SolverError, checked_array, checked_choice, checked_number
from ..problem.media import VACUUM, Medium
from ..problem.receivers import Points, check_size
from ..problem.sources import Source
from ..problem.traces import Traces
from .control import meet_tolerance
from .geometry import Geometry
from .pulse import Pulse
from .response import Response

#: Of the peak. Double precision delivers it at any angle, out to a thousand pulse lengths.
DEFAULT_TOLERANCE = 1e-10
# In time scales of the pulse. Any later, a double cannot place a time within the pulse to three digits.
_LATEST = 1e13
# Receivers, and their values, in one batch: enough to hide Python's overhead, and 32 MB.
_BATCH_RECEIVERS, _BATCH_VALUES = 512, 1_000_000


class Field(Mapping[str, FloatArray]):
    """A mapping from each component to its values in SI units, as arrays of the receivers' shape plus the times'.

    `errors` maps each component to an estimate of the largest absolute error at each receiver.
    """

    def __init__(self, values: dict[str, FloatArray], errors: dict[str, FloatArray]) -> None:
        self._values, self.errors = values, errors

    def __getitem__(self, component: str) -> FloatArray:
        return self._values[component]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"<Field: {', '.join(self)}; shape {self['Pi'].shape}>"


def field(
    t: ArrayLike,
    r: ArrayLike,
    z: ArrayLike,
    *,
    source: Source,
    lower: Medium,
    upper: Medium = VACUUM,
    part: str = "total",
    tolerance: float = DEFAULT_TOLERANCE,
) -> Field:
    """The exact field at the times `t` (s), in any order, and at the receivers (`r`, `z`) (m), which broadcast.

    `part` is "total", "direct", "reflected" or "transmitted". The `tolerance` is relative to each trace's peak,
    whether or not `t` samples that peak. If it cannot be met, a SolverError says what can.
    """
    check_setting(upper, lower, source)
    source.warn()
    return _field(t, r, z, source, lower, upper, part, tolerance)


def _field(
    t: ArrayLike, r: ArrayLike, z: ArrayLike, source: Source, lower: Medium, upper: Medium, part: str, tolerance: float
) -> Field:
    checked_choice("part", part, PARTS)
    tolerance = checked_number("tolerance", tolerance, 1e-15, 0.1)
    r, _, z, _ = Points.checked(r, None, None, z)
    t = checked_array("t", t, -LONGEST_TIME, LONGEST_TIME, "s")
    check_size(r.size, t.size)
    values, errors = (
        np.zeros((len(source.components(by_radius=True)), r.size, t.size)),
        np.zeros((len(source.components(by_radius=True)), r.size)),
    )
    if not values.size:
        return _as_field(source, values, errors, r.shape, t.shape)
    response = _response(source, part, t)
    for columns in _time_blocks(t.ravel()):
        times = t.ravel()[columns] - response.pulse.delay
        for batch, geometry in _batches(source, upper, lower, r.ravel(), z.ravel(), times.size):
            found, estimate, relative = meet_tolerance(response, geometry, times, tolerance)
            if not (relative <= tolerance).all():
                row, column = np.unravel_index(np.argmax(relative), relative.shape)
                raise SolverError(
                    f"Cagniard-de Hoop: the estimated error of {source.components(by_radius=True)[column]} at "
                    f"r = {r.flat[batch[row]]:g}, z = {z.flat[batch[row]]:g} is {relative[row, column]:.1e} of its "
                    f"peak, and rounding keeps it over the tolerance of {tolerance:g}; ask for a tolerance above that"
                )
            for receiver, traces in zip(batch, found, strict=True):
                values[:, receiver, columns] = traces
            errors[:, batch] = np.maximum(errors[:, batch], estimate.T)
    return _as_field(source, values, errors, r.shape, t.shape)


def solve(case: Case, *, part: str = "total", tolerance: float = DEFAULT_TOLERANCE) -> Traces:
    """The exact traces of a case. The options are those of `field`."""
    r, z = zip(*((receiver.r, receiver.z) for receiver in case.receivers), strict=True)
    found = _field(case.times, r, z, case.source, case.lower, case.upper, part, tolerance)
    rows = [(row, receiver.name, component) for row, receiver in enumerate(case.receivers) for component in found]
    return Traces(
        case.times,
        {(name, component): found[component][row] for row, name, component in rows},
        errors={(name, component): float(found.errors[component][row]) for row, name, component in rows},
        settings={"tolerance": tolerance},
    )


def rough_field(case: Case, time: float, r: FloatArray, z: FloatArray, accuracy: float) -> Field:
    """The total field at one time (s) and many points (m), from kernels of that `accuracy`, with no control.

    A picture needs its errors small beside its strongest field alone, and not at each point's own peak.
    """
    values, errors = np.zeros((2, len(case.source.components(by_radius=True)), r.size))
    times = np.array([time])
    response = _response(case.source, "total", times)
    for batch, geometry in _batches(case.source, case.upper, case.lower, r.ravel(), z.ravel(), 1):
        found = response(geometry, times - response.pulse.delay, accuracy)
        values[:, batch], errors[:, batch] = found.values[..., 0].T, found.kernel_errors.T
    return _as_field(case.source, values, errors, r.shape, ())


def _as_field(
    source: Source, values: FloatArray, errors: FloatArray, points: tuple[int, ...], times: tuple[int, ...]
) -> Field:
    return Field(
        dict(zip(source.components(by_radius=True), values.reshape(len(values), *points, *times), strict=True)),
        dict(zip(source.components(by_radius=True), errors.reshape(len(values), *points), strict=True)),
    )


def _response(source: Source, part: str, t: FloatArray) -> Response:
    pulse = Pulse(source)
    if pulse.time_scale and max(t.max() - pulse.delay, pulse.delay - t.min()) > _LATEST * pulse.time_scale:
        raise InputError(f"times: must lie within {_LATEST:g} pulse widths ({pulse.time_scale:g} s) of the pulse")
    return Response(pulse, part, t.max() - pulse.delay)


def _time_blocks(t: FloatArray) -> list[slice] | list[IndexArray]:
    """Indices that take the times in increasing order, a batch at a time."""
    blocks = [slice(first, first + _BATCH_VALUES) for first in range(0, t.size, _BATCH_VALUES)]
    if (t[1:] >= t[:-1]).all():
        return blocks
    order = np.argsort(t)
    return [order[block] for block in blocks]


def _batches(
    source: Source, upper: Medium, lower: Medium, r: FloatArray, z: FloatArray, samples: int
) -> Iterator[tuple[IndexArray, Geometry]]:
    """The receivers in groups that lie on one side of the boundary and fit in memory."""
    size = max(1, min(_BATCH_RECEIVERS, _BATCH_VALUES // samples))
    for side in np.flatnonzero(z >= 0), np.flatnonzero(z < 0):
        for first in range(0, side.size, size):
            batch = side[first : first + size]
            yield batch, Geometry.of(upper, lower, source.height, r[batch], z[batch])
