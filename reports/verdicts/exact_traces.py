"""The exact field where and when another solver recorded it, in the components that it recorded."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.components import CARTESIAN, CYLINDRICAL, projection
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import InputError, SolverError
from ...analytic.problem.traces import Key, Traces
from ...fdtd_compare.recording import Recording
from ..exact import abrupt_tolerance, solve_exactly

# Of a verdict's tolerance: what the exact solution may be off by, where rounding denies it its default accuracy.
_SHARE = 1e-2
# Of the peak: the most that it may be off by, however loose the verdict is.
_LOOSEST = 1e-3


def exact_traces(
    recording: Recording,
    tolerance: float,
    times: FloatArray | None = None,
    *,
    part: str = "total",
    is_for_verdict: bool = True,
) -> Traces:
    """A `part` of the exact field of a recording's sources at its receivers, at its own times or other `times` (s).

    The result has every component in the recording's coordinates, and their `errors`. `tolerance` is that of the
    verdict. Traces that are not for the verdict itself may be rougher, where that saves time.
    """
    if recording.others:
        alone = recording.by_source()
        return superposed(
            [exact_traces(each, tolerance, times, part=part, is_for_verdict=is_for_verdict) for each in alone]
        )
    case = recording.case if times is None else replace(recording.case, times=times)
    first, fallback = None, min(max(_SHARE * tolerance, 1e-15), _LOOSEST)
    if loose := abrupt_tolerance(case):  # at most one digit more is affordable
        first, fallback = min(max(tolerance, loose) / 10, loose), loose
    elif not (is_for_verdict or case.stack.is_simple):
        first = max(_SHARE * fallback, 1e-10)
    try:
        exact = solve_places(case, first, part)
    except SolverError:
        exact = solve_places(case, fallback, part)
    return as_recorded(recording, case, exact)


def solve_places(case: Case, tolerance: float | None, part: str = "total") -> Traces:
    """The exact traces of a case, solved once for each place. The receivers of a B-scan often share one."""
    places = {each.position: each for each in case.receivers}
    if len(places) == len(case.receivers):
        return solve_exactly(case, part=part, tolerance=tolerance)
    exact = solve_exactly(replace(case, receivers=list(places.values())), part=part, tolerance=tolerance)
    components = dict.fromkeys(component for _, component in exact)
    keys = {(each.name, name): (places[each.position].name, name) for each in case.receivers for name in components}
    values = {key: exact[solved] for key, solved in keys.items()}
    errors = {key: exact.errors[solved] for key, solved in keys.items()}
    return Traces(exact.t, values, errors=errors, settings=exact.settings)


def superposed(parts: Sequence[Traces]) -> Traces:
    """The sum of the exact traces of several sources. Their errors add up too."""
    first, *others = parts
    if not others:
        return first
    values = {key: sum((each[key] for each in others), trace) for key, trace in first.items()}
    errors = {key: sum(each.errors.get(key, 0.0) for each in parts) for key in first}
    return Traces(first.t, values, errors=errors, settings=first.settings)


def as_recorded(recording: Recording, case: Case, exact: Traces) -> Traces:
    """The `exact` traces of a case, in the coordinates and the axes of a recording's components."""
    if recording.rotation is None:
        return in_coordinates_of(recording.traces, case, exact)
    values: dict[Key, FloatArray] = {}
    errors: dict[Key, float] = {}
    # The rotation only exchanges and reverses axes. It is proper, so H turns as E does.
    turns = [(int(np.abs(column).argmax()), column.sum()) for column in recording.rotation.T]
    for receiver in case.receivers:
        for component in CARTESIAN:
            axis, sign = turns["xyz".index(component[1])]
            key, turned = (receiver.name, component), (receiver.name, component[0] + "xyz"[axis])
            values[key], errors[key] = sign * exact[turned], exact.errors.get(turned, 0.0)
    return Traces(exact.t, values, errors=errors, settings=exact.settings)


def in_coordinates_of(recorded: Traces, case: Case, exact: Traces) -> Traces:
    """The `exact` traces of a case, in the Cartesian or cylindrical components that the `recorded` ones use, or both.

    Cylindrical ones are about the z axis, and on it the azimuth is 0.
    """
    known, given = case.components, {component for _, component in recorded}
    if given <= set(known):
        return exact
    if stray := next((key for key in recorded if key[1] not in known and (key[1] == "Pi" or len(known) == 1)), None):
        why = (
            "this waveform's fields hold impulses, so only Pi can be compared"
            if len(known) == 1
            else "only a vertical electric dipole, at receivers given by r and z, has that potential; leave it out"
        )
        raise InputError(f"{'.'.join(stray)}: {why}")
    systems = [
        own for own, other in ((CARTESIAN, CYLINDRICAL), (CYLINDRICAL, CARTESIAN)) if given & set(own) - set(other)
    ]
    wanted = list(dict.fromkeys([*(name for each in systems or [CARTESIAN] for name in each), *sorted(given)]))
    values: dict[Key, FloatArray] = {}
    errors: dict[Key, float] = {}
    for receiver in case.receivers:
        x, y, _ = receiver.position
        r = np.hypot(x, y)
        turned = projection(wanted, known, *((x / r, y / r) if r else (1.0, 0.0)))
        traces = turned @ np.array([exact[receiver.name, each] for each in known])
        values |= {(receiver.name, each): trace for each, trace in zip(wanted, traces, strict=True)}
        bounds = np.abs(turned) @ [exact.errors.get((receiver.name, each), 0.0) for each in known]
        errors |= {(receiver.name, each): float(bound) for each, bound in zip(wanted, bounds, strict=True)}
    return Traces(exact.t, values, errors=errors, settings=exact.settings)
