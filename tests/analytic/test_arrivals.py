"""Travel times in layers, against Fermat's principle and against the onsets in the exact traces."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

import dehoop
from dehoop import Medium
from dehoop.analytic.arrivals import travel_times
from dehoop.analytic.problem.constants import SPEED_OF_LIGHT
from support import make_case

# Refractive indices from the top down, and the heights of the boundaries.
INDICES, LEVELS = np.array([1.0, 3.0, 2.0, 4.0, 1.5]), np.array([0.0, -0.25, -0.75, -1.0])
LAYERS = [Medium(n**2, thickness=d) for n, d in zip(INDICES[1:-1], -np.diff(LEVELS), strict=True)]
HEIGHTS = [0.3, 0.0, -0.1, -0.25, -0.5, -1.0, -1.4]


def layered(r, z, height, layers=LAYERS, lower=INDICES[-1] ** 2, **options):
    return replace(
        make_case((r, 1.0), lower=lower, **options),
        layers=layers,
        receivers=[dehoop.Receiver("a", r, z)],
        source=make_case(height=height, **options).source,
    )


def legs(one, other):
    """The depth and the refractive index of each medium between two heights."""
    cuts = np.unique([one, other, *(level for level in LEVELS if min(one, other) < level < max(one, other))])
    return [(top - bottom, INDICES[np.sum((top + bottom) / 2 < LEVELS)]) for bottom, top in itertools.pairwise(cuts)]


def fermat(r, path, level=None):
    """The least optical length over how the range is shared among the legs, and the range left to a `level` leg."""
    depths, indices = np.array(path).T
    fit = minimize(
        lambda x: indices @ np.hypot(x, depths) + (level or 0.0) * (r - x.sum()),
        np.full(depths.size, r / depths.size / 2),
        jac=lambda x: indices * x / np.hypot(x, depths) - (level or 0.0),
        constraints={
            "type": "ineq" if level else "eq",
            "fun": lambda x: r - x.sum(),
            "jac": lambda x: -np.ones_like(x),
        },
        method="SLSQP",
        options={"ftol": 1e-14, "maxiter": 500},
    )
    return fit.fun, r - fit.x.sum()


@pytest.mark.parametrize("r", [0.2, 4.0])
@pytest.mark.parametrize("height", HEIGHTS)
def test_every_wave_takes_the_least_time_and_no_other_exists(height, r):
    for z in HEIGHTS:
        own, other = (np.sum(end < LEVELS) for end in (height, z))
        lengths = {}
        if own == other:
            lengths["direct"] = INDICES[own] * np.hypot(r, z - height)
        else:
            lengths["transmitted"] = fermat(r, legs(height, z))[0]
        for index, level in enumerate(LEVELS):
            number, path = f" {index + 1}" * bool(index), legs(height, level) + legs(level, z)
            if not path:
                lengths[f"reflected{number}"] = INDICES[index] * r
                lengths[f"head{number}" if INDICES[index + 1] < INDICES[index] else "transmitted"] = (
                    INDICES[index + 1] * r
                )
                continue
            if (own > index) == (other > index):
                lengths[f"reflected{number}"] = fermat(r, path)[0]
            if not min(height, z) < level < max(height, z):
                length, left = fermat(r, path, INDICES[index + (level <= min(height, z))])
                if left > 1e-4:
                    lengths[f"head{number}"] = length
        found = dehoop.arrival_times(layered(r, z, height), "a")
        assert {key: time * SPEED_OF_LIGHT for key, time in found.items()} == pytest.approx(lengths, rel=1e-9)
        assert list(found.values()) == sorted(found.values())


def test_a_boundary_between_equal_media_reflects_nothing_and_metal_has_no_head_wave():
    half = Medium(4.0, thickness=0.2)
    whole, split = (
        dehoop.arrival_times(layered(3.0, -0.1, -0.05, layers, "pec"), "a")
        for layers in ([replace(half, thickness=0.4)], [half, half])
    )
    assert set(whole) == {"direct", "reflected", "head", "reflected 2"}
    whole["reflected 3"] = whole.pop("reflected 2")
    assert split == pytest.approx(whole, rel=1e-14, abs=0)


def test_a_point_that_rounding_moves_off_a_boundary_is_on_it():
    layers = [Medium(4.0, thickness=0.1), Medium(2.0, thickness=0.7)]
    case = layered(3.0, -0.8, -0.8, layers, 9.0)
    assert case.stack.boundaries[-1] > -0.8
    assert dehoop.arrival_times(case, "a")["transmitted"] == pytest.approx(9 / SPEED_OF_LIGHT, rel=1e-14, abs=0)


def test_no_wave_enters_metal():
    times = travel_times(layered(1.0, 0.0, 0.3, lower="pec").stack, 0.3, np.array(1.0), np.array([-1.0, -1.1]))
    assert np.isfinite(times["transmitted"][0])
    assert all(np.isnan(time[1]) for time in times.values())


@pytest.mark.parametrize(
    ("r", "z", "height", "key"),
    [(0.5, 0.2, 0.3, "reflected 2"), (2.0, -0.4, -0.3, "head 2"), (1.0, -0.9, 0.3, "transmitted")],
)
def test_the_lower_medium_is_first_felt_at_the_time_of_its_wave(r, z, height, key):
    width = 0.1e-9
    case = layered(r, z, height, [Medium(6.0, thickness=0.5)], 2.0, waveform=dehoop.Gaussian(width=width, delay=0.0))
    time = dehoop.arrival_times(case, "a")[key]
    case = replace(case, times=time + width * np.linspace(-30, 2, 129))
    wave = dehoop.solve(case, tolerance=1e-7)["a", "Hphi"]
    if key != "transmitted":
        wave = wave - dehoop.solve(replace(case, layers=(), lower=Medium(6.0)))["a", "Hphi"]
    onset = case.times[np.argmax(np.abs(wave) > 0.1 * np.abs(wave).max())]
    # A Gaussian and its first two derivatives reach a tenth of their peaks 2.1 to 3.2 widths early.
    assert -3.3 * width < onset - time < -1.7 * width
