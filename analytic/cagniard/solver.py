"""The Cagniard-de Hoop solution for users: checks on the input, and control of the error."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ..constants import EPSILON, LONGEST_TIME, FloatArray, IndexArray
from ..errors import InputError, SolverError, checked_array, checked_choice, checked_number
from ..problem import PARTS, VACUUM, Case, Medium, Source, check_setting, check_size, checked_positions
from ..traces import TINY_COMPONENT, Traces
from .geometry import Geometry
from .pulse import Pulse
from .response import Response

#: Of the peak. Double precision delivers it at any angle, out to a thousand pulse lengths.
DEFAULT_TOLERANCE = 1e-10
# The kernels are asked for this fraction of the tolerance, and for this fraction again each time that is too little.
_MARGIN = 1e-3
# In time scales of the pulse. Any later, a double cannot place a time within the pulse to three digits.
_LATEST = 1e13
# Receivers, and their values, in one batch: enough to hide Python's overhead, and 32 MB.
_BATCH_RECEIVERS, _BATCH_VALUES = 256, 1_000_000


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
    checked_choice("part", part, PARTS)
    tolerance = checked_number("tolerance", tolerance, 1e-15, 0.1)
    r, z = checked_positions(r, z, source.height)
    t = checked_array("t", t, -LONGEST_TIME, LONGEST_TIME, "s")
    check_size(r.size, t.size)
    values, errors = np.zeros((len(source.components), r.size, t.size)), np.zeros((len(source.components), r.size))
    if values.size:
        _fill(values, errors, t.ravel(), r.ravel(), z.ravel(), source, upper, lower, part, tolerance)
    return Field(
        dict(zip(source.components, values.reshape(len(values), *r.shape, *t.shape), strict=True)),
        dict(zip(source.components, errors.reshape(len(values), *r.shape), strict=True)),
    )


def solve(case: Case, *, part: str = "total", tolerance: float = DEFAULT_TOLERANCE) -> Traces:
    """The exact traces of a case. The options are those of `field`."""
    r, z = zip(*((receiver.r, receiver.z) for receiver in case.receivers), strict=True)
    found = field(
        case.times, r, z, source=case.source, lower=case.lower, upper=case.upper, part=part, tolerance=tolerance
    )
    rows = [(row, receiver.name, component) for row, receiver in enumerate(case.receivers) for component in found]
    return Traces(
        case.times,
        {(name, component): found[component][row] for row, name, component in rows},
        errors={(name, component): float(found.errors[component][row]) for row, name, component in rows},
        settings={"tolerance": tolerance},
    )


def _fill(
    values: FloatArray,
    errors: FloatArray,
    t: FloatArray,
    r: FloatArray,
    z: FloatArray,
    source: Source,
    upper: Medium,
    lower: Medium,
    part: str,
    tolerance: float,
) -> None:
    """Write `values` (component, receiver, time) and `errors` (component, receiver), batch by batch."""
    pulse = Pulse(source)
    order: IndexArray | slice = slice(None) if (t[1:] >= t[:-1]).all() else np.argsort(t)
    times = t[order] - pulse.delay
    if pulse.time_scale and np.abs(times[[0, -1]]).max() > _LATEST * pulse.time_scale:
        raise InputError(f"times: must lie within {_LATEST:g} pulse widths ({pulse.time_scale:g} s) of the pulse")
    response = Response(pulse, part, max(times[-1], 0.0) + abs(pulse.start))
    # A buried source is the mirror image of a raised one, with Er reversed.
    near, far = (upper, lower) if source.height >= 0 else (lower, upper)
    size = max(1, min(_BATCH_RECEIVERS, _BATCH_VALUES // t.size))
    for same_side in (True, False):
        side = np.flatnonzero(((z >= 0) == (source.height >= 0)) == same_side)
        for first in range(0, side.size, size):
            batch = side[first : first + size]
            geometry = Geometry(near, far, abs(source.height), r[batch], np.abs(z[batch]), same_side)
            found, estimate, relative = _refine(response, geometry, times, tolerance)
            if not (relative <= tolerance).all():
                row, column = np.unravel_index(np.argmax(relative), relative.shape)
                raise SolverError(
                    f"Cagniard-de Hoop: the estimated error of {source.components[column]} at r = {r[batch[row]]:g}, "
                    f"z = {z[batch[row]]:g} is {relative[row, column]:.1e} of its peak, and double precision cannot "
                    f"bring it under the tolerance of {tolerance:g}. Ask for a tolerance above that estimate."
                )
            if source.height < 0:
                found[:, 1:2] *= -1
            for row, receiver in enumerate(batch):
                values[:, receiver, order] = found[row]
            errors[:, batch] = estimate.T


def _refine(
    response: Response, geometry: Geometry, times: FloatArray, tolerance: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The field, its error, and that error over the peak, after refining the receivers that need it."""
    accuracy = max(_MARGIN * tolerance, EPSILON)
    values, errors = response(geometry, times, np.zeros(geometry.r.size), accuracy)
    peaks = np.maximum(values.max(axis=2), -values.min(axis=2))
    timing = _timing_error(geometry, response.pulse, times)[:, None]

    def unmet() -> IndexArray:
        return np.flatnonzero(~(errors <= (tolerance - timing) * _scales(peaks)).all(axis=1))

    if (todo := unmet()).size:
        # The times may have missed the peak.
        peaks[todo] = np.maximum(peaks[todo], _peaks_at_arrivals(response, geometry.take(todo)))
    while (todo := unmet()).size and accuracy > EPSILON:
        accuracy = max(_MARGIN * accuracy, EPSILON)
        values[todo], errors[todo] = response(geometry.take(todo), times, np.zeros(todo.size), accuracy)
    errors += timing * peaks
    return values, errors, errors / np.maximum(_scales(peaks), np.finfo(float).tiny * np.maximum(errors, 1.0))


def _scales(peaks: FloatArray) -> FloatArray:
    """What errors are measured against: a component's peak, or for a tiny Er or Ez the other one's."""
    scales = peaks.copy()
    if peaks.shape[1] > 1:
        own, other = peaks[:, 1:3], peaks[:, 2:0:-1]
        scales[:, 1:3] = np.where(own < TINY_COMPONENT * other, other, own)
    return scales


def _timing_error(geometry: Geometry, pulse: Pulse, times: FloatArray) -> FloatArray:
    """The error, over the peak, that comes of rounding the travel times."""
    if not pulse.time_scale:
        return np.zeros(geometry.r.size)
    second, blur = geometry.slow_arrival
    sharp = np.where(second <= times[-1] - pulse.start, second / (pulse.time_scale + blur), 0.0)
    return 4 * EPSILON * (4 + np.maximum(geometry.ray[0] / pulse.time_scale, sharp))


def _peaks_at_arrivals(response: Response, geometry: Geometry) -> FloatArray:
    """A lower bound on each trace's peak, from a rough solution over the length of the pulse at each arrival."""
    knots = response.pulse.knots
    if knots.size == 1:
        times = np.geomspace(1e-6, 1.0, 7) * geometry.ray[0].min()
    else:
        times = np.interp(np.linspace(0, knots.size - 1, 8 * min(knots.size, 200))[1:], np.arange(knots.size), knots)
    arrivals = [geometry.ray[0], geometry.slow_arrival[0]]
    if geometry.same_side:
        arrivals.append(np.hypot(geometry.r, geometry.distance - geometry.height) / geometry.near.speed)
    peaks = np.zeros((geometry.r.size, response.pulse.components))
    for origin in arrivals:
        values, errors = response(geometry, times, origin, 1e-9)
        peaks = np.maximum(peaks, np.abs(values).max(axis=2) - errors)
    return peaks
