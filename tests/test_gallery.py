"""Each example prints what the gallery shows, draws its figure, and agrees with a formula from outside dehoop."""

import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.constants import c, epsilon_0, mu_0
from scipy.integrate import cumulative_trapezoid

import dehoop

ROOT = Path(dehoop.__file__).parent
GALLERY = (ROOT / "docs" / "gallery.md").read_text()
PRINTED = dict(re.findall(r"^\$ python examples/(\w+)\.py\n(.*?)^```", GALLERY, re.MULTILINE | re.DOTALL))


@pytest.fixture
def example(capsys, tmp_path, monkeypatch):
    """Runs a script of examples/ in a temporary folder, checks its output and figure, and returns its variables."""
    monkeypatch.chdir(tmp_path)

    def example(name):
        variables = runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
        assert capsys.readouterr().out == PRINTED[name]
        assert plt.imread(f"{name}.png").std() > 0
        return SimpleNamespace(**variables)

    yield example
    plt.close("all")


@pytest.mark.parametrize("name", PRINTED)
def test_each_example_has_a_test_and_uses_the_public_interface_alone(name):
    assert f'example("{name}")' in Path(__file__).read_text()
    script = (ROOT / "examples" / f"{name}.py").read_text()
    assert set(re.findall(r"\bdehoop\.(\w+)", script)) <= set(dehoop.__all__)


def test_the_bug_is_named_and_mending_it_passes(example):
    found = example("find_a_bug")
    assert "The boundary seems to be 10 mm higher" in PRINTED["find_a_bug"]
    errors = [np.abs(run["soil", "Ez"] - found.exact["soil", "Ez"]).max() for run in (found.faulty, found.mended)]
    assert errors[0] > 5 * errors[1]


def test_the_radar_echoes_have_fresnels_size_and_snells_delay(example):
    radar = example("radar")
    sine, cosine = np.array([0.1, 0.4]) / np.hypot(0.1, 0.4)
    vertical = np.sqrt(5 - sine**2)
    # The reflection coefficient is relative to that of metal, which is -1. The wave is not quite plane.
    assert radar.reflection == pytest.approx((vertical - cosine) / (vertical + cosine), rel=0.01)
    assert radar.lag == pytest.approx(2 * 0.15 * vertical / c, rel=0.01)


def test_the_pipes_echo_follows_the_rays_to_its_surface(example):
    survey = example("b_scan")
    speed, depth, radius = c / np.sqrt(6), 0.25, 0.05
    legs = [np.hypot(survey.midpoints + side * survey.OFFSET / 2, depth) - radius for side in (-1, 1)]
    lateness = np.abs(survey.picks - sum(legs) / speed)
    # At the apex it is under one sample. Near the critical angle a wave through the air shifts the envelope's peak.
    assert lateness[survey.midpoints.size // 2] < 0.01e-9
    assert lateness.max() < 0.1 / survey.pulse.frequency
    # The apex is as curved as a point's at the axis, but as early as one's at the top.
    assert (c / survey.speed) ** 2 == pytest.approx(6 * (depth - radius) / depth, rel=0.03)
    # Mirroring the scan exchanges the source and the receiver.
    assert np.abs(survey.scan - survey.scan[::-1]).max() < 2e-6 * np.abs(survey.scan).max()


def test_the_lightning_is_that_of_the_whole_channel_rounded_by_waits_attenuation(example):
    lightning = example("lightning")
    t, r = lightning.after, lightning.RANGE
    current = np.zeros(t.size)
    for amplitude, waveform in lightning.CURRENT:
        current += dehoop.Source(height=0, waveform=waveform, amplitude=amplitude, quantity="current").current(t)
    assert current.max() == pytest.approx(12e3, rel=0.02)

    # The static, induction and radiation fields of each metre of the channel and of its image.
    z = np.arange(0.5, 800)[:, None]
    distance = np.hypot(r, z)
    retarded = t - z / lightning.SPEED - (distance - r) / c
    charge, delayed_current, slope = (
        np.interp(retarded, t, signal)
        for signal in (cumulative_trapezoid(current, t, initial=0), current, np.gradient(current, t))
    )
    near = (r**2 - 2 * z**2) * (charge / distance**5 + delayed_current / (c * distance**4))
    channel = (near + r**2 * slope / (c**2 * distance**3)).sum(axis=0) / (2 * np.pi * epsilon_0)
    over_metal, *over_soil = lightning.fields.values()
    # One dipole leaves out the longer path from the channel's top. The error is v z / (c r), 4% by the end.
    assert np.all(np.abs(over_metal - channel) < (0.005 + lightning.SPEED**2 * t.clip(0) / (c * r)) * channel.max())

    # Wait's response of the far field to a step, with his term for the soil's displacement current.
    for field, sigma in zip(over_soil, (0.01, 0.001), strict=True):
        rate = mu_0 * sigma * c**3 / (2 * r)
        x2 = rate * (t - t[0]) ** 2
        step = 1 - np.exp(-x2) * (1 - 2 * (10 + 1) * epsilon_0 / sigma * rate * (t - t[0]) * (1 - x2))
        rounded = np.convolve(over_metal, np.gradient(step))[: t.size]
        assert np.abs(field - rounded).max() < 0.03 * field.max()


def test_the_head_wave_comes_first_by_way_of_the_air(example):
    wave = example("head_wave")
    t, size = wave.case.times - wave.pulse.delay, np.abs(wave.trace)
    head, direct = (11 + 2 * 1.5 * np.sqrt(3.2 - 1)) / c, 11 * np.sqrt(3.2) / c
    assert wave.arrivals["head"] == pytest.approx(head)
    assert size[t < head - 13e-9].max() < 1e-6 * size.max()
    early = t < direct - 10e-9
    assert size[early].max() > 0.03 * size.max()
    # In 2-D a head wave is the current's half integral, which lags it by an eighth of a period.
    assert t[early][size[early].argmax()] - head == pytest.approx(1 / (8 * wave.pulse.frequency), rel=0.25)


@pytest.mark.parametrize(
    ("tolerance", "needed"),
    [(0.1, "12 (2 mm)"), (0.03, "48 (0.5 mm)"), (0.01, "Finest grid only"), (0.001, "Not reached")],
)
def test_the_pipe_study_counts_no_grid_that_is_close_by_chance(monkeypatch, tolerance, needed):
    monkeypatch.syspath_prepend(ROOT / "docs" / "studies")
    study = SimpleNamespace(**runpy.run_path(str(ROOT / "docs" / "studies" / "pipe_cells.py")))
    by_cell = {4e-3: 0.3, 2e-3: 0.005, 1e-3: 0.04, 0.5e-3: 0.02, 0.25e-3: 0.009}
    errors = {study.Model("metal", "E", cell, diameter=0.024): error for cell, error in by_cell.items()}
    assert study.cells_needed(list(errors), errors, tolerance) == needed
