"""Measured pulses: their flaws are named, and a bandwidth makes them fit for every method."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dehoop
from dehoop.fdtd_compare.startup import startup_warning
from support import CASE_FILE, PULSE, WIDTH, make_case, worst_error

T = np.arange(500) * 2e-11
CLEAN = PULSE.derivative(T)
NOISY = CLEAN + 1e-3 * np.random.default_rng(0).standard_normal(T.size)
for_both_quantities = pytest.mark.parametrize("quantity", ["moment", "current"])


def sampled_case(values, t=T, quantity="moment", **keys):
    waveform = dehoop.Sampled(times=t[: len(values)], values=values, **keys)
    return make_case((0.8, 0.25), lower=4.0, height=0.3, waveform=waveform, quantity=quantity, times=T[::2] * 1.3)


def clean_traces(case):
    return dehoop.solve(replace(case, source=replace(case.source, waveform=PULSE)))


@for_both_quantities
@pytest.mark.parametrize("values", [NOISY, np.round(127 * CLEAN) / 127], ids=["noise", "8 bits"])
def test_noise_is_named_and_the_advised_bandwidth_cures_it(values, quantity):
    case = sampled_case(values, quantity=quantity)
    with pytest.warns(UserWarning, match="noisy") as caught:
        assert worst_error(case, dehoop.solve(case), clean_traces(case)) > 0.1
    bandwidth = float(re.search(r"bandwidth = (\S+)", str(caught[0].message))[1])
    case = sampled_case(values, quantity=quantity, bandwidth=bandwidth)
    assert case.source.warning is None
    assert worst_error(case, dehoop.solve(case), clean_traces(case)) < 0.02


@for_both_quantities
@pytest.mark.parametrize("bandwidth", [None, 2e9])
@pytest.mark.parametrize(
    ("values", "words"), [(CLEAN + 0.01, "do not start from rest"), (CLEAN[:295], "cut off")], ids=["offset", "cut"]
)
def test_an_offset_and_a_cut_end_are_named_with_or_without_a_filter(values, words, bandwidth, quantity):
    assert words in sampled_case(values, quantity=quantity, bandwidth=bandwidth).source.warning


@pytest.mark.parametrize(("bandwidth", "words"), [(5e8, "cuts into the pulse"), (1e10, "noisy")])
def test_a_bandwidth_too_low_or_too_high_is_named(bandwidth, words):
    assert words in sampled_case(NOISY, bandwidth=bandwidth).source.warning


@for_both_quantities
@pytest.mark.parametrize(
    "t", [T, T[::12], np.sort(np.random.default_rng(1).uniform(0, 1e-8, 300))], ids=["fine", "coarse", "uneven"]
)
@pytest.mark.parametrize("waveform", [PULSE, dehoop.Ramp(width=WIDTH, delay=5e-9)], ids=["pulse", "ramp"])
def test_clean_samples_earn_no_warning(waveform, t, quantity):
    assert sampled_case(waveform.derivative(t), t, quantity).source.warning is None


def test_the_filter_has_the_documented_gain_and_no_delay():
    t = np.arange(-3000, 3001) * 1e-11
    for frequency, gain in (0.6e9, 1), (1e9, 0.5), (1.4e9, 0):
        tone = dehoop.ModulatedGaussian(width=5e-9, delay=0, frequency=frequency).derivative(t)
        filtered = dehoop.Sampled(times=t, values=tone, bandwidth=1e9)
        s = 2j * np.pi * frequency
        assert filtered.laplace(s) / dehoop.Sampled(times=t, values=tone).laplace(s) == pytest.approx(gain, abs=1e-3)


@for_both_quantities
@pytest.mark.parametrize(("inversion", "limit"), [("laplace", 1e-10), ("fourier", 1e-6)])
def test_a_filtered_pulse_meets_sommerfeld_at_its_default_tolerance(inversion, limit, quantity):
    case = sampled_case(NOISY, quantity=quantity, bandwidth=1.3e9)
    assert worst_error(case, dehoop.solve(case, "sommerfeld", inversion=inversion), dehoop.solve(case)) < limit


def test_a_filtered_pulse_meets_van_der_pol():
    case = make_case((0.8, 0.0), height=0.0, waveform=dehoop.Sampled(times=T, values=NOISY, bandwidth=1.3e9))
    assert worst_error(case, dehoop.solve(case, "vanderpol"), dehoop.solve(case)) < 1e-10


@pytest.mark.meep
def test_a_filtered_pulse_meets_meep():
    case = sampled_case(NOISY, bandwidth=1.3e9)
    assert worst_error(case, dehoop.solve(case, "meep", cells_per_wavelength=16), dehoop.solve(case)) < 0.02


def test_every_way_in_warns(run, case_file):
    np.savetxt("pulse.csv", np.column_stack([T, NOISY]), header="t f")
    text = CASE_FILE.replace('"gaussian"\nwidth = 0.5e-9\ndelay = 5e-9', '"sampled"\nfile = "pulse.csv"')
    case_file.write_text(text)
    for command in ["solve", case_file, "--out", "t.csv"], ["check", case_file, "t.csv"]:
        code, _, error = run(*command)
        assert (code, error.count("noisy")) == (0, 1)
    assert "noisy" in json.loads(Path("out/summary.json").read_text())["warnings"][0]["message"]
    case = dehoop.load_case(case_file)
    with pytest.warns(UserWarning, match="noisy"):
        dehoop.field(12e-9, 2.0, 0.5, source=case.source, lower=case.lower)
    case_file.write_text(text.replace("[time]", "bandwidth = 1.3e9\n[time]"))
    assert run("solve", case_file, "--out", "t.csv") == (0, "", "")


@pytest.mark.parametrize("bandwidth", [0, -1e9, 1e3, 1e20, "1e9", np.nan])
def test_a_bad_bandwidth_is_named(bandwidth):
    with pytest.raises(dehoop.InputError, match=r"^bandwidth = .*cycles"):
        dehoop.Sampled(times=T, values=CLEAN, bandwidth=bandwidth)


@pytest.mark.parametrize("bandwidth", [None, 2e9])
@pytest.mark.parametrize("values", [np.sin(np.pi * T / T[-1]) ** 4, T / T[-1], NOISY], ids=["bump", "slope", "noisy"])
def test_samples_that_start_from_rest_at_zero_earn_no_startup_warning(values, bandwidth):
    assert startup_warning(sampled_case(values, bandwidth=bandwidth).source) is None


def test_samples_under_way_at_zero_still_do():
    assert "not negligible at t = 0" in startup_warning(sampled_case(NOISY, delay=-4.5e-9).source)
