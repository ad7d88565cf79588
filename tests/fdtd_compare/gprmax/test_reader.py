"""`dehoop check` on gprMax's models and output files."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from gprmax.fixtures import FIXTURES, MODEL, checked, edited, errors, model_text, read_run, worst_reported

from dehoop.fdtd_compare.gprmax.mesh import in_cells
from dehoop.fdtd_compare.scene import grid


@pytest.fixture
def output(tmp_path):
    return Path(shutil.copy(FIXTURES / "raised_dipole.h5", tmp_path / "model.h5"))


def test_a_model_and_its_output_need_no_set_up(run):
    assert run("check", FIXTURES / "raised_dipole.in", FIXTURES / "raised_dipole.h5")[::2] == (0, "")
    summary = json.loads(Path("out/summary.json").read_text())
    found = {
        (comparison["receiver"], comparison["component"]): comparison["peak_error"]
        for comparison in summary["comparisons"]
    }
    assert (len(found), summary["findings"]) == (12, [])
    # As a separate Sommerfeld integration gave them.
    for key, error in {("rx1", "Ez"): 9.6e-4, ("rx1", "Hy"): 3.8e-4, ("rx2", "Ez"): 4.2e-3}.items():
        assert found[key] == pytest.approx(error, rel=0.02)


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("gaus*.in")), ids=lambda path: path.stem)
def test_every_waveform_has_the_right_shape_and_size(path):
    assert errors(checked(path.read_text(), path.with_suffix(".h5")))["rx1", "Hy"] < 0.01


def test_a_buried_dipole_with_many_receivers_of_which_some_have_few_components():
    result = checked((FIXTURES / "buried_array.in").read_text(), FIXTURES / "buried_array.h5")
    assert list(dict.fromkeys(comparison.receiver for comparison in result.comparisons)) == [
        f"rx{n}" for n in range(1, 12)
    ]
    assert len(result.comparisons) == 2 + 1 + 9 * 6
    assert (result.case.source.height, result.case.lower.mu_r) == (pytest.approx(-11.5 * 0.0015), 1.5)
    assert not result.failures


def test_the_yee_offsets_matter(monkeypatch):
    monkeypatch.setattr(grid, "YEE_OFFSETS", dict.fromkeys(grid.YEE_OFFSETS, (0, 0, 0)))
    assert max(errors(checked()).values()) > 0.03


def test_one_trace_of_a_b_scan_is_checked_where_it_was_recorded():
    moved = (
        MODEL.replace("z 0.060", "z 0.052")
        .replace("0.110 0.090 0.110", "0.102 0.090 0.110")
        .replace("0.100 0.090", "0.092 0.090")
    )
    assert not checked(moved + "\n#src_steps: 0.004 0 0\n#rx_steps: 0.004 0 0").failures


def test_halves_are_rounded_towards_zero():
    lengths = [0.125, 0.375, 0.376, -0.125, -0.375, -0.376]
    assert in_cells(lengths, np.array(0.25)).tolist() == [0, 1, 2, 0, -1, -2]


def test_a_b_scan_may_step_backwards_by_a_cell_and_a_half(run):
    assert run("check", FIXTURES / "backwards.in", FIXTURES / "backwards2.h5")[0] == 0


def test_a_boundary_at_half_a_cell_is_rounded_with_the_cell_size_that_gprmax_had(run):
    # 0.066 is a little over 27.5 cells of 0.0024, but not of 0.003 * (0.004 / 0.005).
    Path("model.in").write_text(model_text("half_cell").replace("0.004 0.004 0.0024", "0.005 0.005 0.003"))
    assert run("check", "model.in", FIXTURES / "half_cell.h5", "--cell-sizes", 0.004)[0] == 0
    assert worst_reported() == max(errors(checked(model_text("half_cell"), FIXTURES / "half_cell.h5")).values())
    assert worst_reported() == pytest.approx(4.6e-3, rel=0.02)


def test_a_window_in_steps_binds_only_the_models_own_grid(run):
    files = FIXTURES / "steps.h5", FIXTURES / "steps_coarse.h5", "--cell-sizes", "0.004,0.008"
    assert run("check", FIXTURES / "steps.in", *files)[0] == 0
    Path("model.in").write_text(model_text("steps").replace("390", "500"))
    assert "#time_window, in steps, is 500" in run("check", "model.in", *files)[2]


def test_a_receiver_in_the_dipoles_cell_is_left_out():
    result = checked(model_text("on_source"), FIXTURES / "on_source.h5")
    assert ({name for name, _ in errors(result)}, result.failures) == ({"rx1"}, [])
    assert any("left out rx2: in the dipole's own cell" in warning for warning in result.warnings)


def test_there_is_no_verdict_if_that_is_the_only_receiver(run, tmp_path):
    with edited("on_source.h5", tmp_path) as file:
        del file["rxs/rx1"]
    Path("model.in").write_text(model_text("on_source").replace("#rx: 0.108", "0.108"))
    code, _, error = run("check", "model.in", "edited.h5")
    assert (code, "every receiver is in the dipole's own cell" in error) == (2, True)


def test_a_receiver_beside_the_dipole_is_judged_and_pointed_out(tmp_path):
    with edited("on_source.h5", tmp_path) as file:
        file["rxs/rx2"].attrs["Position"] = [0.048, 0.060, 0.088]
    found = read_run(model_text("on_source").replace("#rx: 0.052", "#rx: 0.048"), tmp_path / "edited.h5")
    assert [len(recording.traces) for recording in found.recordings] == [2] * 6
    assert found.warnings == ["in a cell next to the dipole's, where the grid cannot follow the field: rx2"]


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
        ("6 0 1 0", "6 0 1 2", "line 6: #material: 'concrete' has a magnetic loss"),
        ("6 0 1 0", "-6 0 1 0", "eps_r = -6.0"),
        ("0.070 concrete", "0.070 pmc", "perfect magnetic conductor"),
        ("0.070 concrete", "0.070 steel", "'steel' is not defined"),
        ("0.070 concrete", "0.070 concrete concrete free_space", "anisotropic"),
        ("dipole: z", "dipole: x", "the source's Polarisation is x in the model, and z in the output"),
        ("dipole: z", "dipole: up", "parameter 1 must be x, y or z"),
        ("0.090 pulse", "0.090 pulse 0 1e-9", "the source's stop time is 1e-09 in the model, and the end of the run"),
        ("#hertzian_dipole: z", "#magnetic_dipole: z", "the source's Type is MagneticDipole"),
        ("#hertzian_dipole: z", "#voltage_source: z", "#voltage_source: the only sources covered"),
        ("#hertzian_dipole: z", "hertzian_dipole: z", "has no #hertzian_dipole"),
        ("#rx: 0.100", "#hertzian_dipole: z 0.1 0.1 0.1 pulse\n#rx: 0.100", "the number of sources is 2"),
        (
            "#rx: 0.100",
            "#sphere: 0.1 0.1 0.1 0.01 concrete\n#rx: 0.100",
            "for a background run, remove #sphere on line",
        ),
        ("#rx: 0.100", "#add_dispersion_lorentz: 1 2 1e9 1e8 concrete\n#rx: 0.100", "only Debye poles"),
        ("#rx: 0.100", "#include_file: other.in\n#rx: 0.100", "#include_file: 'other.in' is not found"),
        ("#rx: 0.100", "#new_thing: 1\n#rx: 0.100", "#new_thing: this command is not covered"),
        ("#rx: 0.100", "#python:\nopen('ran', 'w')\n#end_python:\n#rx: 0.100", "Python is never executed"),
        ("#box: 0 0 0 0.160", "#box: 0 0 0 0.100", "extend #box on line"),
        ("domain: 0.160 0.160", "domain: 0.160 0.002", "drives no field of this 2-D TM model; point it along y"),
        ("domain: 0.160 0.160", "domain: 0.002 inf", "only one axis may be inf or one cell thick"),
        ("gaussiandot", "sawtooth", "'sawtooth' is not covered; use one of"),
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


def widen(file):
    del file["rxs/rx1/Ez"]
    file["rxs/rx1/Ez"] = np.zeros((780, 5))


def link(file):
    file["rxs/rx3"] = h5py.ExternalLink("other.h5", "/")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (widen, "Ez must hold 780 real numbers"),
        (link, "holds a link"),
        (lambda file: file.attrs.clear(), "not a gprMax output file"),
    ],
)
def test_other_files_are_refused(run, output, damage, message):
    with h5py.File(output, "r+") as file:
        damage(file)
    code, _, error = run("check", FIXTURES / "raised_dipole.in", output)
    assert (code, message in error) == (2, True)


def test_files_in_the_wrong_roles_are_refused(run, output, case_file):
    assert "give its model" in run("check", case_file, output)[2]
    assert "not a gprMax output file" in run("check", FIXTURES / "raised_dipole.in", case_file)[2]
