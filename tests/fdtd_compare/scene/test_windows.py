"""When a time window is long enough to judge, and that a refusal needs no search for echoes."""

import numpy as np
import pytest
from scenes import CUBE, PULSE, SAND, SQUARE, dipole, silent

import dehoop
from dehoop.analytic.problem.errors import NotApplicableError
from dehoop.fdtd_compare.scene.model import Scene, Shot
from dehoop.fdtd_compare.scene.rough_currents import SolverSamples
from dehoop.fdtd_compare.scene.run import scene_run
from dehoop.fdtd_compare.scene.solids import PEC, Solid
from dehoop.fdtd_compare.scene.travel import TravelTimes
from dehoop.fdtd_compare.startup import energy_centre, full_strength_time, startup_warning

STEP = 1e-11


def current(waveform):
    return dehoop.Source(height=0.0, waveform=waveform, quantity="current")


def tone(duration):
    """A sine of 2 GHz that grows for four cycles, which take 2 ns, and fades at the end."""
    t = STEP * np.arange(1, round(duration / STEP))
    envelope = np.minimum(np.minimum(t, duration - t) / 2e-9, 1)
    return dehoop.Sampled(times=t, values=envelope * np.sin(4e9 * np.pi * t))


def run_beside_ball(waveform, distance):
    ball = Solid.sphere([0.1 + distance, 0.5, 0.5], 0.01, PEC, "the ball")
    shot = Shot([dipole((0.1, 0.5, 0.5), waveform=waveform)], [silent((0.1, 0.54, 0.5), duration=20e-9)])
    return scene_run(Scene(CUBE, [ball]), [shot])


@pytest.mark.parametrize("duration", [20e-9, 40e-9])
def test_a_steady_tone_is_judged_until_the_echo_however_long_it_lasts(duration):
    (recording,) = run_beside_ball(tone(duration), 0.5).recordings
    assert recording.ends["rx"] == pytest.approx(2 * 0.483 / 3e8, rel=0.02)
    assert 1.7e-9 < full_strength_time(current(tone(duration))) < 2e-9


def test_a_tone_whose_echo_comes_while_it_still_grows_is_refused():
    with pytest.raises(NotApplicableError, match=r"^the model holds more than flat ground, which leaves too little"):
        run_beside_ball(tone(20e-9), 0.2)


@pytest.mark.parametrize(
    "waveform", [PULSE, dehoop.Gaussian(width=1e-9, delay=6e-9), dehoop.Ramp(width=1e-9, delay=6e-9)]
)
def test_a_pulse_has_its_full_strength_at_its_centre(waveform):
    assert full_strength_time(current(waveform)) == energy_centre(current(waveform))


def test_windows_are_given_in_the_units_of_the_plots():
    assert "an echo can arrive: rx until 3.22 ns;" in run_beside_ball(tone(20e-9), 0.5).warnings[0]


@pytest.mark.parametrize(("grid", "z"), [(CUBE, 0.5), (SQUARE, 0.002)])
def test_a_source_on_a_wire_is_refused_as_such(grid, z):
    wire, beside = (
        Solid.box([0.4, y, z], [0.6, y, z], PEC, label) for y, label in ((0.5, "the wire"), (0.504, "more"))
    )
    shot = Shot([dipole((0.502, 0.5, z))], [silent((0.5, 0.6, z))])
    with pytest.raises(NotApplicableError, match=r"^the dipole is on or within the bounds of the wire; the model"):
        scene_run(Scene(grid, [wire, beside]), [shot])


def test_antennas_among_targets_are_refused_with_no_search(monkeypatch):
    monkeypatch.delattr(TravelTimes, "echo_times")
    corners = [np.array([x, y, 0]) for x in np.arange(0.4, 0.8, 0.04) for y in np.arange(0.4, 0.8, 0.04)]
    pixels = [Solid.box(corner, corner + 0.02, SAND, "a pixel") for corner in corners]
    probes = [silent(corner + 0.03, f"rx{number}") for number, corner in enumerate(corners)]
    with pytest.raises(NotApplicableError, match="too little of any trace"):
        scene_run(Scene(SQUARE, pixels), [Shot([dipole((0.39, 0.6, 0))], probes)])


def test_a_rough_current_is_inverted_as_a_smooth_curve_through_its_samples():
    t = STEP * (np.arange(300) + 0.5)
    surge = SolverSamples(times=t, values=np.exp(-t / 3e-10) - np.exp(-t / 1e-10))
    smooth = surge.for_inversion()
    assert (current(surge).is_smooth, current(smooth).is_smooth) == (False, True)
    np.testing.assert_allclose(smooth.derivative(t), surge.values, rtol=0, atol=1e-3 * surge.values.max())
    assert startup_warning(current(surge)) is None
    pulse = SolverSamples(times=t, values=PULSE.derivative(t))
    assert pulse.for_inversion() is pulse
