"""Runs of gprMax's Python interface, judged from their cells, against the same models as input files."""

import json
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from gprmax.fixtures import FIXTURES, PYTHON_RUNS, errors

import dehoop
from dehoop.analytic.problem.sampled import Sampled
from dehoop.reports.assessment import assess_runs
from dehoop.suite.commands.gprmax_cells import gprmax_cell_runs
from dehoop.suite.commands.gprmax_runs import gprmax_runs
from dehoop.suite.commands.gprmax_script import script_refusal


def from_cells(name, *outputs, folder=PYTHON_RUNS, **options):
    files = [folder / f"{output}.h5" for output in outputs or [name]]
    return gprmax_cell_runs(folder / f"{name}_cells.h5", files, [None] * len(files), None, **options)[0]


def from_input_file(name, *outputs):
    files = [PYTHON_RUNS / f"{output}.h5" for output in outputs or [name]]
    return gprmax_runs(PYTHON_RUNS / f"{name}.in", files, [None] * len(files), None)[0]


def measured(runs):
    """The errors of the runs. The tolerance is one that all meet, since the diagnosis of a failure takes seconds."""
    return errors(assess_runs("model", {"gprmax": runs}, 0.99))


def problem(run):
    return [
        (repr(case.stack.media), case.lower, case.source, case.receivers, list(recording.traces), recording.axes)
        for recording in run.recordings
        for case in [recording.case]
    ]


@pytest.fixture
def copies(tmp_path):
    """A folder with the files of the run `plate`, which may be changed."""
    for path in PYTHON_RUNS.glob("plate*"):
        shutil.copyfile(path, tmp_path / path.name)
    return tmp_path


@pytest.mark.parametrize(
    "name", ["layers", "debye", "unsmoothed", "plate", "wall", "pipe", "te_mode", "layers_3d", "wire_3d"]
)
def test_the_cells_give_the_problem_windows_and_faults_of_the_input_file(name):
    (run,), (expected,) = from_cells(name), from_input_file(name)
    assert problem(run) == problem(expected)
    assert run.recordings[0].ends == pytest.approx(expected.recordings[0].ends, rel=0.01, abs=0)
    assert bool(run.recordings[0].ends) == (name in ("pipe", "wire_3d"))
    assert [fault.kind for fault in run.faults] == [fault.kind for fault in expected.faults]
    assert run.receiver_labels["rx1"] == "surface"


@pytest.mark.parametrize(("name", "passes"), [("layers", True), ("debye", True), ("unsmoothed", False)])
def test_the_verdict_is_that_of_the_input_file(name, passes):
    found = measured(from_cells(name))
    assert (found, max(found.values()) < 0.01) == (measured(from_input_file(name)), passes)


def test_a_plate_that_the_run_lacked_fails_it(copies):
    shutil.copyfile(PYTHON_RUNS / "scan1.h5", copies / "plate.h5")
    with h5py.File(copies / "plate.h5", "r+") as file:
        file.attrs["Title"] = "plate"
    assert max(measured(from_cells("plate", folder=copies)).values()) > 0.1


@pytest.mark.parametrize(
    ("outputs", "traces"), [(["scan_merged"], [1, 2, 3]), (["scan3", "scan1"], [1, 3])], ids=["merged", "single"]
)
def test_a_scan_is_one_run(outputs, traces):
    (run,), (expected,) = from_cells("scan", *outputs), from_input_file("scan", *outputs)
    assert (problem(run), list(run.scans["rx1"])) == (problem(expected), traces)
    assert run.receiver_labels["rx1_trace3"] == "surface"
    assert any("overwrites that file for each scene" in warning for warning in run.warnings)


def test_numbered_files_whose_antennas_stay_put_are_separate_runs(copies):
    for number in 1, 2:
        shutil.copyfile(copies / "plate.h5", copies / f"plate{number}.h5")
    assert [run.scans for run in from_cells("plate", "plate1", "plate2", folder=copies)] == [{}, {}]


def test_a_merged_scan_needs_a_single_file_for_its_source(tmp_path):
    for path in PYTHON_RUNS.glob("scan_*"):
        shutil.copyfile(path, tmp_path / path.name)
    with pytest.raises(dehoop.InputError, match=r"keep one of its single files, such as 'scan1\.h5'"):
        from_cells("scan", "scan_merged", folder=tmp_path)


def test_what_is_assumed_is_said():
    (wall,), (pipe,) = from_cells("wall"), from_cells("pipe")
    assert "a PML of 10 cells at x0, xmax and ymax, bare metal at y0" in wall.warnings[0]
    assert "a PML of 10 cells at x0, xmax, y0 and ymax, and none" in pipe.warnings[0]
    assert "object of 'pec' (centred at x = 148 mm, y = 100 mm), since it is known only by" in pipe.warnings[-1]


def test_a_python_function_as_the_waveform_is_judged_from_its_samples():
    (run,) = from_cells("tone")
    assert run.recordings[0].case.source.warning is None
    assert max(measured([run]).values()) < 2e-3


def test_a_formula_is_used_and_named_only_if_the_samples_confirm_it(copies):
    (dipole,) = from_cells("plate")[0].layout.shots[0].dipoles
    assert (dipole.pulse_name, isinstance(dipole.waveform, Sampled)) == ("Ricker pulse, 500 MHz", False)
    with h5py.File(copies / "plate.h5", "r+") as file:
        file["srcs/src1/excitation/samples"][:] *= 2
    (doubled,) = from_cells("plate", folder=copies)[0].layout.shots[0].dipoles
    t = np.linspace(1e-9, 5e-9, 50)
    assert doubled.waveform.derivative(t) == pytest.approx(
        2 * dipole.amplitude * dipole.waveform.derivative(t), abs=1e-5
    )


def test_an_impulse_and_the_bandwidth_reach_the_scene(copies, monkeypatch):
    def scene_run(scene, shots, bandwidth):
        raise LookupError(shots[0].dipoles[0].waveform, scene.grid.time_step, bandwidth)

    with h5py.File(copies / "plate.h5", "r+") as file:
        excitation = file["srcs/src1/excitation"]
        excitation.attrs["WaveformType"] = "impulse"
        excitation["samples"][:] = np.arange(excitation["samples"].size) == 0
    monkeypatch.setattr("dehoop.fdtd_compare.gprmax.shots.scene_run", scene_run)
    with pytest.raises(LookupError) as reached:
        from_cells("plate", folder=copies, bandwidth=2e9)
    waveform, step, bandwidth = reached.value.args
    assert (isinstance(waveform, Sampled), bandwidth) == (True, 2e9)
    assert waveform.derivative(step * np.array([0.5, 1.5, 2.5])) == pytest.approx([1, 0, 0], abs=1e-9)


def test_a_surface_impedance_is_not_the_free_space_that_stands_in_for_it(copies):
    database = copies / "plate_cells_materials.json"
    database.write_text(database.read_text().replace('"name": "free_space"', '"name": "__impedance_volume__foil"'))
    with pytest.raises(dehoop.InputError, match="surface impedances are not covered"):
        from_cells("plate", folder=copies)


def replaced(file, name, value):
    del file[name]
    file[name] = value


def cropped(file):
    for name in "data", "ID", "rigidE", "rigidH":
        replaced(file, name, file[name][..., :-5, :])


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("plate_cells", cropped, "do not cover the domain.* 75 by 55 by 1 .*p2=\\(0.3, 0.24, 0.004\\)"),
        ("plate_cells", lambda file: file.attrs.modify("Title", "other"), "different runs: the cells have the title"),
        ("plate_cells", lambda file: file.attrs.modify("dx_dy_dz", [0.002] * 3), "different runs: .* 2 mm by 2 mm"),
        ("plate_cells", lambda file: file.pop("ID"), "lack the arrays ID"),
        ("plate_cells", lambda file: file.pop("material_keys"), "does not name its materials"),
        ("plate_cells", lambda file: file.attrs.modify("MaterialDatabase", "../gone"), "'gone.json', which is not"),
        ("plate_cells", lambda file: replaced(file, "ID", h5py.ExternalLink("other.h5", "ID")), "holds a link"),
        ("plate_cells", lambda file: replaced(file, "data", np.ones((75, 60, 1))), "must hold 75 by 60 by 1 integers"),
        ("plate_cells", lambda file: replaced(file, "data", file["data"][:] + 50), "uses material number 5"),
        ("plate_cells", lambda file: replaced(file, "data", np.ones(3, dtype=int)), "is damaged"),
        ("plate_cells", lambda file: (file.pop("data"), file.create_dataset("data", [9999] * 3, "i2")), "the limit is"),
        ("plate", lambda file: file.attrs.modify("dt", 1e-10), "cannot have the output's time step"),
        ("plate", lambda file: file.attrs.modify("gprMax", "3.1.7"), "give its input file"),
        ("plate", lambda file: file["srcs/src1"].attrs.modify("Type", "VoltageSource"), "a VoltageSource, is not"),
        ("plate", lambda file: file.create_group("tls/tl1"), "the source at tls/tl1 is not covered"),
        ("plate", lambda file: file.create_group("subgrids/fine/srcs/src1"), "subgrids/fine/srcs/src1 is not covered"),
        ("plate", lambda file: file.pop("srcs"), "records no source"),
        ("plate", lambda file: file.pop("srcs/src1/excitation"), "its current are not recorded"),
        ("plate", lambda file: file.move("rxs", "subgrids/fine/rxs"), "no receiver on the main grid.* subgrid fine"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_cannot_be_judged_are_refused(copies, name, change, message):
    with h5py.File(copies / f"{name}.h5", "r+") as file:
        change(file)
    with pytest.raises(dehoop.InputError, match=message):
        from_cells("plate", folder=copies)


@pytest.mark.parametrize(("text", "message"), [("[1", "is damaged"), (json.dumps({"materials": {}}), "lacks the")])
def test_a_bad_database_is_refused(copies, text, message):
    (copies / "plate_cells_materials.json").write_text(text)
    with pytest.raises(dehoop.InputError, match=f"plate_cells_materials.json: .*{message}"):
        from_cells("plate", folder=copies)


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("plate.h5", "plate_cells.h5", "the cells must come first: `dehoop check plate_cells.h5 plate.h5`"),
        ("plate.h5", "plate.h5", 'GeometryObjectsWrite(p1=(0, 0, 0), p2=(0.3, 0.24, 0.004), filename="cells")'),
        ("plate_cells.h5", "plate_cells.h5", "holds a model's cells, and no traces"),
        ("plate.in", "plate.h5", "is not a file of gprMax's cells"),
    ],
)
def test_files_in_the_wrong_places_are_told_apart(copies, monkeypatch, first, second, message):
    monkeypatch.chdir(copies)
    with pytest.raises(dehoop.InputError, match=re.escape(message)):
        gprmax_cell_runs(Path(first), [Path(second)], [None], None)


def test_a_stated_cell_size_must_be_the_cells_own():
    cells, outputs = PYTHON_RUNS / "plate_cells.h5", [PYTHON_RUNS / "plate.h5"]
    _, inputs = gprmax_cell_runs(cells, outputs, [0.004], None)
    assert cells.with_name("plate_cells_materials.json") in inputs
    with pytest.raises(dehoop.InputError, match="gives 2 mm for this file, but it has 4 mm"):
        gprmax_cell_runs(cells, outputs, [0.002], None)


@pytest.mark.parametrize(
    ("script", "output", "advice"),
    [
        (
            "import gprMax\nsite = gprMax.Scene()",
            FIXTURES / "pipe.h5",
            "`site.add(gprMax.GeometryObjectsWrite(p1=(0, 0",
        ),
        ("from gprMax import Scene", FIXTURES / "pipe.h5", "`import gprMax; scene.add("),
        ("import gprMax", Path("absent.h5"), "isinstance(part, gprMax.Domain)).domain_size"),
        ("import gprMax", PYTHON_RUNS / "plate.h5", "plate_cells.h5 holds cells that fit this output"),
        ("import meep", Path("absent.csv"), "give a case file"),
    ],
)
def test_a_script_is_told_what_to_do(tmp_path, script, output, advice):
    (tmp_path / "model.py").write_text(script)
    assert advice in str(script_refusal(tmp_path / "model.py", [output]))
