"""The paper's formula as printed: against its own limits, the fast solver, and the cases that it must refuse."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dehoop
from dehoop.analytic import paper
from support import make_case, worst_error

TIMES = np.linspace(0, 20e-9, 41)
SAMPLES = np.linspace(0, 8e-9, 30)
WAVEFORMS = [
    dehoop.Gaussian(width=0.5e-9, delay=5e-9),
    dehoop.ModulatedGaussian(width=1e-9, delay=4e-9, frequency=1e9),
    dehoop.Ramp(width=0.3e-9, delay=-1e-9),
    dehoop.Step(delay=1e-9),
    dehoop.DoubleExponential(rise=0.1e-9, decay=3e-9),
    dehoop.Heidler(rise=0.5e-9, decay=5e-9),
    dehoop.Sampled(times=SAMPLES, values=np.sin(math.pi * SAMPLES / SAMPLES[-1]) ** 6),
]


def test_the_step_response_goes_from_fresnels_coefficient_to_the_static_image():
    r, z, h, n = 2.0, 0.5, 1.0, 3.0
    distance = math.hypot(r, z + h)
    cosine, root = (z + h) / distance, math.sqrt(n**2 - (r / distance) ** 2)
    first, last = (
        4 * math.pi * distance * paper.g1(tau, r=r, z=z, h=h, eps1=1.0, eps2=n**2, v1=1.0, v2=1 / n)
        for tau in (distance, 1e6 * distance)
    )
    assert first == pytest.approx((n**2 * cosine - root) / (n**2 * cosine + root), rel=1e-13)
    assert last == pytest.approx((n**2 - 1) / (n**2 + 1), rel=1e-10)


@pytest.mark.parametrize("quantity", ["moment", "current"])
@pytest.mark.parametrize("waveform", WAVEFORMS, ids=lambda waveform: type(waveform).__name__)
def test_every_waveform_agrees_with_the_fast_solver(waveform, quantity):
    case = make_case(waveform=waveform, times=TIMES, quantity=quantity, amplitude=-3.0)
    traces = dehoop.solve(case, "paper")
    assert list(traces) == [("a", "Pi")]
    assert worst_error(case, traces, dehoop.solve(case)) < 1e-10


@pytest.mark.parametrize("seed", range(12))
def test_random_problems_agree_with_the_fast_solver(seed):
    random = np.random.default_rng(seed)
    r, z, height = 10 ** random.uniform(-2, 0.3, 3) * [seed % 4 > 0, seed % 3 > 0, 1]
    upper = 1 + random.random(2)
    lower = upper * 10 ** random.uniform(0.001, [2, 1])
    case = make_case((r, z), upper=upper, lower=tuple(lower), height=height, direction=[0, 0, (-1) ** seed])
    assert worst_error(case, dehoop.solve(case, "paper"), dehoop.solve(case)) < 1e-10


def test_a_short_pulse_between_distant_times_is_not_missed():
    case = make_case(waveform=dehoop.Ramp(width=1e-12, delay=0.0), times=[1e-8, 2e-8, 1e-6])
    assert worst_error(case, dehoop.solve(case, "paper"), dehoop.solve(case)) < 1e-10


def test_an_integral_beyond_plain_quadrature_is_an_error_and_not_a_wrong_number():
    with pytest.raises(dehoop.SolverError, match="does not converge"):
        dehoop.solve(make_case(waveform=dehoop.DoubleExponential(rise=1e-16, decay=3e-9), times=TIMES), "paper")
    with pytest.raises(dehoop.SolverError, match="too long"):
        dehoop.solve(make_case(waveform=WAVEFORMS[4], times=np.linspace(0, 30e-9, 10_000)), "paper")


@pytest.mark.parametrize(
    ("case", "need"),
    [
        (make_case(height=0.0), "the source above"),
        (make_case(height=-1.0), "the source above"),
        (make_case((2.0, -0.5)), "a receiver on or above"),
        (make_case(upper=9.0, lower=1.0), "slower"),
        (make_case(lower=1.0), "slower"),
        (make_case(lower="pec"), "no metal"),
        (replace(make_case(), lower=dehoop.Medium(9.0, sigma=0.01)), "lossless"),
        (make_case(direction="x"), "vertical electric"),
        (make_case(kind="magnetic"), "vertical electric"),
        (make_case(shape="line"), "vertical electric"),
        (make_case((2.0, 0.0, 0.5)), "given by r and z"),
    ],
)
def test_it_does_not_apply_beyond_the_papers_problem(case, need):
    with pytest.raises(dehoop.NotApplicableError, match=need):
        dehoop.solve(case, "paper")


def test_the_command_writes_pi_in_the_air_and_names_the_receiver_that_it_leaves_out(run):
    Path("dry.toml").write_text(run("example", "dry_ground")[1])
    code, _, error = run("solve", "dry.toml", "--method", "paper", "--out", "paper.csv")
    assert (code, error.count("no trace at ground")) == (0, 1)
    assert list(dehoop.Traces.load("paper.csv")) == [("air", "Pi"), ("axis", "Pi")]
    assert run("check", "dry.toml", "paper.csv", "--tolerance", "1e-10")[0] == 0
    code, _, error = run("solve", "dry.toml", "--method", "paper", "--tolerance", "1e-6", "--out", "other.csv")
    assert (code, "which has none" in error) == (2, True)
