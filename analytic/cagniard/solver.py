"""The Cagniard-de Hoop solution for users: checks on the input, and batches of receivers."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ..constants import LONGEST_TIME, FloatArray, IndexArray
from ..errors import InputError, SolverError, checked_array, checked_choice, checked_number
from ..problem import PARTS, VACUUM, Case, Medium, Source, check_setting, check_size, checked_positions
from ..traces import Traces
from .control import meet_tolerance
from .geometry import Geometry
from .pulse import Pulse
from .response import Response

#: Of the peak. Double precision delivers it at any angle, out to a thousand pulse lengths.
DEFAULT_TOLERANCE = 1e-10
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
    response = Response(pulse, part, times[-1])
    size = max(1, min(_BATCH_RECEIVERS, _BATCH_VALUES // t.size))
    for side in np.flatnonzero(z >= 0), np.flatnonzero(z < 0):
        for first in range(0, side.size, size):
            batch = side[first : first + size]
            geometry = Geometry.of(upper, lower, source.height, r[batch], z[batch])
            found, estimate, relative = meet_tolerance(response, geometry, times, tolerance)
            if not (relative <= tolerance).all():
                row, column = np.unravel_index(np.argmax(relative), relative.shape)
                raise SolverError(
                    f"Cagniard-de Hoop: the estimated error of {source.components[column]} at r = {r[batch[row]]:g}, "
                    f"z = {z[batch[row]]:g} is {relative[row, column]:.1e} of its peak, and double precision cannot "
                    f"bring it under the tolerance of {tolerance:g}. Ask for a tolerance above that estimate."
                )
            found[:, 1:2] *= geometry.radial_sign
            for row, receiver in enumerate(batch):
                values[:, receiver, order] = found[row]
            errors[:, batch] = estimate.T
