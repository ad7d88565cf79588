"""Which commands and boxes a gprMax model may have, and smoothing that is off."""

import dataclasses
import math
import shutil

import pytest
from gprmax.fixtures import FIXTURES, checked, edited, errors, model_text, read_run

import dehoop
from dehoop.fdtd_compare.recording import merged_run
from dehoop.reports.assessment import assess_runs
from dehoop.suite.commands.gprmax_runs import gprmax_runs

# The model has its ground on line 7.
SMOOTHED, UNSMOOTHED = (model_text("steps"), FIXTURES / "steps.h5"), FIXTURES / "unsmoothed.h5"
GROUND = "#box: 0 0 0 0.160 0.160 0.072"
AIR = "#box: 0 0 0.072 0.160 0.160 0.160"
BLOCK = "#box: 0.06 0.06 0.05 0.1 0.1 0.072"
SOIL = f"{GROUND} soil"
WET = "#material: 9 0.1 1 0 wet"


def read_with(lines):
    """The run of a model that has these lines in place of its box."""
    text, output = SMOOTHED
    return read_run(text.replace(SOIL, "\n".join(lines)), output)


@pytest.mark.parametrize(
    "lines",
    [
        [f"{SOIL} y ground"],
        [f"{SOIL} Y"],
        [SOIL, "#domain_mode: 3d"],
        [SOIL, "#dispersive_averaging: y", "#material_density: 1500 soil", "#rational_network: net 0.02 0 0"],
        [SOIL, "#ntff_surface: 0.04 0.048 0.08 0.068 0.076 0.104 s", "#ksir_time_rx: 0.1 0.1 0.12 s"],
        [SOIL, "#excitation_file: pulses.txt", "#waveform: sine 1 1e9 other"],
        [SOIL, "#soil_peplinski: 0.5 0.5 2.0 2.66 0.001 0.25 loam", "#material_range: 2 4 0 0 1 1 0 0 mix"],
        [SOIL, WET, "#add_dispersion_debye: 1 2 1e-9 wet", "#add_dispersion_lorentz: 1 2 1e9 1e8 wet"],
        [WET, "#add_dispersion_debye: 1 2 1e-9 wet", f"{GROUND} wet", SOIL],
        [f"{BLOCK} pec", SOIL],
        [f"{BLOCK} soil soil free_space", SOIL],
        [f"{GROUND} pec", "#box: 0 0 0 0.08 0.160 0.072 soil", "#box: 0.08 0 0 0.160 0.160 0.072 soil"],
        [f"{SOIL} n", SOIL],
        [SOIL, "#box: 0 0 0 0.160 0.160 0.060 soil n"],
    ],
    ids=lambda lines: " ".join(lines)[-40:],
)
def test_what_leaves_the_problem_as_it_is_is_accepted(lines):
    run, plain = read_with(lines), read_with([SOIL])
    cases = [variant.recordings[0].case for variant in (run, plain)]
    assert len({(case.upper, case.lower, case.source, case.receivers) for case in cases}) == 1
    assert (run.faults, run.warnings) == ([], [])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([SOIL, "#domain_mode: TM"], "#domain_mode: TM needs inf"),
        ([SOIL, "#symmetry_boundary: x0 pec"], "#symmetry_boundary: walls"),
        ([SOIL, "#pml_slab: 0 0 0 0.1 0.1 0.1 x0"], "#pml_slab: walls"),
        ([SOIL, "#study: gpr cases.csv"], "#study: changes the model from run to run"),
        ([SOIL, "#plane_wave_axial: 1"], "the only sources covered"),
        ([SOIL, "#network_terminal: z 0.1 0.1 0.1 net a"], "circuits"),
        ([SOIL, WET, "#add_dispersion_drude: 1 1e9 1e8 wet soil"], "#add_dispersion_drude: 'soil' is in use"),
        ([SOIL, "#add_dispersion_drude: 1 1e9 1e8 free_space"], "'free_space' is in use"),
        ([f"{GROUND} loam", "#soil_peplinski: 0.5 0.5 2.0 2.66 0.001 0.25 loam"], "#soil_peplinski: 'loam' is in use"),
        ([f"{GROUND} rock", "#material_from_database: mine rock"], "databases are not read"),
        ([SOIL, *["#add_dispersion_debye: 1 2 1e-9 soil"] * 2], "line 9: #add_dispersion_debye: 'soil' has poles"),
        ([SOIL, f"{BLOCK} free_space"], "remove #box on line 8"),
        ([f"{SOIL} n", f"{AIR} pec", f"{AIR} free_space"], r"remove #box on line 8 \(later boxes cover it, but"),
        ([f"{SOIL} maybe"], "must end with one material or three"),
        ([SOIL, "#box: 0 0 0.1 0.160 0.160 0.1 pec"], "holds no cell"),
        ([SOIL, "#add_grass: 0 0 0.07 0.1 0.1 0.07 1.5 0.08 0.1 20 lawn"], "no #fractal_box is named 'lawn'"),
        ([SOIL, "#sphere: 0.1 0.1 0.1 0.01"], "must end with one material or three"),
        ([SOIL, "#pml_cells: 30"], "#pml_cells: is given twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_changes_the_problem_is_refused(lines, message):
    with pytest.raises(dehoop.InputError, match=message):
        read_with(lines)


def test_a_material_of_infinite_conductivity_is_metal():
    assert read_with([f"{GROUND} metal", "#material: 1 inf 1 0 metal"]).recordings[0].case.lower.pec


def test_an_unused_surface_impedance_shortens_the_time_step(tmp_path):
    with edited("steps.h5", tmp_path) as file:
        file.attrs["dt"] *= 0.99
        del file["srcs/src1/excitation/samples"]
    run = read_run(SMOOTHED[0] + "#surface_impedance: metal resistance 10", tmp_path / "edited.h5")
    assert run.time_step == pytest.approx(0.99 * read_run(*SMOOTHED).time_step, rel=1e-9, abs=0)
    text = SMOOTHED[0].replace(SOIL, f"{GROUND} metal") + "#surface_impedance: metal resistance 10"
    with pytest.raises(dehoop.InputError, match="surface impedances are not covered"):
        read_run(text, tmp_path / "edited.h5")


def test_an_rx_box_stops_short_of_its_upper_corner():
    text = SMOOTHED[0].replace("#rx: 0.108 0.092 0.108", "#rx_box: 0.108 0.092 0.108 0.112 0.096 0.112 4e-3 4e-3 4e-3")
    assert errors(checked(text, SMOOTHED[1])) == errors(checked(*SMOOTHED))


@pytest.mark.parametrize(
    ("lines", "remedy"),
    [
        ([f"{SOIL} n ground"], "line 7: change its n to y"),
        ([f"{SOIL} N", f"{AIR} free_space"], "line 7: change its n to y"),
        ([SOIL, f"{AIR} free_space n"], "line 8: change its n to y"),
        ([SOIL, f"{BLOCK} soil n"], "line 8: change its n to y"),
        ([f"{SOIL} soil soil"], "line 7: name its material once"),
    ],
)
def test_any_box_at_the_boundary_can_turn_smoothing_off(lines, remedy):
    (fault,) = read_with(lines).faults
    assert remedy in fault.message


@pytest.mark.parametrize(
    "lines", [["#material: 1 0 3 0 ferrite", f"{GROUND} ferrite n"], ["#box: 0 0 0 0.160 0.160 0.160 soil n"]]
)
def test_smoothing_is_no_fault_where_the_permittivity_does_not_change(lines):
    assert read_with(lines).faults == []


def test_smoothing_that_is_off_is_the_one_finding_of_a_failure():
    result = checked(model_text("unsmoothed"), UNSMOOTHED)
    (finding,) = result.findings
    assert (len(result.failures), finding.kind, finding.receiver, finding.component) == (5, "smoothing-off", "", "")
    assert math.isnan(finding.value)
    assert "line 7: change its n to y" in finding.message


def test_it_is_no_finding_of_a_pass():
    result = checked(model_text("unsmoothed"), UNSMOOTHED, tolerance=0.05)
    assert (result.failures, result.findings) == ([], [])


def test_it_does_not_hide_a_cause_that_it_cannot_explain():
    run = read_run(model_text("unsmoothed"), UNSMOOTHED)
    first = run.recordings[0]
    flipped = dehoop.Traces(first.traces.t, {key: -values for key, values in first.traces.items()})
    parts = [
        dataclasses.replace(run, recordings=[recording])
        for recording in (dataclasses.replace(first, traces=flipped), run.recordings[1])
    ]
    result = assess_runs("model", {"gprmax": [merged_run(parts)]}, 0.01)
    assert [(finding.kind, finding.component) for finding in result.findings] == [
        ("smoothing-off", ""),
        ("scale", "Ex"),
    ]


def test_it_is_not_blamed_for_a_blow_up(tmp_path):
    with edited("unsmoothed.h5", tmp_path) as file:
        file["rxs/rx1/Ez"][-1] = math.nan
    result = checked(model_text("unsmoothed"), tmp_path / "edited.h5", tolerance=0.05)
    assert (len(result.failures), result.findings) == (1, [])


def test_a_dispersive_boundary_needs_its_own_switch():
    (finding,) = checked(model_text("debye_unsmoothed"), FIXTURES / "debye_unsmoothed.h5").findings
    assert (finding.kind, "add #dispersive_averaging: y" in finding.message) == ("smoothing-off", True)


def test_a_box_that_is_not_smoothed_moves_the_surface_of_earlier_metal():
    text, output = model_text("wiped_metal"), FIXTURES / "wiped_metal.h5"
    (finding,) = checked(text, output).findings
    assert "#box on line 6 is not smoothed, so it overwrites" in finding.message
    assert not checked(text.replace("0.060", "0.058"), output).failures
    lines = text.splitlines()
    lines[4:6] = lines[5], lines[4]
    assert read_run("\n".join(lines), output).faults == []


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("#material: 9 0 1 0 soil", "line 8: #material: 'soil' is defined on line 6 already"),
        ("#waveform: ricker 1 2e9 p", "#waveform: 'p' is defined on line 8 already"),
        ("#add_dispersion_debye: 1 2 1e-9 soill", "line 8: #add_dispersion_debye: 'soill' is not defined"),
        ("#add_dispersion_drude: 1 1e9 1e8 Soil", "line 8: #add_dispersion_drude: 'Soil' is not defined"),
    ],
)
def test_a_definition_is_never_passed_over_in_silence(line, message):
    with pytest.raises(dehoop.InputError, match=message):
        read_with([SOIL, line])


def test_python_must_give_every_grid_the_same_problem(tmp_path):
    def runs(soil):
        (tmp_path / "m.in").write_text("#python:")
        (tmp_path / "a_processed.in").write_text(SMOOTHED[0])
        (tmp_path / "b_processed.in").write_text(SMOOTHED[0].replace("#material: 4 ", f"#material: {soil} "))
        files = [
            shutil.copyfile(FIXTURES / f"{old}.h5", tmp_path / f"{new}.h5")
            for old, new in [("steps", "a"), ("steps_coarse", "b")]
        ]
        return gprmax_runs(tmp_path / "m.in", files, [0.004, 0.008], None)[0]

    assert [run.cell_size for run in runs(4)] == pytest.approx([0.004, 0.008])
    with pytest.raises(dehoop.InputError, match=r"b\.h5: has other ground than the first run"):
        runs(5)
