"""Included files, waveforms from files, and the processed file of a model with Python."""

import shutil
from pathlib import Path

import pytest
from gprmax.fixtures import FIXTURES, MODEL, checked, errors, model_text, read_model, read_run

import dehoop
from dehoop.fdtd_compare.gprmax.versions import Version
from dehoop.suite.commands.gprmax_runs import gprmax_runs

FROM_FILE = model_text("from_file")


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)


def test_included_commands_keep_their_place_and_their_own_lines(tmp_path):
    box = "#box: 0 0 0 0.1 0.1 0.1 pec\n"
    write(tmp_path, {"parts/a.txt": f"{box}#include_file: b.txt\n{box}", "parts/b.txt": f"\n{box}"})
    boxes = read_model("#include_file: parts/a.txt\n" + MODEL, tmp_path).commands["box"]
    assert [box.location for box in boxes[:3]] == ["line 1 of a.txt", "line 2 of b.txt", "line 3 of a.txt"]
    assert boxes[3].file is None


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"0": "#include_file: 1", "1": "#include_file: ./0"}, "line 1 of 1: #include_file: '0' includes itself"),
        ({"0": "#include_file: model.in", "model.in": ""}, "'model.in' includes itself"),
        ({str(n): f"#include_file: {n + 1}" for n in range(30)}, "20 deep"),
        ({str(n): f"#include_file: {n + 1}\n" * 9 for n in range(9)} | {"9": ""}, "1,000 inclusions"),
        ({"0": "#include_file: 1\n" * 30, "1": "-" * 1_000_000}, "20,000,000 characters"),
        ({"0": "\n#voltage_source: z 0 0 0 50 w"}, "line 2 of 0: #voltage_source"),
        ({"0/inside": ""}, "'0' is not found"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_inclusions_are_refused(tmp_path, files, message):
    write(tmp_path, files)
    with pytest.raises(dehoop.InputError, match=message):
        read_model(MODEL + "\n#include_file: 0", tmp_path)


def test_every_file_that_is_read_counts_as_an_input():
    _, inputs = gprmax_runs(FIXTURES / "from_file.in", [FIXTURES / "from_file.h5"], [None], None)
    assert [path.name for path in inputs] == ["from_file.in", "from_file_ground.txt", "from_file_pulses.txt"]


@pytest.mark.parametrize("name", ["from_file", "by_step", "contsine"])
def test_a_sampled_current_is_as_accurate_as_a_formula(name):
    result = checked(model_text(name), FIXTURES / f"{name}.h5")
    assert (max(errors(result).values()) < 1e-3, result.warnings) == (True, [])


def test_straight_lines_between_rows_are_followed_and_their_corners_pointed_out():
    run = read_run(FROM_FILE.replace(" cubic 0", ""), FIXTURES / "from_file_linear.h5")
    warning = run.recordings[0].case.source.warning
    assert ("`cubic 0`" in warning, "source.bandwidth" in warning, "--bandwidth" in warning) == (True, False, True)


@pytest.mark.parametrize(("old", "new"), [(" cubic 0", ""), ("cubic", "nearest"), ("0 skewed", "0 plain")])
def test_the_stored_current_exposes_another_column_or_interpolation(old, new):
    with pytest.raises(dehoop.InputError, match="does not match the model: the source's current at"):
        read_run(FROM_FILE.replace(old, new), FIXTURES / "from_file.h5")


@pytest.mark.parametrize(
    ("options", "rows", "message"),
    [
        ("", "time w\n0 0\n1 1\n2\n3 0", "line 4 of its file must hold a number for each of the 2 names"),
        ("", "w\n0\nnan\n1\n0", "line 3 of its file"),
        ("", "time w\n0 0\n2 1\n1 1\n3 0", r"time\[2\]"),
        ("", "w\n0\n1", "has 2 rows"),
        ("", "other\n0\n1\n1\n0", "'w' is not defined by any"),
        ("smooth 0", "", "the interpolation must be one of"),
        ("cubic", "", "needs 3 parameters"),
    ],
)
def test_a_bad_excitation_file_is_refused(tmp_path, options, rows, message):
    write(tmp_path, {"w.txt": rows})
    with pytest.raises(dehoop.InputError, match=message):
        read_model(MODEL.replace("0.090 pulse", "0.090 w") + f"\n#excitation_file: w.txt {options}", tmp_path)


@pytest.mark.parametrize(("version", "early"), [("3.1.4", 0), ("3.1.7", 1), ("4.0.1", 0)])
def test_in_some_versions_a_magnetic_dipole_acts_a_step_early(version, early):
    (dipole,) = read_model(model_text("loop_on_wall")).dipoles
    waveform, _ = dipole.current(Version(version), 1e-11, 100)
    assert (1e-9 - waveform.delay) / 1e-11 == pytest.approx(early, abs=1e-9)


@pytest.mark.parametrize("name", ["loop_on_wall", "from_file"])
def test_the_sources_that_version_3_0_treats_differently_are_refused(name):
    with pytest.raises(dehoop.InputError, match=r"run 3\.1 or later"):
        read_run(model_text(name), FIXTURES / f"{name}.h5", Version("3.0.20", chosen=True))


def test_the_processed_file_stands_in_for_a_model_with_python(run):
    (found,), _ = gprmax_runs(FIXTURES / "with_python.in", [FIXTURES / "with_python.h5"], [None], None)
    assert [name for name, _ in found.recordings[0].traces] == ["rx1", "rx2"]
    assert "with_python_processed.in was read in its place" in found.warnings[0]
    shutil.copy(FIXTURES / "with_python.h5", "alone.h5")
    code, _, error = run("check", FIXTURES / "with_python.in", "alone.h5")
    assert (code, "line 7: #python" in error, "--write-processed" in error) == (2, True, True)


def test_a_merged_scan_needs_python_to_have_written_one_model(tmp_path):
    text, merged = model_text("pipe_scan"), Path(shutil.copy(FIXTURES / "pipe_scan_merged.h5", tmp_path))
    write(tmp_path, {"m.in": "#python:\n#end_python:"} | {f"pipe_scan{n}_processed.in": text for n in range(1, 5)})
    (run,), _ = gprmax_runs(tmp_path / "m.in", [merged], [None], None)
    assert len(run.scans["rx1"]) == 4
    write(tmp_path, {"pipe_scan3_processed.in": text.replace("0.020 pec", "0.030 pec")})
    with pytest.raises(dehoop.InputError, match="different models; give the single files"):
        gprmax_runs(tmp_path / "m.in", [merged], [None], None)
