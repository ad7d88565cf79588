"""Outputs of gprMax's older versions, and `--gprmax-version`."""

import math

import numpy as np
import pytest
from gprmax.fixtures import FIXTURES, MODEL, checked, edited, errors, model_text, read_run, summary, worst_reported

from dehoop.fdtd_compare.gprmax.versions import Version
from dehoop.fdtd_compare.gprmax.waveforms import BuiltinWaveform, formula_current

LATE_3_1_5 = FIXTURES / "v3_1_5.in", FIXTURES / "v3_1_5.out"


def first_samples(run):
    starts = {next(iter(recording.traces))[1]: recording.traces.t[0] / run.time_step for recording in run.recordings}
    return starts["Ez"], starts["Hy"]


@pytest.mark.parametrize(
    ("version", "electric", "magnetic", "known"),
    [
        ("3.0.13", -0.5, 0, True),
        ("3.0.15", -0.5, 0, False),
        ("3.0.17", 0, -0.5, True),
        ("3.0.19", 0, -0.5, True),
        ("3.1.4", 0, -0.5, True),
        ("3.1.5", 0, -0.5, False),
        ("3.1.7", -0.5, -1, True),
        ("3.2.0", -0.5, -1, False),
        ("4.0.0b0", 0, -0.5, False),
    ],
)
def test_a_file_that_states_no_sample_times_gets_those_of_its_version(tmp_path, version, electric, magnetic, known):
    with edited("raised_dipole.h5", tmp_path) as file:
        file.attrs["gprMax"] = np.bytes_(version)
        for name in "dx_dy_dz", "nx_ny_nz":
            file.attrs[name.replace("_", ", ")] = file.attrs.pop(name)
        del file["srcs/src1/excitation"]
        for group in file["rxs"].values():
            for dataset in group.values():
                dataset.attrs.clear()
    run = read_run(MODEL, tmp_path / "edited.h5")
    assert first_samples(run) == (electric, magnetic)
    assert ["--gprmax-version" in warning for warning in run.warnings] == [True] * (not known)


@pytest.mark.parametrize(
    ("flag", "code", "error"),
    [((), 1, 4.6e-2), (("--gprmax-version", "3.1.5"), 1, 4.6e-2), (("--gprmax-version", "3.1.6"), 0, 3.6e-3)],
)
def test_the_user_and_not_the_data_chooses_the_times_of_3_1_5(run, flag, code, error):
    found, _, warnings = run("check", *LATE_3_1_5, *flag)
    assert (found, worst_reported()) == (code, pytest.approx(error, rel=0.02))
    assert ("--gprmax-version 3.1.6" in warnings) == (not flag)
    settings = summary()["provenance"]["cases"]["v3_1_5"]["gprmax"]
    assert (settings["gprMax"], settings.get("read_as")) == ("3.1.5", flag[1] if flag else None)


def test_overruling_the_times_that_a_file_states_is_pointed_out():
    run = read_run(version=Version("3.1.6", chosen=True))
    assert first_samples(run) == (-0.5, -1)
    assert "states its sample times" in run.warnings[0]
    assert not read_run(version=Version("4.0.1", chosen=True)).warnings


@pytest.mark.parametrize("version", ["", "3", "3.1", "2.0.0", "5.0.0", "latest", "3.1.6.1"])
def test_a_version_that_is_none_is_refused(run, version):
    code, _, error = run("check", *LATE_3_1_5, "--gprmax-version", version)
    assert (code, f"--gprmax-version: {version!r} is not a version" in error) == (2, True)


def test_the_flag_is_refused_with_a_case_file(run, case_file):
    code, _, error = run("check", case_file, "mine.csv", "--gprmax-version", "3.1.6")
    assert (code, "--gprmax-version: is for a gprMax model" in error) == (2, True)


def test_a_title_may_be_cut_at_its_colon_by_version_3_alone():
    def doubted(text, output):
        return any("title" in warning for warning in read_run(text, FIXTURES / output).warnings)

    assert not doubted(model_text("v3_1_5"), "v3_1_5.out")
    assert doubted(model_text("v3_1_5").replace("Test 1", "Test 2"), "v3_1_5.out")
    assert doubted(MODEL.replace("above concrete", "above concrete: wet"), "raised_dipole.h5")


def test_an_old_version_is_judged_with_its_own_waveform():
    found = errors(checked(model_text("v3_0_13"), FIXTURES / "v3_0_13.out"))
    assert (found["rx1", "Ez"], found["rx1", "Hy"]) == pytest.approx((1.14e-2, 1.8e-3), rel=0.03)


@pytest.mark.parametrize(
    ("kind", "old", "new"), [("gaussiandotnorm", 2, 1), ("gaussiandotdot", 1, 2), ("gaussiandotdotnorm", 2, 2)]
)
def test_two_waveforms_changed_their_delays_in_3_0_20(kind, old, new):
    for version, square in ("3.0.19", old), ("3.0.20", new):
        waveform, _ = formula_current(BuiltinWaveform(kind, 1.0, 1.0), 0.0, Version(version))
        assert (waveform.delay, 2 * math.pi * waveform.width) == pytest.approx([math.sqrt(square)] * 2)
