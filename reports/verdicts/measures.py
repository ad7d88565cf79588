"""The errors of a trace against the exact one. Verdicts, figures and tests all use these, and nothing is fitted."""

import math

import numpy as np

from ...analytic.problem.components import UNITS, reference_components
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import checked_number
from ...analytic.problem.media import Medium
from ...analytic.problem.traces import Key, Traces

#: The default limit on the peak error, for an unknown solver. A second-order grid reaches it in a run of seconds.
DEFAULT_TOLERANCE = 1e-2
#: The largest error allowed in the exact solution, as a fraction of the verdict's tolerance. A pass then means a true
#: error within 4/3 of the tolerance.
LARGEST_FLOOR = 1 / 3


def checked_tolerance(value: object, name: str = "tolerance") -> float:
    """Return `value` as a float. Raises `InputError` unless it is a valid limit on the peak error."""
    return checked_number(name, value, 1e-15, 1e6)


def peak(values: FloatArray) -> float:
    """The largest absolute value: 0 if there are no values, and NaN if any is NaN."""
    return float(np.abs(values).max(initial=0.0))


def scale_trace(exact: Traces, key: Key, medium: Medium) -> tuple[FloatArray, str]:
    """The trace that sets the scale of a component's errors, and the name of the component that it comes from.

    That is the component's own trace, unless it is tiny or its whole field vanishes: see `reference_components`.
    `medium` is the medium at the receiver.
    """
    receiver, component = key
    names = [name for name in UNITS if (receiver, name) in exact]
    index, factor = reference_components(
        np.array([peak(exact[receiver, name]) for name in names]), names, medium.impedance
    )
    own = names.index(component)
    return exact[receiver, names[index[own]]] * factor[own], names[index[own]]


def relative_error(values: FloatArray, exact: FloatArray, scale: FloatArray) -> FloatArray:
    """(values - exact) / max |scale|. All NaN if the `scale` trace is zero, since nothing is compared then."""
    with np.errstate(over="ignore", invalid="ignore"):
        return (values - exact) / (peak(scale) or math.nan)


def peak_error(values: FloatArray, exact: FloatArray, scale: FloatArray | None = None) -> float:
    """max |values - exact| / max |scale|, where the scale is by default the exact trace."""
    return peak(relative_error(values, exact, exact if scale is None else scale)) if values.size else math.nan


def l2_error(values: FloatArray, exact: FloatArray, scale: FloatArray | None = None) -> float:
    """||values - exact|| / ||scale|| in the 2-norm, where the scale is by default the exact trace."""
    scale = exact if scale is None else scale
    error = relative_error(values, exact, scale)
    largest = peak(error)
    if not (values.size and 0 < largest < math.inf):
        return largest if values.size else math.nan
    # Both arrays are divided by their peaks first, so that no square overflows.
    return largest * float(np.linalg.norm(error / largest) / np.linalg.norm(scale / peak(scale)))
