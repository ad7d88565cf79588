"""Real openEMS runs meet the exact field, by the conventions that the reader takes them to have."""

import json
import math
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from openems.stored_runs import FOLDER, added, box, case_of, edited, judged, read

import dehoop
from dehoop import Medium, ModulatedGaussian, Sampled
from dehoop.analytic.problem.constants import VACUUM_PERMEABILITY, VACUUM_PERMITTIVITY
from dehoop.fdtd_compare.scene.same_problem import check_same_problem
from dehoop.reports.assessment import assess_runs
from dehoop.suite.commands.openems_runs import openems_runs


def worst(run):
    return max(each.peak_error for each in judged(run).comparisons)


@pytest.mark.parametrize(
    ("name", "traces", "error"),
    [
        ("graded", 9, 5.1e-3),
        ("layer", 6, 5.6e-3),
        ("magnetic", 6, 5.9e-3),
        ("target", 6, 8.3e-3),
        ("debye", 6, 9.3e-3),
        ("debye_film", 6, 7.2e-3),
        ("fine", 3, 2.2e-3),
        ("python", 6, 6.6e-3),
    ],
)
def test_each_run_passes_with_its_measured_error(name, traces, error):
    comparisons = judged(read(name)).comparisons
    assert [each.passed for each in comparisons] == [True] * traces
    assert max(each.peak_error for each in comparisons) == pytest.approx(error, abs=1e-4)


def test_a_source_on_a_boundary_has_its_own_volume_and_the_mean_medium():
    run = read("graded")
    # 2.5 mm of ground and 3.5 mm of air share the node, which is 3.3 mm long and (3.6 + 3) / 2 mm wide.
    eps, sigma, volume = (2.5 * 3 + 3.5) / 6 * VACUUM_PERMITTIVITY, 2.5 / 6 * 0.05, 3.3 * 3.3 * 3e-9
    source = case_of(run).source
    assert source.amplitude == pytest.approx(-2 * volume * (eps / run.time_step + sigma / 2), rel=1e-9)
    assert (source.height, source.axis) == (0, (1, 0, 0))


def test_a_source_of_h_across_a_boundary_has_the_permeability_of_its_side():
    run = read("magnetic")
    case, volume = case_of(run), (3.6 + 3) / 2 * 3.3 * 3e-9
    assert case.source.kind == "magnetic"
    assert -1e-7 < case.source.height < 0
    assert abs(case.source.amplitude) == pytest.approx(volume * 2 * VACUUM_PERMEABILITY / run.time_step, rel=1e-9)
    assert (case.lower.pec, case.layers[0].mu_r) == (True, 2)


def test_layers_follow_their_priorities_in_the_drawings_unit():
    case = case_of(read("layer"))
    assert (case.upper, *case.layers, case.lower) == (Medium(), Medium(3, sigma=0.02, thickness=0.03), Medium(2, 2))
    assert case.source.height == pytest.approx(0.0225)


def test_the_gaussian_is_half_a_step_late_after_a_delay_of_whole_steps():
    run = read("layer")
    waveform = case_of(run).source.waveform
    assert isinstance(waveform, ModulatedGaussian)
    assert 2e-10 / run.time_step == pytest.approx(20.77, abs=0.01)
    assert waveform.delay == pytest.approx(9 / (2 * math.pi * 0.8e9) + 20.5 * run.time_step, rel=1e-12)


def test_only_a_custom_pulse_is_warned_of_an_abrupt_start(tmp_path):
    assert judged(read("fine")).warnings == []
    custom = read(edited(tmp_path, "fine", ('Type="0" f0', 'Type="10" f0')))
    assert any("not negligible at t = 0" in each for each in judged(custom).warnings)


def test_a_gaussian_that_the_file_does_not_confirm_gives_way_to_the_file(tmp_path):
    run = read(edited(tmp_path, "fine", ('fc="800000000"', 'fc="801000000"')))
    assert isinstance(case_of(run).source.waveform, Sampled)
    assert "is not the Gaussian on line 4" in run.warnings[0]
    assert worst(run) < 3e-3


@pytest.mark.parametrize(
    "change",
    [
        ('Epsilon="2"', 'Epsilon="2.2"'),
        ('Excite="0,0,1"', 'Excite="0,0,-1"'),
        ('Excite="0,0,1"', 'Excite="0,0,1" Delay="3e-11"'),
        ('<P2 X="999" Y="999" Z="-30"', '<P2 X="999" Y="999" Z="-25"'),
        ('Name="E" Type="2"', 'Name="E" Type="2" Weight="1.02"'),
    ],
)
def test_another_models_run_fails(tmp_path, change):
    assert worst(read(edited(tmp_path, "fine", change))) > 0.015


def test_a_targets_echo_comes_after_the_window_and_fails_a_model_without_it(tmp_path):
    run = read("target")
    assert "remove the <Sphere> of <Metal> 'ball' on line 25" in run.warnings[0]
    ends = {name: end for each in run.recordings for name, end in each.ends.items()}
    bare = judged(read(edited(tmp_path, "target", ('Z="-160"', 'Z="-1600"'))))
    assert not all(each.passed for each in bare.comparisons)
    for each in bare.comparisons:
        error, end = np.abs(each.curve.values - each.curve.exact) / np.abs(each.curve.exact).max(), ends[each.receiver]
        # The direct pulse and its errors have passed by then, and the echo soon rises from what they leave.
        assert error[(each.curve.t > end - 1e-10) & (each.curve.t < end)].max() < 3e-4
        assert error[each.curve.t > end].max() > 1e-3


def test_the_standing_current_is_named_in_a_long_run(tmp_path):
    step = read("fine").time_step
    folder = edited(tmp_path, "fine")
    with (folder / "E").open("a") as probe:
        probe.write(f"{2000 * step:.12g}\t0\t0\t0\n")
    assert not read("fine").warnings
    assert "keeps adding the signal's first value, -0.00011" in read(folder).warnings[0]


def test_an_unstable_run_fails(tmp_path):
    last = (FOLDER / "fine" / "E").read_text().splitlines()[-1]
    run = read(edited(tmp_path, "fine", (last, f"{last.split()[0]}\t-nan(ind)\tinf\tnan"), file="E"))
    assert not any(each.passed for each in judged(run).comparisons)


def test_each_mesh_is_read_from_the_model_in_its_folder(run):
    code, *_ = run("check", FOLDER / "fine/model.xml", FOLDER / "coarse", FOLDER / "fine", "--cell-sizes", "0.01,0.005")
    summary = json.loads(next(Path().rglob("summary.json")).read_text())
    assert code == 0
    assert [each["order"] for each in summary["convergence"]] == pytest.approx([1.61, 2.11, 2.31], abs=0.02)
    # The coarse mesh's dipole is four times as strong, which must not weigh on the extrapolation.
    extrapolated = [each["extrapolated_error"] for each in summary["convergence"]]
    assert extrapolated == pytest.approx([1.0e-3, 0.7e-3, 2.4e-3], abs=1e-4)


@pytest.mark.parametrize(
    ("folders", "sizes", "message"),
    [
        (["coarse", "fine"], "0.005,0.01", "the longest side of a cell in the model is 10 mm; give 0.01"),
        (["coarse", "debye"], "0.01,0.005", "has other ground than the first run"),
        (["coarse"], None, "That is not where the model's mesh puts"),
        (["layer"], None, "has no file E"),
        (["fine/E"], None, "is not a folder"),
    ],
)
def test_folders_that_are_not_the_models_are_refused(run, folders, sizes, message):
    options = ["--cell-sizes", sizes] if sizes else []
    code, _, error = run("check", FOLDER / "fine/model.xml", *(FOLDER / each for each in folders), *options)
    assert code == 2
    assert message in error


def test_a_failure_is_explained_by_a_face_between_lines(tmp_path):
    run = read(edited(tmp_path, "fine", added("Metal", box((-999, -999, -99), (999, 999, -28)))))
    findings = assess_runs("model", {"openems": [run]}, 0.01).findings
    assert any("at z = -28 is not on a line of the mesh; the nearest is at -30" in each.message for each in findings)


def test_the_manuals_first_example_passes(run, tmp_path):
    root = Path(dehoop.__file__).parent
    (tmp_path / "tests").symlink_to(root / "tests")
    line = next(text for text in (root / "docs/models.md").read_text().splitlines() if "check tests/openems" in text)
    code, output, _ = run(*shlex.split(line)[1:])
    assert (code, "PASS: 9 of 9" in output) == (0, True)


def moved(x, z):
    return f'X="{x}" Y="0" Z="{z}"'


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([('Epsilon="2"', 'Epsilon="2.1"')], "other ground"),
        ([(moved(0, 0), moved(0, 50)), (moved(0, 10), moved(0, 60))], "its source at another height"),
        ([(moved(0, 0), moved(-30, 0)), (moved(0, 10), moved(-30, 10))], "E at another place, from the source,"),
        ([(moved(0, 10), moved(10, 0)), ('"0,0,1"', '"1,0,0"')], "another kind or direction of source"),
        ([('Excite="0,0,1"', 'Excite="0,0,1" Delay="2e-10"')], "another pulse"),
    ],
)
def test_several_meshes_must_hold_one_problem(tmp_path, changes, message):
    with pytest.raises(dehoop.InputError, match=f"has {message} than the first run"):
        check_same_problem(read(edited(tmp_path, "coarse", *changes)), read("fine"))


def test_a_pulse_is_the_same_by_its_samples_and_not_at_another_frequency(tmp_path):
    sampled = read(edited(tmp_path, "coarse", ('<Excitation Type="0"', '<Excitation Type="10"')))
    assert isinstance(case_of(sampled).source.waveform, Sampled)
    check_same_problem(sampled, fine := read("fine"))
    case = case_of(fine)
    source = replace(case.source, waveform=replace(case.source.waveform, frequency=8.4e8))
    detuned = replace(fine, recordings=[replace(fine.recordings[0], case=replace(case, source=source))])
    with pytest.raises(dehoop.InputError, match="has another pulse"):
        check_same_problem(detuned, sampled)


@pytest.mark.parametrize(("model", "is_unused"), [("layer", True), ("fine", False)])
def test_a_model_that_no_folder_is_read_with_is_named(model, is_unused):
    runs, _ = openems_runs(FOLDER / model / "model.xml", [FOLDER / "coarse", FOLDER / "fine"], [0.01, 0.005])
    assert any("is not judged" in each for each in runs[-1].warnings) == is_unused


def test_a_lumped_port_is_refused_with_what_to_use_in_its_place(tmp_path):
    resistor = added("LumpedElement", box((0, 0, 0), (0, 0, 5)), 'Name="port_resist_1" R="50" Direction="2"')
    with pytest.raises(dehoop.InputError, match=r"line \d+: .*port_resist_1.* use a soft excitation alone"):
        read(edited(tmp_path, "fine", resistor))
