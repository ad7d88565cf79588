"""The exact field where and when another solver recorded it."""

import math
from dataclasses import replace

from ...analytic.cagniard.solver import solve
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import SolverError
from ...analytic.problem.traces import Key, Traces
from ...fdtd_compare.recording import Recording

# Of a verdict's tolerance: what the exact solution may be off by, where rounding denies it its default accuracy.
_SHARE = 1e-2


def exact_traces(
    recording: Recording, tolerance: float, times: FloatArray | None = None, *, part: str = "total"
) -> Traces:
    """A `part` of the exact field at a recording's receivers, at its own times or at other `times` (s).

    The result has every component, in the recording's coordinates. `tolerance` is that of the verdict.
    """
    case = recording.case if times is None else replace(recording.case, times=times)
    try:
        exact = solve(case, part=part)
    except SolverError:
        exact = solve(case, part=part, tolerance=min(max(_SHARE * tolerance, 1e-15), 1e-3))
    if not recording.azimuths:
        return exact
    values: dict[Key, FloatArray] = {}
    for name in (receiver.name for receiver in case.receivers):
        cosine, sine = math.cos(recording.azimuths[name]), math.sin(recording.azimuths[name])
        radial, vertical, around = (exact[name, component] for component in ("Er", "Ez", "Hphi"))
        cartesian = cosine * radial, sine * radial, vertical, -sine * around, cosine * around, 0 * around
        values |= {
            (name, axis): each for axis, each in zip(("Ex", "Ey", "Ez", "Hx", "Hy", "Hz"), cartesian, strict=True)
        }
    return Traces(exact.t, values)
