"""The Laplace and Fourier inversions meet closed forms and each other, within the errors that they report."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest

from dehoop.analytic.closed_forms import solver as vanderpol
from dehoop.analytic.problem.case import Case
from dehoop.analytic.problem.constants import SPEED_OF_LIGHT
from dehoop.analytic.problem.errors import InputError, NotApplicableError, SolverError
from dehoop.analytic.problem.media import Medium
from dehoop.analytic.problem.receivers import Receiver
from dehoop.analytic.problem.sampled import Sampled
from dehoop.analytic.problem.sources import Source
from dehoop.analytic.problem.waveforms import DoubleExponential, Gaussian, ModulatedGaussian, Ramp, Ricker, Step
from dehoop.frequency_compare.sommerfeld import INVERSIONS, solve

WIDTH = 1e-9
LENGTH = SPEED_OF_LIGHT * WIDTH
GAUSSIAN = Gaussian(width=WIDTH, delay=0.0)
RAMP = Ramp(width=WIDTH, delay=0.0)
AROUND = np.linspace(-6, 8, 57)
# A hundredth of each default tolerance: the margin that a reference should have.
MARGINS = {"laplace": 1e-12, "fourier": 1e-8}


def make_case(lower, height, r, z, waveform=GAUSSIAN, quantity="moment"):
    """Lengths are in pulse lengths. Times cover the fastest and slowest straight paths, and 1e4 widths after."""
    arrivals = np.hypot(r, abs(height) + abs(z)) * np.array([1, SPEED_OF_LIGHT / lower.speed])
    times = np.append(np.add.outer(arrivals, AROUND), arrivals.max() + np.geomspace(10, 1e4, 7))
    source = Source(height=height * LENGTH, waveform=waveform, quantity=quantity)
    receivers = [Receiver("a", r * LENGTH, z * LENGTH)]
    return Case(lower=lower, source=source, receivers=receivers, times=np.unique(times * WIDTH))


def assert_agree(found, reference, tolerance):
    """The difference is within the tolerance, and within the errors that the two report."""
    for key, trace in reference.items():
        difference = np.abs(found[key] - trace).max()
        assert difference <= tolerance * np.abs(trace).max(), key
        assert difference <= found.errors[key] + reference.errors[key], key


@pytest.mark.parametrize(("eps_r", "r"), list(itertools.product([1.0001, 9, 1e4], [1e-2, 3, 1e3])))
def test_laplace_meets_van_der_pol(eps_r, r):
    case = make_case(Medium(eps_r), 0, r, 0)
    assert_agree(solve(case), vanderpol.solve(case), MARGINS["laplace"])


@pytest.mark.parametrize("inversion", INVERSIONS)
@pytest.mark.parametrize(
    ("waveform", "quantity"),
    [
        (GAUSSIAN, "current"),
        (RAMP, "moment"),
        (RAMP, "current"),
        (Ricker(frequency=0.2 / WIDTH, delay=2 * WIDTH), "moment"),
        (ModulatedGaussian(width=WIDTH, delay=0.0, frequency=0.5 / WIDTH, phase=1.0), "current"),
    ],
)
def test_moments_that_end_on_nothing_a_constant_or_a_slope(inversion, waveform, quantity):
    case = make_case(Medium(4), 0, 5, 0, waveform, quantity)
    assert_agree(solve(case, inversion=inversion), vanderpol.solve(case), MARGINS[inversion])


@pytest.mark.parametrize(("height", "r", "z"), [(2, 3, -1), (-2, 0, 1), (1e-3, 1e3, -1e-3)])
@pytest.mark.parametrize("nudge", [0, 5e-16])
def test_transmission_without_contrast_is_the_delayed_pulse(nudge, height, r, z):
    # Equal media take the closed form, and those that differ at all take the integrals.
    case = make_case(Medium(1, 1 + nudge), height, r, z)
    distance = np.hypot(r, z - height) * LENGTH
    pulse = case.source.moment(case.times - distance / SPEED_OF_LIGHT)
    found = solve(case)["a", "Pi"] * (4 * np.pi * case.upper.permittivity * distance)
    assert np.abs(found - pulse).max() <= MARGINS["laplace"]


@pytest.mark.parametrize(
    ("eps_r", "height", "r", "z"),
    [(0.01, 1, 30, 2), (0.25, 1, 1.16, 1), (1e4, 5e-4, 1e3, 5e-4), (81, -1e-3, 20, -0.5), (9, 0.01, 10, -3)],
)
def test_the_two_inversions_agree(eps_r, height, r, z):
    case = make_case(Medium(eps_r), height, r, z)
    assert_agree(solve(case, inversion="fourier"), solve(case), MARGINS["fourier"])


@pytest.mark.parametrize("tolerance", [1e-2, 1e-5, 1e-8])
def test_a_looser_tolerance_is_met_and_reported(tolerance):
    case = make_case(Medium(9), 0, 4, 0)
    found = solve(case, tolerance=tolerance)
    assert found.settings == {"inversion": "laplace", "tolerance": tolerance}
    assert_agree(found, vanderpol.solve(case), tolerance)
    assert all(found.errors[key] <= tolerance * np.abs(trace).max() for key, trace in found.items())


def test_result_does_not_depend_on_the_window():
    case = make_case(Medium(9), 10, 20, 5)
    whole = solve(case)
    # One time in the pulse, one long after it, and one before anything has arrived.
    for times in (case.times[[20]], case.times[[-1]], np.array([0.0])):
        for key, trace in solve(replace(case, times=times)).items():
            expected = np.interp(times, case.times, whole[key], left=0.0)
            assert np.abs(trace - expected).max() <= MARGINS["laplace"] * np.abs(whole[key]).max()


def test_parts_add_up():
    case = make_case(Medium(4, 2), 1, 2, 0.5)
    total, direct, reflected, transmitted = (
        solve(case, part=part) for part in ("total", "direct", "reflected", "transmitted")
    )
    for key, trace in total.items():
        assert np.abs(direct[key] + reflected[key] - trace).max() <= MARGINS["laplace"] * np.abs(trace).max()
        assert not transmitted[key].any()


def sampled(waveform, count):
    times = np.linspace(-9, 9, count) * WIDTH
    return Sampled(times=times, values=waveform.derivative(times))


@pytest.mark.parametrize("waveform", [GAUSSIAN, RAMP])
def test_well_sampled_pulse(waveform):
    case = make_case(Medium(4), 0, 3, 0, sampled(waveform, 700))
    assert_agree(solve(case, inversion="fourier"), vanderpol.solve(case), 1e-6)


def test_coarse_samples_are_refused_with_a_tolerance_that_works():
    case = make_case(Medium(4), 0, 3, 0, sampled(GAUSSIAN, 100))
    with pytest.raises(NotApplicableError, match="good to") as refusal:
        solve(case)
    reach = float(re.search(r"good to (\S+),", str(refusal.value))[1])
    assert_agree(solve(case, tolerance=reach), vanderpol.solve(case), reach)


@pytest.mark.parametrize("waveform", [Step(), DoubleExponential(rise=WIDTH, decay=5 * WIDTH)])
def test_abrupt_waveforms_are_refused(waveform):
    with pytest.raises(NotApplicableError, match=r"decays too slowly.*exact solution"):
        solve(make_case(Medium(4), 1, 1, 1, waveform, "current"))


def test_absurd_work_is_refused_beforehand():
    receivers = [Receiver(str(n), 1.0 + n, 0.0) for n in range(20_000)]
    with pytest.raises(SolverError, match="times the most work"):
        solve(replace(make_case(Medium(4), 1, 1, 1), receivers=receivers))


def test_tolerance_under_round_off_is_refused():
    with pytest.raises(SolverError, match="estimated error"):
        solve(make_case(Medium(1e4), 0, 1, 0), tolerance=1e-14)


@pytest.mark.parametrize("option", [{"inversion": "talbot"}, {"tolerance": -1.0}, {"part": "head"}])
def test_bad_options_are_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        solve(make_case(Medium(4), 1, 1, 1), **option)
