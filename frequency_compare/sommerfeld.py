"""The transient field from Sommerfeld's integrals, by inverse Laplace or Fourier transform."""

import math
from functools import partial

import numpy as np

from ..analytic.problem.case import Case
from ..analytic.problem.components import PARTS, error_scales
from ..analytic.problem.constants import FloatArray, Progress
from ..analytic.problem.errors import NotApplicableError, SolverError, check_type, checked_choice, checked_number
from ..analytic.problem.traces import Key, Traces, traces_of
from . import INVERSIONS
from .delayed_spectra import LinkProperties, check_errors
from .filon import FilonLine, FrequencyPanel, SpectrumSampler
from .layered import solver as layered
from .layered.ground import SourceInStack
from .layered.layered_spectrum import LayeredLink
from .pulse_spectrum import PulseSpectrum
from .spectrum import COARSEST_TOLERANCE, FINEST_TOLERANCE
from .two_media.link import Link
from .two_media.total_field import waves

#: The default tolerance of each inversion: the agreement that is asked of it as a reference.
TOLERANCES = {"laplace": 1e-10, "fourier": 1e-6}

# The factor by which each source of error is held under the tolerance, since there are several, and many panels.
_MARGIN = 100.0
# A bound on the relative error from truncating the spectrum, as a multiple of the fraction of f'' that is cut off.
_TRUNCATION_FACTOR = 20.0
# The safety factor on the truncation error, for a transfer function that grows faster than s^2 beyond the band.
_TRANSFER_GROWTH = 3.0
# The most rounds of halving panels. One halving gains many digits, except next to s = 0 and where round-off dominates,
# which more rounds would not cure.
_MOST_ROUNDS = 12
# The cost of sampling one panel. The unit of work is the synthesis of one panel at one time.
_WORK_PER_PANEL = 10_000
# The further cost of a panel for each knot of a spline, whose transform is a sum over its pieces.
_WORK_PER_KNOT = 20
# The most work that is accepted, which takes some minutes.
_MOST_WORK = 5e8
# The number of times at which the peak is sought around each arrival: two per time scale of a Gaussian.
_PEAK_SAMPLES = 39
# The relative round-off in a travel time, or in a time less the delay: a few roundings.
_TIMING_ROUND_OFF = 4e-16


def solve(
    case: Case,
    *,
    inversion: str = "laplace",
    tolerance: float | None = None,
    part: str = "total",
    progress: Progress | None = None,
) -> Traces:
    """The case's components at its receivers and times.

    `inversion` is "laplace", along a Bromwich line, or "fourier", from real frequencies. `tolerance` is relative
    to each trace's peak over all time, and is 1e-10 or 1e-6 by default. Between two lossless media, the result's
    `errors` also count the rounding of travel times, which the tolerance does not, since no method can avoid it.
    `progress` is called with the fraction done.
    """
    check_type("case", case, Case)
    checked_choice("part", part, PARTS)
    checked_choice("inversion", inversion, INVERSIONS)
    names = [receiver.name for receiver in case.receivers]
    if not case.stack.is_two_lossless_media and inversion == "laplace":
        layered_field = layered.field(case.stack, case.source, case.points, case.times, part, tolerance, progress)
        return traces_of(layered_field, names, case.times, inversion=inversion)
    pulse, tolerance = _checked_pulse(case, inversion, tolerance)
    t = case.times - pulse.centre
    links_and_samplers = [_link_and_sampler(case, index, part) for index in range(len(names))]
    lines = [_choose_line(link, pulse, t, inversion, tolerance) for link, _ in links_and_samplers]
    _check_work(case, max(lines, key=lambda line: line.time_span))
    values: dict[Key, FloatArray] = {}
    errors: dict[Key, float] = {}
    for done, (name, (link, sampler), line) in enumerate(zip(names, links_and_samplers, lines, strict=True), 1):
        for component, trace, error in zip(link.components, *_invert(link, sampler, line, t, tolerance), strict=True):
            values[name, component], errors[name, component] = trace, float(error)
        if progress:
            progress(done / len(names))
    return Traces(case.times, values, errors=errors, settings={"inversion": inversion, "tolerance": tolerance})


def _link_and_sampler(case: Case, index: int, part: str) -> tuple[LinkProperties, SpectrumSampler]:
    """The link from the source to the receiver with this index, and the function that samples its spectrum."""
    if case.stack.is_two_lossless_media:
        link = Link(upper=case.upper, lower=case.lower, source=case.source, points=case.points, index=index, part=part)
        return link, partial(waves, link)
    layered_link = LayeredLink(SourceInStack(case.stack, case.source, part), case.points, index)
    return layered_link, layered_link.waves


def _checked_pulse(case: Case, inversion: str, tolerance: float | None) -> tuple[PulseSpectrum, float]:
    """The pulse's spectrum and the tolerance. Raises NotApplicableError if the spectrum decays too slowly for it."""
    if tolerance is None:
        tolerance = TOLERANCES[inversion]
    tolerance = checked_number("tolerance", tolerance, FINEST_TOLERANCE, COARSEST_TOLERANCE)
    waveform = case.source.waveform
    if math.isfinite(waveform.jump_order) and not waveform.is_spline:
        raise NotApplicableError(
            f"waveform: a {type(waveform).__name__} starts abruptly, so its spectrum decays too slowly for a "
            "numerical inversion; use the exact solution, or a smooth waveform such as a Ramp"
        )
    pulse = PulseSpectrum(case.source)
    if (best_tolerance := _TRUNCATION_FACTOR * pulse.least_truncation) > tolerance:
        # The factor rounds the figure up, so that it will be accepted as a tolerance.
        raise NotApplicableError(
            f"waveform: the spectrum of these samples decays so slowly that an inversion is good to "
            f"{1.05 * best_tolerance:.1e}, not {tolerance:g}; give them a bandwidth, or use the exact solution, "
            f"or a tolerance of at least that "
            f'(the default of the inversion "fourier" is {TOLERANCES["fourier"]:g})'
        )
    return pulse, tolerance


def _choose_line(
    link: LinkProperties, pulse: PulseSpectrum, t: FloatArray, inversion: str, tolerance: float
) -> FilonLine:
    """A line of integration for the times `t` (s) and every arrival. Its damping magnifies errors by e at most."""
    time_span = max(float(np.abs(t).max()), link.longest_time) + 2 * pulse.half_length
    damping = 1 / time_span if inversion == "laplace" else 0.0
    target_error = max(tolerance / _MARGIN, FINEST_TOLERANCE)
    # A formula's spectrum falls so fast that a margin costs little. A spline's spectrum ends on a floor of round-off,
    # so it gets no margin.
    omega_max, truncated_size = pulse.band((tolerance if pulse.is_spline else target_error) / _TRUNCATION_FACTOR)
    return FilonLine(
        pulse=pulse,
        damping=damping,
        omega_max=omega_max,
        truncated_size=truncated_size,
        time_span=time_span,
        target_error=target_error,
        component_count=len(link.components),
        echo_spread=link.echo_spread,
    )


def _check_work(case: Case, line: FilonLine) -> None:
    """Raise a SolverError if inverting along this line at every receiver would take too long."""
    panels = len(line.intervals())
    # Over layers, the cost of one panel's integrals grows about in proportion to the number of panels.
    sampling = _WORK_PER_PANEL * (1 if case.stack.is_two_lossless_media else len(case.media) * (1 + panels / 50))
    work = (
        len(case.receivers) * panels * (case.times.size + sampling + _WORK_PER_KNOT * case.source.waveform.knots.size)
    )
    if work > _MOST_WORK:
        raise SolverError(
            f"the inversion would take {panels * line.term_count:,} frequencies to {case.times.size:,} times at "
            f"{len(case.receivers):,} receivers, which is {work / _MOST_WORK:.1f} times the most work allowed; "
            "use fewer receivers or samples, or the exact solution"
        )


def _invert(
    link: LinkProperties, sampler: SpectrumSampler, line: FilonLine, t: FloatArray, tolerance: float
) -> tuple[FloatArray, FloatArray]:
    """The traces (component, time) at one receiver, and the absolute error of each."""
    panels = [line.panel(sampler, low, high) for low, high in line.intervals()]
    peaks = np.abs(line.synthesise(panels, _peak_search_times(line.pulse, panels, t))).max(axis=1)
    panels = _refine(sampler, line, panels, line.target_error * error_scales(peaks, link.components, link.impedance))
    fields = line.synthesise(panels, t)
    peaks = np.maximum(peaks, np.abs(fields).max(axis=1))
    truncation_error = _TRANSFER_GROWTH * line.truncated_size * panels[-1].transfer_bound
    errors = sum((panel.series_error + panel.sample_error for panel in panels), truncation_error)
    check_errors(link, errors, error_scales(peaks, link.components, link.impedance), tolerance)
    return fields, errors + _timing_error(line, panels)


def _peak_search_times(pulse: PulseSpectrum, panels: list[FrequencyPanel], t: FloatArray) -> FloatArray:
    """Times (s) at which to seek the peak: around each arrival, and a subset of `t` that includes its last.

    A field that grows without bound has no peak. Its tolerance is then relative to its size at the end of the window,
    or around the slowest wave's arrival if that is later.
    """
    delays = np.array([delay for panel in panels for delay, _ in panel.series])
    arrivals = np.unique(np.round(delays / pulse.time_scale)) * pulse.time_scale
    count = _PEAK_SAMPLES * math.ceil(pulse.half_length / pulse.time_scale / 12)
    return np.append(
        np.add.outer(arrivals, np.linspace(-pulse.half_length, pulse.half_length, count)),
        t[:: -(t.size // _PEAK_SAMPLES + 1)],
    )


def _refine(
    sampler: SpectrumSampler, line: FilonLine, panels: list[FrequencyPanel], allowed: FloatArray
) -> list[FrequencyPanel]:
    """Halve the panels whose series error exceeds both `allowed` and what the errors of their samples explain."""
    most_panels = 4 * len(panels) + _MOST_ROUNDS
    for _ in range(_MOST_ROUNDS):
        refined = []
        for panel in panels:
            if (panel.series_error > np.maximum(allowed, 4 * panel.sample_error)).any():
                middle = (panel.low + panel.high) / 2
                refined += [line.panel(sampler, panel.low, middle), line.panel(sampler, middle, panel.high)]
            else:
                refined.append(panel)
        if len(refined) == len(panels) or len(refined) > most_panels:
            break
        panels = refined
    return refined


def _timing_error(line: FilonLine, panels: list[FrequencyPanel]) -> FloatArray:
    """Each component's error from rounding the waves' arrival times: that rounding times a bound on its slope."""
    error = np.zeros_like(panels[0].transfer_bound)
    for panel in panels:
        for delay, coefficients in panel.series:
            size = np.linalg.norm(coefficients / np.sqrt(2 * np.arange(line.term_count) + 1), axis=1)
            time_error = _TIMING_ROUND_OFF * (delay + abs(line.pulse.centre))
            error += time_error * size * (panel.high**2 - panel.low**2) / (2 * math.pi)
    return error
