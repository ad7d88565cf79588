"""`check --bandwidth`: runs whose source is an impulse, a step or a sine."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from gprmax.fixtures import FIXTURES
from openems.stored_runs import FOLDER

import dehoop
from dehoop.suite.cli import main

CELL, STEP, STEPS = 0.04, 0.02, 620
CASE = """
units = "natural"
lower = {{ eps_r = 2.0, sigma = {sigma} }}
source = {{ shape = "line", direction = "y", height = 0.2, quantity = "{quantity}", {waveform} }}
time = {{ stop = 12.0, samples = 2 }}
receivers = [{{ name = "a", x = 0.8, z = 0.4 }}]
"""
SINE, JUMP = 'waveform = "sine", frequency = 0.4', 'waveform = "step"'


def yee(current, sigma):
    """Ey at the case's receiver after each step, in a metal box from which no echo comes back in time."""
    middle = 170
    z = (np.arange(2 * middle + 1) - middle)[None, 1:-1]
    in_ground = (z < 0) + 0.5 * (z == 0)
    eps, loss = 1 + in_ground, sigma * in_ground * STEP / 2
    ey, trace = np.zeros((2 * middle + 1,) * 2, np.float32), [0.0]
    hx, hz = np.zeros_like(ey[:, 1:]), np.zeros_like(ey[1:])
    keep, drive = np.float32((eps - loss) / (eps + loss)), np.float32(STEP / CELL / (eps + loss))
    for step in range(STEPS):
        hx += STEP / CELL * np.diff(ey, axis=1)
        hz -= STEP / CELL * np.diff(ey, axis=0)
        curl = np.diff(hx[1:-1], axis=1) - np.diff(hz[:, 1:-1], axis=0)
        curl[middle - 1, middle + 4] -= current(step) / CELL
        ey[1:-1, 1:-1] = keep * ey[1:-1, 1:-1] + drive * curl
        trace.append(float(ey[middle + 20, middle + 10]))
    return STEP * np.arange(STEPS + 1), np.array(trace)


@pytest.fixture(scope="module")
def kick():
    """The response to a current in the first step alone. Every other response is a sum of its delayed copies."""
    return yee(lambda step: step == 0, 0.3)


def response(kick, current):
    t, values = kick
    return t, np.convolve(values, current(t + STEP / 2))[: t.size]


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def check(t, values, *flags, waveform=SINE, quantity="current", sigma=0.3):
    Path("case.toml").write_text(CASE.format(waveform=waveform, quantity=quantity, sigma=sigma))
    dehoop.Traces(t, {("a", "Ey"): values}, units="natural").save("run.csv")
    return main(["check", "case.toml", "run.csv", *flags])


def summary():
    return json.loads(Path("out/summary.json").read_text())


def offered(capsys):
    return re.search(r"give --bandwidth (\S+),", capsys.readouterr().err)[1]


def sine(t):
    return np.sin(2 * np.pi * 0.4 * t)


@pytest.mark.parametrize(
    ("current", "keys"),
    [
        (sine, {}),
        (np.ones_like, {"waveform": JUMP}),
        (lambda t: (t < STEP) / STEP, {"waveform": JUMP + f", delay = {STEP / 2}", "quantity": "moment"}),
    ],
    ids=["sine", "step", "impulse"],
)
def test_a_correct_run_passes_with_the_bandwidth_that_its_refusal_offers(kick, current, keys, capsys):
    run = *response(kick, current), "--cell-sizes", str(CELL)
    assert check(*run, **keys) == 2
    assert check(*run, "--bandwidth", bandwidth := offered(capsys), **keys) == 0
    (comparison,), warnings = summary()["comparisons"], [warning["message"] for warning in summary()["warnings"]]
    assert comparison["peak_error"] < 5e-3
    assert comparison["window"][1] == pytest.approx(STEPS * STEP - 5 / float(bandwidth), abs=STEP)
    assert any(f"low-passed at {bandwidth}" in warning and "leaves the times from" in warning for warning in warnings)
    assert not any("not negligible" in warning or "ring" in warning for warning in warnings)


def test_a_step_over_conducting_ground_is_pointed_to_empymod(kick, capsys):
    assert check(*response(kick, np.ones_like), waveform=JUMP) == 2
    error = capsys.readouterr().err
    assert "empymod" in error
    assert "ramp" not in error


def test_a_wrong_run_fails_after_the_filter_and_gets_its_cause(kick):
    assert check(*response(kick, sine), "--bandwidth", "0.9", sigma=0.6) == 1
    (finding,) = summary()["findings"]
    assert (finding["kind"], finding["value"]) == ("conductivity", pytest.approx(0.3, rel=0.05))


def test_ringing_that_aliases_is_refused_or_warned_of(kick, capsys):
    t, values = (column[::3] for column in kick)
    keys = {"waveform": JUMP + f", delay = {STEP / 2}", "quantity": "moment"}
    assert check(t, values / STEP, "--bandwidth", "0.8", "--cell-sizes", str(CELL), **keys) == 2
    assert "a.Ey are too sparse to filter" in capsys.readouterr().err
    check(t, values / STEP, "--bandwidth", "0.8", **keys)
    assert any("unless they have every time step" in warning["message"] for warning in summary()["warnings"])


def test_an_instability_that_the_filter_would_hide_fails(kick):
    t, values = response(kick, sine)
    growth = 20 * np.abs(values).max() * np.exp(t - t[-1]) * (-1.0) ** np.arange(t.size)
    assert check(t, values + growth, "--bandwidth", "0.9") == 1
    assert "the run is unstable" in summary()["comparisons"][0]["reason"]


def test_a_source_that_stops_within_its_pulse_is_judged_whole_after_the_filter(capsys):
    files = [str(FIXTURES / name) for name in ("cut_ricker.in", "cut_ricker.h5")]
    assert main(["check", *files]) == 2
    assert main(["check", *files, "--bandwidth", offered(capsys)]) == 0
    assert "stops at" not in json.dumps(summary()["warnings"])


def test_a_baseline_of_another_bandwidth_is_of_another_problem(kick):
    run = response(kick, sine)
    assert check(*run, "--bandwidth", "0.9", "--out", "first") == 0
    assert check(*run, "--bandwidth", "0.9", "--baseline", "first/summary.json") == 0
    assert check(*run, "--bandwidth", "0.7", "--baseline", "first/summary.json") == 1
    assert "source.filtered_at is 0.9 in the baseline and 0.7 now" in summary()["changes"][0]["reason"]


@pytest.mark.filterwarnings("ignore:the run and its source", "ignore:the samples cover")
def test_assert_matches_takes_a_bandwidth(kick):
    t, values = response(kick, sine)
    Path("case.toml").write_text(CASE.format(waveform=SINE, quantity="current", sigma=0.3))
    case = dehoop.load_case("case.toml")
    with pytest.raises(dehoop.NotApplicableError, match="bandwidth"):
        dehoop.assert_matches(case, t, {("a", "Ey"): values})
    dehoop.assert_matches(case, t, {("a", "Ey"): values}, bandwidth=0.9)
    samples = dehoop.Sampled(times=t + STEP / 2, values=np.ones_like(t))
    step = replace(case, source=replace(case.source, waveform=samples))
    dehoop.assert_matches(step, t, {("a", "Ey"): response(kick, np.ones_like)[1]}, bandwidth=0.9)
    with pytest.raises(AssertionError, match="the sign is flipped"):
        dehoop.assert_matches(case, t, {("a", "Ey"): -values}, bandwidth=0.9)
    with pytest.raises(dehoop.InputError, match="bandwidth = -1"):
        dehoop.assert_matches(case, t, {("a", "Ey"): values}, bandwidth=-1)


def test_a_run_that_fails_by_its_abrupt_start_is_offered_a_bandwidth():
    waveform, run = (
        'waveform = "double_exponential", rise = 0.1, decay = 2.0',
        yee(lambda step: np.exp(-(step + 0.5) * STEP / 2) - np.exp(-(step + 0.5) * STEP / 0.1), 0.0),
    )
    assert check(*run, waveform=waveform, sigma=0) == 1
    (bandwidth,) = re.findall(r"give --bandwidth (\S+),", json.dumps(summary()["warnings"]))
    assert check(*run, "--bandwidth", bandwidth, waveform=waveform, sigma=0) == 0


@pytest.mark.parametrize(
    "files",
    [
        *((FIXTURES / f"{name}.in", FIXTURES / f"{name}.h5") for name in ("impulse", "sine")),
        *((FOLDER / name / "model.xml", FOLDER / name) for name in ("impulse", "sine", "step")),
    ],
    ids=lambda files: files[1].name,
)
def test_a_model_passes_with_the_bandwidth_that_its_refusal_offers(files, capsys):
    assert main(["check", *map(str, files)]) == 2
    assert main(["check", *map(str, files), "--bandwidth", offered(capsys)]) == 0
    assert not any("not negligible" in warning["message"] for warning in summary()["warnings"])
