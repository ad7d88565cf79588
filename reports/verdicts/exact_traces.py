"""The exact field at another solver's receivers and sample times, in the components that the solver recorded."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...analytic.problem.case import Case
from ...analytic.problem.components import CARTESIAN, CYLINDRICAL, projection
from ...analytic.problem.constants import FloatArray
from ...analytic.problem.errors import InputError, SolverError
from ...analytic.problem.traces import Key, Traces, traces_of
from ...fdtd_compare.recording import Recording, Scatterers
from ..exact import abrupt_tolerance, exact_field, solve_exactly

# The error allowed in the exact solution, as a fraction of the verdict's tolerance, where round-off keeps the exact
# solution from reaching its default accuracy.
_TOLERANCE_FRACTION = 1e-2
# The upper limit on the error allowed in the exact solution, relative to the peak, however loose the verdict's
# tolerance is.
_LOOSEST_TOLERANCE = 1e-3


def exact_traces(
    recording: Recording,
    tolerance: float,
    times: FloatArray | None = None,
    *,
    part: str = "total",
    accuracy: float | None = None,
) -> Traces:
    """A `part` of the exact field of a recording's sources at its receivers, at its own times or other `times` (s).

    The result has every component in the recording's coordinates, with error estimates. `tolerance` is the verdict's
    tolerance. An `accuracy`, relative to the peak, replaces the solver's default, to save time. The cylinders of a
    solver's model count only in the part "scattered".
    """
    if recording.other_sources:
        single_sources = recording.by_source()
        return superposed(
            [
                exact_traces(single_source, tolerance, times, part=part, accuracy=accuracy)
                for single_source in single_sources
            ]
        )
    case = recording.case if times is None else replace(recording.case, times=times)
    solve, solved_case = partial(solve_distinct_positions, case, part=part), case
    if part == "scattered" and recording.scatterers.cylinders:
        solve = partial(_solve_echo_of_scan, case, recording.scatterers)
        solved_case = recording.case_with_cylinders(case.receivers[0])
    preferred, fallback = None, min(max(_TOLERANCE_FRACTION * tolerance, 1e-15), _LOOSEST_TOLERANCE)
    if abrupt_default := abrupt_tolerance(solved_case):  # tightening it by more than a factor of 10 is too slow
        preferred, fallback = min(max(tolerance, abrupt_default) / 10, abrupt_default), abrupt_default
    elif accuracy:
        preferred = min(max(accuracy, 1e-10), _LOOSEST_TOLERANCE)
    try:
        exact = solve(preferred)
    except SolverError:
        exact = solve(fallback)
    return as_recorded(recording, case, exact)


def _solve_echo_of_scan(case: Case, scatterers: Scatterers, tolerance: float | None) -> Traces:
    """The echo of a model's cylinders in the ground of a case. All the traces of a B-scan take one solve."""
    names = [receiver.name for receiver in case.receivers]
    points = case.points._replace(source_x=np.array([scatterers.source_x[name] for name in names]))
    stack = replace(case.stack, cylinders=scatterers.cylinders)
    return traces_of(exact_field(stack, case.source, points, case.times, "scattered", tolerance), names, case.times)


def solve_distinct_positions(case: Case, tolerance: float | None, part: str = "total") -> Traces:
    """The exact traces of a case, solved once for each distinct position. A B-scan's receivers often share one."""
    by_position = {receiver.position: receiver for receiver in case.receivers}
    if len(by_position) == len(case.receivers):
        return solve_exactly(case, part=part, tolerance=tolerance)
    exact = solve_exactly(replace(case, receivers=list(by_position.values())), part=part, tolerance=tolerance)
    components = dict.fromkeys(component for _, component in exact)
    keys = {
        (receiver.name, name): (by_position[receiver.position].name, name)
        for receiver in case.receivers
        for name in components
    }
    values = {key: exact[solved] for key, solved in keys.items()}
    errors = {key: exact.errors[solved] for key, solved in keys.items()}
    return Traces(exact.t, values, errors=errors, settings=exact.settings)


def superposed(parts: Sequence[Traces]) -> Traces:
    """The sum of the exact traces of several sources, or of parts of a field. Error estimates are summed too."""
    first, *others = parts
    if not others:
        return first
    values = {key: sum((part[key] for part in others), trace) for key, trace in first.items()}
    errors = {key: sum(part.errors.get(key, 0.0) for part in parts) for key in first}
    return Traces(first.t, values, errors=errors, settings=first.settings)


def as_recorded(recording: Recording, case: Case, exact: Traces) -> Traces:
    """The `exact` traces of a case, in the coordinates and the axes of a recording's components."""
    if recording.rotation is None:
        return in_coordinates_of(recording.traces, case, exact)
    values: dict[Key, FloatArray] = {}
    errors: dict[Key, float] = {}
    # The rotation only exchanges and reverses axes. Its determinant is +1, so H transforms as E does.
    signed_axes = [(int(np.abs(column).argmax()), column.sum()) for column in recording.rotation.T]
    for receiver in case.receivers:
        for component in CARTESIAN:
            axis, sign = signed_axes["xyz".index(component[1])]
            key, case_key = (receiver.name, component), (receiver.name, component[0] + "xyz"[axis])
            values[key], errors[key] = sign * exact[case_key], exact.errors.get(case_key, 0.0)
    return Traces(exact.t, values, errors=errors, settings=exact.settings)


def in_coordinates_of(recorded: Traces, case: Case, exact: Traces) -> Traces:
    """The `exact` traces of a case, in the Cartesian or cylindrical components that the `recorded` ones use, or both.

    Cylindrical components are about the z axis, and on it the azimuth is 0.
    """
    known, given = case.components, {component for _, component in recorded}
    if given <= set(known):
        return exact
    if unavailable := next(
        (key for key in recorded if key[1] not in known and (key[1] == "Pi" or len(known) == 1)), None
    ):
        why = (
            "this waveform's fields hold impulses, so only Pi can be compared"
            if len(known) == 1
            else "only a vertical electric dipole, at receivers given by r and z, has that potential; leave it out"
        )
        raise InputError(f"{'.'.join(unavailable)}: {why}")
    systems = [
        system
        for system, other in ((CARTESIAN, CYLINDRICAL), (CYLINDRICAL, CARTESIAN))
        if given & set(system) - set(other)
    ]
    wanted = list(dict.fromkeys([*(name for system in systems or [CARTESIAN] for name in system), *sorted(given)]))
    values: dict[Key, FloatArray] = {}
    errors: dict[Key, float] = {}
    for receiver in case.receivers:
        x, y, _ = receiver.position
        r = np.hypot(x, y)
        matrix = projection(wanted, known, *((x / r, y / r) if r else (1.0, 0.0)))
        traces = matrix @ np.array([exact[receiver.name, component] for component in known])
        values |= {(receiver.name, component): trace for component, trace in zip(wanted, traces, strict=True)}
        bounds = np.abs(matrix) @ [exact.errors.get((receiver.name, component), 0.0) for component in known]
        errors |= {(receiver.name, component): float(bound) for component, bound in zip(wanted, bounds, strict=True)}
    return Traces(exact.t, values, errors=errors, settings=exact.settings)
