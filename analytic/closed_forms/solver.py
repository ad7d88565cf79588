"""The traces of a case from a closed form, and the reasons why a case may have none."""

import numpy as np

from ..problem.case import Case
from ..problem.components import projection
from ..problem.constants import FloatArray
from ..problem.errors import NotApplicableError, SolverError, check_type, checked_number
from ..problem.sources import Source
from ..problem.traces import Key, Traces
from ..problem.units import amount
from .convolution import ROUND_OFF, Convolution
from .formulas import ElectricDipole, Formula, LineCurrent, MagneticDipole

# The formula for each source, keyed by its kind, its shape and the magnitudes of its direction's components.
_FORMULAS: dict[tuple[str, str, tuple[float, ...]], type[Formula]] = {
    ("electric", "point", (0, 0, 1)): ElectricDipole,
    ("magnetic", "point", (0, 0, 1)): MagneticDipole,
    ("electric", "line", (0, 1, 0)): LineCurrent,
}
# The default tolerance, relative to each trace's peak. It is a hundredth of the default of the exact solution, for
# which this method is a reference.
_DEFAULT_TOLERANCE = 1e-12
# The largest number of times in each arrival at which to look for the peak.
_MOST_PROBES = 48


def check_applicable(case: Case) -> None:
    """Raise `NotApplicableError` unless the case lies in the domain of a formula."""
    check_type("case", case, Case)
    source, raised = case.source, [receiver for receiver in case.receivers if receiver.z != 0]
    if case.cylinders:
        reason = "flat ground, but there are cylinders"
    elif _formula_key(source) not in _FORMULAS:
        reason = (
            f"a vertical dipole or an electric line current along y, but the source is a {source.shape} of "
            f"{source.kind} kind with the direction [{', '.join(f'{cosine:g}' for cosine in source.axis)}]"
        )
    elif source.height != 0:
        reason = f"the source on the boundary, but its height is {amount(source.height, 'm')}"
    elif raised:
        reason = f"every receiver on the boundary, but {raised[0].name!r} has z = {amount(raised[0].z, 'm')}"
    elif not case.stack.is_two_lossless_media:
        reason = "two lossless half-spaces, but there are layers, conductivity or Debye poles"
    elif case.lower.pec:
        reason = "a lower medium that waves can enter, but it is metal (lower.pec)"
    elif case.upper.mu_r != case.lower.mu_r:
        reason = f"equal permeabilities, but mu_r is {case.upper.mu_r!r} above and {case.lower.mu_r!r} below"
    elif case.lower.eps_r <= case.upper.eps_r:
        reason = f"a denser lower medium, but eps_r is {case.upper.eps_r!r} above and {case.lower.eps_r!r} below"
    else:
        return
    raise NotApplicableError(f"Van der Pol's formula needs {reason}; use the exact solution")


def solve(case: Case, *, tolerance: float | None = None) -> Traces:
    """The total field, in those of the case's components that need no derivative across the boundary.

    Raises `SolverError` if the error is over `tolerance` times a trace's peak over all time. The result's `errors` also
    include the rounding of travel times. The tolerance does not apply to that, since no method can avoid it.
    """
    check_applicable(case)
    tolerance = checked_number("tolerance", _DEFAULT_TOLERANCE if tolerance is None else tolerance, 1e-14, 0.1)
    formula = _FORMULAS[_formula_key(case.source)]((case.lower.eps_r - case.upper.eps_r) / case.upper.eps_r)
    components = [name for name in case.components if name in formula.components]
    source = case.source.until(case.times[-1]).without_delay()
    values: dict[Key, FloatArray] = {}
    errors: dict[Key, float] = {}
    for receiver in case.receivers:
        r, cosine, sine = map(float, source.polar(*receiver.position[:2]))
        travel_time = r / case.upper.speed
        form = formula.most_accurate_form(source, travel_time)
        fields = form.fields(case.upper, r)
        fields = {name: field for name, field in fields.items() if projection(components, [name], cosine, sine).any()}
        convolution = Convolution(form, [field.bracket for field in fields.values()], source, travel_time)
        sums, relative_errors, absolute_errors = _evaluate(convolution, case)
        for name, error in zip(fields, relative_errors, strict=True):
            if not error <= tolerance:
                raise SolverError(
                    f"Van der Pol's {name} at {receiver.name!r} has an estimated error of {error:.1e}, "
                    f"over the tolerance of {tolerance:g}; loosen the tolerance"
                )
        # A line along +y points along +phi as seen from x > 0, and along -phi from the other side.
        strength = source.strength(case.upper) * (source.axis[1] * cosine if source.is_line else source.axis[2])
        matrix = projection(components, list(fields), cosine, sine) * [
            strength * field.factor for field in fields.values()
        ]
        for name, trace, error in zip(components, matrix @ sums, np.abs(matrix) @ absolute_errors, strict=True):
            values[receiver.name, name], errors[receiver.name, name] = trace, float(error)
    return Traces(case.times, values, errors=errors, settings={"tolerance": tolerance})


def _formula_key(source: Source) -> tuple[str, str, tuple[float, ...]]:
    return source.kind, source.shape, tuple(map(abs, source.axis))


def _evaluate(convolution: Convolution, case: Case) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The brackets at the case's times, and two error estimates for each bracket.

    The first is the error of integration relative to the bracket's peak. The second is absolute, and includes the
    rounding of the times.
    """
    delay = case.source.waveform.delay
    lag = case.times - delay - convolution.travel_time
    sums, errors = convolution.at(lag)
    probed, _ = convolution.at(_probe_lags(convolution))
    peaks = np.abs(np.hstack([sums, probed])).max(axis=1)
    # Estimate the effect of rounding the times by shifting them by their rounding error.
    shifted, _ = convolution.at(lag + ROUND_OFF * (convolution.travel_time + np.abs(case.times) + abs(delay)))
    return sums, errors.max(axis=1) / peaks, errors.max(axis=1) + np.abs(shifted - sums).max(axis=1)


def _probe_lags(convolution: Convolution) -> FloatArray:
    """Times (s) after the first arrival at which to look for the peak: across the wave in each medium, and later."""
    waveform, second = convolution.source.waveform, convolution.second_arrival
    start, stop = waveform.support
    spread = waveform.times_across(min(4 * waveform.knots.size, _MOST_PROBES))
    return np.concatenate([spread, spread + second, [2 * stop - start + second]])
