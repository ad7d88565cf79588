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
from .filon import Line, Panel, Waves
from .layered import solver as layered
from .layered.frequencies import LayeredLink
from .layered.ground import Ground
from .pulse_spectrum import PulseSpectrum
from .spectrum import COARSEST_TOLERANCE, FINEST_TOLERANCE
from .two_media.link import Link
from .two_media.total_field import waves

#: The default tolerance of each inversion: the agreement that is asked of it as a reference.
TOLERANCES = {"laplace": 1e-10, "fourier": 1e-6}

# Each source of error is held this far under the tolerance, since there are several and many panels.
_MARGIN = 100.0
# The error of cutting off the spectrum is within this factor of the fraction of f'' that is lost.
_LOSS_FACTOR = 20.0
# Allows for a transfer function that grows faster than s^2 beyond the band.
_GAIN_GROWTH = 3.0
# Halving a panel gains many digits, except next to s = 0 and on round-off, which more rounds would not cure.
_MOST_ROUNDS = 12
# Work is counted in panels by times. Sampling a panel costs as much as so many times, and so does each knot of
# a spline, whose transform is a sum over its pieces. The limit is some minutes.
_PANEL_WORK, _KNOT_WORK, _MOST_WORK = 10_000, 20, 5e8
# Times at which the peak is sought around each arrival: two in the time scale of a Gaussian.
_PROBES = 39
# The relative error of a travel time, or of a time less the delay: a few roundings.
_TIMING = 4e-16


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
    `progress` is told the fraction done.
    """
    check_type("case", case, Case)
    checked_choice("part", part, PARTS)
    checked_choice("inversion", inversion, INVERSIONS)
    names = [receiver.name for receiver in case.receivers]
    if not case.stack.is_simple and inversion == "laplace":
        found = layered.field(case.stack, case.source, case.points, case.times, part, tolerance, progress)
        return traces_of(found, names, case.times, inversion=inversion)
    pulse, tolerance = _checked_pulse(case, inversion, tolerance)
    t, channels = case.times - pulse.centre, [_channel(case, index, part) for index in range(len(names))]
    lines = [_choose_line(link, pulse, t, inversion, tolerance) for link, _ in channels]
    _check_work(case, max(lines, key=lambda line: line.span))
    values: dict[Key, FloatArray] = {}
    errors: dict[Key, float] = {}
    for done, (name, (link, sample), line) in enumerate(zip(names, channels, lines, strict=True), 1):
        for component, trace, error in zip(link.components, *_invert(link, sample, line, t, tolerance), strict=True):
            values[name, component], errors[name, component] = trace, float(error)
        if progress:
            progress(done / len(names))
    return Traces(case.times, values, errors=errors, settings={"inversion": inversion, "tolerance": tolerance})


def _channel(case: Case, index: int, part: str) -> tuple[LinkProperties, Waves]:
    """The way to the receiver with this index, and the function that gives its waves."""
    if case.stack.is_simple:
        link = Link(upper=case.upper, lower=case.lower, source=case.source, points=case.points, index=index, part=part)
        return link, partial(waves, link)
    through_layers = LayeredLink(Ground(case.stack, case.source, part), case.points, index)
    return through_layers, through_layers.waves


def _checked_pulse(case: Case, inversion: str, tolerance: float | None) -> tuple[PulseSpectrum, float]:
    """The pulse and the tolerance, if the spectrum decays enough to meet it."""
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
    if (reach := _LOSS_FACTOR * pulse.least_loss) > tolerance:
        # The factor rounds the figure up, so that it will be accepted as a tolerance.
        raise NotApplicableError(
            f"waveform: the spectrum of these samples decays so slowly that an inversion is good to "
            f"{1.05 * reach:.1e}, not {tolerance:g}; give them a bandwidth, or use the exact solution, "
            f"or a tolerance of at least that "
            f'(the default of the inversion "fourier" is {TOLERANCES["fourier"]:g})'
        )
    return pulse, tolerance


def _choose_line(link: LinkProperties, pulse: PulseSpectrum, t: FloatArray, inversion: str, tolerance: float) -> Line:
    """A line that serves the times `t` and every arrival. Its damping magnifies errors by a factor of e at most."""
    span = max(float(np.abs(t).max()), link.longest_time) + 2 * pulse.half_length
    damping = 1 / span if inversion == "laplace" else 0.0
    aim = max(tolerance / _MARGIN, FINEST_TOLERANCE)
    # A formula's spectrum falls so fast that a margin costs little. A spline's ends on a floor of round-off.
    top, lost = pulse.band((tolerance if pulse.is_spline else aim) / _LOSS_FACTOR)
    return Line(
        pulse=pulse,
        damping=damping,
        top=top,
        lost=lost,
        span=span,
        aim=aim,
        components=len(link.components),
        spread=link.spread,
    )


def _check_work(case: Case, line: Line) -> None:
    panels = len(line.intervals())
    # Over layers, a panel's integrals are about as long as there are panels.
    sampling = _PANEL_WORK * (1 if case.stack.is_simple else len(case.media) * (1 + panels / 50))
    work = len(case.receivers) * panels * (case.times.size + sampling + _KNOT_WORK * case.source.waveform.knots.size)
    if work > _MOST_WORK:
        raise SolverError(
            f"the inversion would take {panels * line.terms:,} frequencies to {case.times.size:,} times at "
            f"{len(case.receivers):,} receivers, which is {work / _MOST_WORK:.1f} times the most work allowed; "
            "use fewer receivers or samples, or the exact solution"
        )


def _invert(
    link: LinkProperties, sample: Waves, line: Line, t: FloatArray, tolerance: float
) -> tuple[FloatArray, FloatArray]:
    """The traces at one receiver, and their absolute errors."""
    panels = [line.panel(sample, low, high) for low, high in line.intervals()]
    peaks = np.abs(line.synthesise(panels, _probe_times(line.pulse, panels, t))).max(axis=1)
    panels = _refine(sample, line, panels, line.aim * error_scales(peaks, link.components, link.impedance))
    fields = line.synthesise(panels, t)
    peaks = np.maximum(peaks, np.abs(fields).max(axis=1))
    errors = sum((panel.misfit + panel.noise for panel in panels), _GAIN_GROWTH * line.lost * panels[-1].gain)
    check_errors(link, errors, error_scales(peaks, link.components, link.impedance), tolerance)
    return fields, errors + _timing_error(line, panels)


def _probe_times(pulse: PulseSpectrum, panels: list[Panel], t: FloatArray) -> FloatArray:
    """Times at which to seek the peak: around each arrival, and some of the user's up to the last."""
    delays = np.array([delay for panel in panels for delay, _ in panel.series])
    arrivals = np.unique(np.round(delays / pulse.time_scale)) * pulse.time_scale
    count = _PROBES * math.ceil(pulse.half_length / pulse.time_scale / 12)
    return np.append(
        np.add.outer(arrivals, np.linspace(-pulse.half_length, pulse.half_length, count)),
        t[:: -(t.size // _PROBES + 1)],
    )


def _refine(sample: Waves, line: Line, panels: list[Panel], allowed: FloatArray) -> list[Panel]:
    """Halve the panels whose series misses by more than is `allowed`, and by more than the noise on its samples."""
    most = 4 * len(panels) + _MOST_ROUNDS
    for _ in range(_MOST_ROUNDS):
        refined = []
        for panel in panels:
            if (panel.misfit > np.maximum(allowed, 4 * panel.noise)).any():
                middle = (panel.low + panel.high) / 2
                refined += [line.panel(sample, panel.low, middle), line.panel(sample, middle, panel.high)]
            else:
                refined.append(panel)
        if len(refined) == len(panels) or len(refined) > most:
            break
        panels = refined
    return refined


def _timing_error(line: Line, panels: list[Panel]) -> FloatArray:
    """The rounding of each wave's arrival time, times a bound on its rate of change."""
    error = np.zeros_like(panels[0].gain)
    for panel in panels:
        for delay, coefficients in panel.series:
            size = np.linalg.norm(coefficients / np.sqrt(2 * np.arange(line.terms) + 1), axis=1)
            error += _TIMING * (delay + abs(line.pulse.centre)) * size * (panel.high**2 - panel.low**2) / (2 * math.pi)
    return error
