"""`check --down-to`, and the warning of a decay that is not tested without it."""

import json
import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dehoop
from dehoop.suite.cli import main
from support import make_case

LOOP = """
lower = { sigma = 0.01 }
source = { kind = "magnetic", height = 0.0, waveform = "gaussian", width = 1e-6, delay = 6e-6 }
time = { stop = 2e-4, samples = 201 }
receivers = [{ name = "rx", x = 20.0, z = 0.0 }]
"""


@pytest.fixture(scope="module")
def loop(tmp_path_factory):
    """The case's file, and a function that saves its exact Hz with the end of the decay multiplied by a factor."""
    path = tmp_path_factory.mktemp("loop") / "loop.toml"
    path.write_text(LOOP)
    exact = dehoop.solve(dehoop.load_case(path))

    def save(factor):
        late = 1 + (factor - 1) * (exact.t / exact.t[-1]) ** 4
        dehoop.Traces(exact.t, {("rx", "Hz"): exact["rx", "Hz"] * late}).save("run.csv")
        return "run.csv"

    return str(path), save


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def summary():
    return json.loads(Path("out/summary.json").read_text())


def test_a_wrong_decay_passes_with_a_warning_whose_flag_fails_it(loop):
    case, save = loop
    assert main(["check", case, save(2.4)]) == 0
    assert summary()["comparisons"][0].get("decay_error") is None
    (level,) = re.findall(r"give --down-to ([^\s\"]+)", json.dumps(summary()["warnings"]))
    assert main(["check", case, "run.csv", "--down-to", level]) == 1
    (comparison,) = summary()["comparisons"]
    assert comparison["decay_error"] == pytest.approx(1.4, rel=1e-3)
    assert "at 200 µs, where the trace is 2.4 times the exact field" in comparison["reason"]
    assert not summary()["findings"]
    assert "--down-to" not in json.dumps(summary()["warnings"])


def test_a_baseline_holds_the_decay_error(loop):
    case, save = loop
    assert main(["check", case, save(1.002), "--down-to", "1e-7", "--out", "first"]) == 0
    flags = ["--baseline", "first/summary.json"]
    assert main(["check", case, save(1.004), "--down-to", "1e-7", *flags]) == 1
    assert "decay_error" in [change["measure"] for change in summary()["changes"] if change["status"] == "grown"]
    assert main(["check", case, save(1.002), "--down-to", "1e-2", *flags]) == 1
    assert "down_to is 1e-07 in the baseline and 0.01 now" in summary()["changes"][0]["reason"]
    assert main(["check", case, "run.csv", *flags]) == 1


def test_a_level_beneath_the_exact_fields_accuracy_is_no_pass():
    case = make_case()
    exact = dehoop.solve(case)
    with pytest.raises(AssertionError, match="too rough to judge a decay down to 1e-14"):
        dehoop.assert_matches(
            replace(case, lower=dehoop.Medium(pec=True)),
            case.times,
            dehoop.solve(replace(case, lower=dehoop.Medium(pec=True))),
            down_to=1e-14,
        )
    with pytest.warns(UserWarning, match="a.Pi.* fall only to .* so the decay beneath that is not tested"):
        dehoop.assert_matches(case, case.times, exact, down_to=1e-6)


def test_the_error_is_relative_to_the_envelope_and_not_to_a_zero_of_the_field():
    case = make_case(lower=1.0)
    exact = dehoop.solve(case)["a", "Ez"]
    offset = exact + 0.9e-5 * np.abs(exact).max()
    dehoop.assert_matches(case, case.times, {("a", "Ez"): offset}, down_to=1e-3)
    with pytest.raises(AssertionError, match=r"the decay error is 9\.00e-02"):
        dehoop.assert_matches(case, case.times, {("a", "Ez"): offset}, down_to=1e-4)


@pytest.mark.parametrize("level", [0, -1, 2, float("nan"), "1e-3"])
def test_a_level_must_be_a_fraction(level):
    case = make_case()
    with pytest.raises(dehoop.InputError, match="down_to"):
        dehoop.assert_matches(case, case.times, dehoop.solve(case), down_to=level)


@pytest.mark.parametrize(
    ("lower", "frequency"),
    [
        (dehoop.Medium(6.0), 1e9),
        (dehoop.Medium(25.0, sigma=0.1), 1e8),
        (dehoop.Medium(80.0, sigma=4.0), 2e8),
        (dehoop.Medium(5.0, debye=[(75.0, 1e-11)]), 1e9),
        (dehoop.Medium(sigma=1e6), 1e9),
    ],
    ids=["sand", "wet clay", "sea water", "fresh water", "steel"],
)
def test_the_silence_after_a_radar_pulse_earns_no_warning(lower, frequency):
    wavelength, pulse = 3e8 / frequency, dehoop.Ricker(frequency=frequency, delay=1.5 / frequency)
    case = make_case(
        (0.3 * wavelength, 0.0, 0.2 * wavelength),
        height=0.2 * wavelength,
        waveform=pulse,
        times=np.linspace(0, 15 / frequency, 301),
        shape="line",
        direction="y",
    )
    case = replace(case, lower=lower)
    ey = dehoop.solve(case, tolerance=1e-6)["a", "Ey"]
    assert (np.abs(ey[100:]) < 0.01 * np.abs(ey).max()).all()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        dehoop.assert_matches(case, case.times, {("a", "Ey"): ey})
    assert not [warning for warning in caught if "decay" in str(warning.message)]


def test_times_that_follow_a_lossless_wake_earn_the_warning():
    case = make_case((1.0, 0.0, 0.5), shape="line", direction="y", times=np.geomspace(2e-9, 2e-6, 200))
    with pytest.warns(UserWarning, match="lie in a decay beneath the tolerance"):
        dehoop.assert_matches(case, case.times, {("a", "Ey"): dehoop.solve(case)["a", "Ey"]})
