"""`dehoop check` on gprMax's models and output files."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from dehoop.fdtd_compare.gprmax import reader as gprmax
from dehoop.fdtd_compare.gprmax.model_file import parse_model
from dehoop.fdtd_compare.gprmax.output_file import read_output
from dehoop.reports.assessment import assess_runs

FIXTURES = Path(__file__).parents[2] / "gprmax"
MODEL = (FIXTURES / "raised_dipole.in").read_text()


def checked(text=MODEL, output=FIXTURES / "raised_dipole.h5"):
    return assess_runs("model", {"gprmax": [gprmax.gprmax_run(parse_model(text), read_output(output))]}, 0.01)


def errors(result):
    return {(each.receiver, each.component): each.peak_error for each in result.comparisons}


@pytest.fixture
def output(tmp_path):
    return Path(shutil.copy(FIXTURES / "raised_dipole.h5", tmp_path / "model.h5"))


def test_a_model_and_its_output_need_no_set_up(run):
    assert run("check", FIXTURES / "raised_dipole.in", FIXTURES / "raised_dipole.h5")[::2] == (0, "")
    summary = json.loads(Path("out/summary.json").read_text())
    found = {(each["receiver"], each["component"]): each["peak_error"] for each in summary["comparisons"]}
    assert (len(found), summary["findings"]) == (12, [])
    # As a separate Sommerfeld integration gave them.
    for key, error in {("rx1", "Ez"): 9.6e-4, ("rx1", "Hy"): 3.8e-4, ("rx2", "Ez"): 4.2e-3}.items():
        assert found[key] == pytest.approx(error, rel=0.02)


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("gaus*.in")), ids=lambda path: path.stem)
def test_every_waveform_has_the_right_shape_and_size(path):
    assert errors(checked(path.read_text(), path.with_suffix(".h5")))["rx1", "Hy"] < 0.01


def test_a_buried_dipole_with_many_receivers_of_which_some_have_few_components():
    result = checked((FIXTURES / "buried_array.in").read_text(), FIXTURES / "buried_array.h5")
    assert list(dict.fromkeys(each.receiver for each in result.comparisons)) == [f"rx{n}" for n in range(1, 12)]
    assert len(result.comparisons) == 2 + 1 + 9 * 6
    assert (result.case.source.height, result.case.lower.mu_r) == (pytest.approx(-11.5 * 0.0015), 1.5)
    assert not result.failures


def test_the_yee_offsets_matter(monkeypatch):
    monkeypatch.setattr(gprmax, "YEE_OFFSETS", dict.fromkeys(gprmax.YEE_OFFSETS, (0, 0, 0)))
    assert max(errors(checked()).values()) > 0.03


@pytest.mark.parametrize(
    ("version", "electric", "magnetic", "known"),
    [("3.0.13", -0.5, 0, True), ("3.1.3", 0, -0.5, True), ("3.1.7", -0.5, -1, True), ("3.0.15", -0.5, 0, False)],
)
def test_version_3_has_its_own_names_and_sample_times(output, version, electric, magnetic, known):
    with h5py.File(output, "r+") as file:
        file.attrs["gprMax"] = np.bytes_(version)
        for name in "dx_dy_dz", "nx_ny_nz":
            file.attrs[name.replace("_", ", ")] = file.attrs.pop(name)
        del file["srcs/src1/excitation"]
        for group in file["rxs"].values():
            for dataset in group.values():
                dataset.attrs.clear()
    run = gprmax.gprmax_run(parse_model(MODEL), read_output(output))
    starts = {next(iter(each.traces))[1]: each.traces.t[0] / run.time_step for each in run.recordings}
    assert (starts["Ez"], starts["Hy"], not run.warnings) == (electric, magnetic, known)


def test_one_trace_of_a_b_scan_is_checked_where_it_was_recorded():
    moved = (
        MODEL.replace("z 0.060", "z 0.052")
        .replace("0.110 0.090 0.110", "0.102 0.090 0.110")
        .replace("0.100 0.090", "0.092 0.090")
    )
    assert not checked(moved + "\n#src_steps: 0.004 0 0\n#rx_steps: 0.004 0 0").failures


def test_a_wrong_medium_fails_and_a_changed_title_is_pointed_out():
    result = checked(MODEL.replace("material: 6", "material: 7").replace("concrete\n#domain", "granite\n#domain"))
    assert result.failures
    assert "title" in result.warnings[0]


def test_a_run_split_over_two_files_is_reported_as_it_is_from_one(run, output):
    model = output.with_suffix(".in")
    model.write_text(MODEL.replace("concrete\n#domain", "granite\n#domain"))
    halves = {field: Path(shutil.copy(output, output.with_stem(field))) for field in "EH"}
    for field, path in halves.items():
        with h5py.File(path, "r+") as file:
            for receiver in file["rxs"].values():
                for name in [name for name in receiver if not name.startswith(field)]:
                    del receiver[name]
    summaries = []
    for files in [output], halves.values():
        assert "title" in run("check", model, *files)[2]
        found = json.loads(Path("out/summary.json").read_text())
        summaries.append((found["comparisons"], found["warnings"], found["provenance"]["cases"]))
    assert summaries[0] == summaries[1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("6 0 1 0", "6 0.01 1 0", "line 6: #material: 'concrete' has a conductivity of 0.01 S/m"),
        ("6 0 1 0", "6 0 1 2", "magnetic loss"),
        ("6 0 1 0", "-6 0 1 0", "eps_r = -6.0"),
        ("0.070 concrete", "0.070 pec", "perfect conductor"),
        ("0.070 concrete", "0.070 steel", "'steel' is not defined"),
        ("0.070 concrete", "0.070 concrete concrete free_space", "anisotropic"),
        ("dipole: z", "dipole: x", "a horizontal dipole"),
        ("0.090 pulse", "0.090 pulse 0 1e-9", "stops at 1e-09 s"),
        ("#hertzian_dipole: z", "#magnetic_dipole: z", "#magnetic_dipole: the only source covered"),
        ("#hertzian_dipole: z", "hertzian_dipole: z", "has no #hertzian_dipole"),
        ("#rx: 0.100", "#hertzian_dipole: z 0.1 0.1 0.1 pulse\n#rx: 0.100", "several sources"),
        ("#rx: 0.100", "#sphere: 0.1 0.1 0.1 0.01 concrete\n#rx: 0.100", "#sphere: other objects"),
        ("#rx: 0.100", "#add_dispersion_debye: 1 2 1e-9 concrete\n#rx: 0.100", "dispersion is not covered"),
        ("#rx: 0.100", "#include_file: other.in\n#rx: 0.100", "#include_file"),
        ("#rx: 0.100", "#thin_wire: 1\n#rx: 0.100", "#thin_wire: this command is not covered"),
        ("#rx: 0.100", "#python:\nopen('ran', 'w')\n#end_python:\n#rx: 0.100", "Python is never executed"),
        ("#box: 0 0 0 0.160", "#box: 0 0 0 0.100", "does not span the domain"),
        ("#box: 0 0 0 ", "#box: 0 0 0.030 ", "3 layers"),
        ("domain: 0.160 0.160", "domain: 0.160 0.002", "2-D"),
        ("gaussiandot", "contsine", "'contsine' is not covered"),
        ("#domain: 0.160", "#domain: wide", "line 2: #domain: parameters 1 to 3 must be numbers"),
        ("0.002 0.002 0.002", "0.001 0.001 0.001", "does not match the model: #dx_dy_dz is 0.001"),
        ("domain: 0.160 0.160 0.160", "domain: 0.160 0.160 0.180", "does not match the model: #domain"),
        ("3e-9", "4e-9", "does not match the model: #time_window"),
        ("1e9", "2e9", "does not match the model: the source's WaveformFrequency"),
        ("gaussiandot", "ricker", "does not match the model: the source's WaveformType"),
        ("z 0.060", "z 0.064", "does not match the model: the position of the dipole"),
        ("#rx: 0.100", "#rx: 0.104", "does not match the model: the position of an #rx"),
        ("#rx: 0.100", "rx: 0.100", "does not match the model: the number of receivers is 1"),
    ],
    ids=lambda value: value[:24],
)
def test_what_is_not_covered_or_does_not_match_is_refused_by_name(run, output, old, new, message):
    Path("model.in").write_text(MODEL.replace(old, new))
    code, _, error = run("check", "model.in", output)
    assert (code, error.count("\n")) == (2, 1)
    assert message in error
    assert not Path("ran").exists()


def merge(file):
    del file["rxs/rx1/Ez"], file.attrs["dx_dy_dz"]
    file["rxs/rx1/Ez"] = np.zeros((780, 5))


def link(file):
    file["rxs/rx3"] = h5py.ExternalLink("other.h5", "/")


@pytest.mark.parametrize(
    ("damage", "message"),
    [(merge, "merged B-scan"), (link, "holds a link"), (lambda file: file.attrs.clear(), "not a gprMax output file")],
)
def test_other_files_are_refused(run, output, damage, message):
    with h5py.File(output, "r+") as file:
        damage(file)
    code, _, error = run("check", FIXTURES / "raised_dipole.in", output)
    assert (code, message in error) == (2, True)


def test_files_in_the_wrong_roles_are_refused(run, output, case_file):
    assert "give its model" in run("check", case_file, output)[2]
    assert "not a gprMax output file" in run("check", FIXTURES / "raised_dipole.in", case_file)[2]
