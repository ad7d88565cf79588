"""The cells of #geometry_objects_read, and arrays of cells as boxes."""

import re
import shutil

import h5py
import numpy as np
import pytest
from gprmax.fixtures import PYTHON_RUNS, read_model

import dehoop
from dehoop.fdtd_compare.gprmax.cell_boxes import MIXED, parts
from dehoop.fdtd_compare.gprmax.cells_file import TRANSPARENT
from dehoop.fdtd_compare.gprmax.output_file import read_output
from dehoop.fdtd_compare.gprmax.reader import MatchedOutput, gprmax_run

OLD_MATERIALS = "#material: 1 inf 1 0 pec\n#material: 1 0 1 0 free_space\n#material: 4 0.005 1 0 sand"


def run_of(name, geometry=None, folder=PYTHON_RUNS):
    """A stored run, with any other lines in place of its model's objects."""
    text = (PYTHON_RUNS / f"{name}.in").read_text()
    if geometry:
        text = re.sub(r"(?m)^#(box|plate|cylinder|edge|sphere):.*", "", text) + geometry
    return gprmax_run(MatchedOutput(read_model(text, folder), read_output(PYTHON_RUNS / f"{name}.h5")))


def ground(run):
    case = run.recordings[0].case
    return case.upper, case.layers, case.lower, case.source.height


def write_cells(folder, data):
    with h5py.File(folder / "cells.h5", "w") as file:
        file["data"], file.attrs["dx_dy_dz"] = np.asarray(data, dtype=np.int16), [0.004] * 3
    (folder / "materials.txt").write_text(OLD_MATERIALS)


@pytest.mark.parametrize("name", ["layers", "debye", "unsmoothed", "plate", "pipe", "te_mode", "layers_3d", "wire_3d"])
def test_an_imported_model_is_the_model_that_was_exported(name):
    run = run_of(name, f"#geometry_objects_read: 0 0 0 {name}_cells.h5 {name}_cells_materials")
    expected = run_of(name)
    assert ground(run) == ground(expected)
    assert run.recordings[0].ends == pytest.approx(expected.recordings[0].ends, rel=0.01, abs=0)
    assert [fault.kind for fault in run.faults] == [fault.kind for fault in expected.faults]


@pytest.mark.parametrize(("flag", "faults"), [("", ["smoothing-off"]), (" y", [])])
def test_cells_alone_are_smoothed_only_on_request_and_gaps_show_what_lies_beneath(tmp_path, flag, faults):
    write_cells(tmp_path, np.broadcast_to(np.repeat([TRANSPARENT, 2, TRANSPARENT], [5, 10, 5])[:, None], (75, 20, 1)))
    beneath = "#box: 0 0 0 0.3 0.08 0.004 clay\n#box: 0 0 0 0.3 0.06 0.004 pec\n"
    run = run_of("layers", f"{beneath}#geometry_objects_read: 0 0.06 0 cells.h5 materials.txt{flag}", tmp_path)
    assert (ground(run), [fault.kind for fault in run.faults]) == (ground(run_of("layers")), faults)


def test_an_imported_object_keeps_the_window_of_its_whole_array_unless_that_leaves_none(tmp_path):
    def end(geometry):
        return run_of("pipe", f"#box: 0 0 0 0.3 0.4 0.004 sand\n{geometry}", tmp_path).recordings[0].ends["rx1"]

    for rows, top in (15, 0.14), (90, 0.1):  # the taller array holds the antennas
        write_cells(tmp_path, np.broadcast_to(np.where(np.arange(rows) < 5, 0, TRANSPARENT)[:, None], (10, rows, 1)))
        imported = end("#geometry_objects_read: 0.12 0.08 0 cells.h5 materials.txt")
        assert imported == pytest.approx(end(f"#box: 0.12 0.08 0 0.16 {top} 0.004 pec"), rel=0.01, abs=0)


def test_cells_that_cannot_be_read_stay_a_target_and_say_why(tmp_path):
    shutil.copy(PYTHON_RUNS / "plate_cells.h5", tmp_path)
    with pytest.raises(dehoop.InputError, match=r"its cells are not read: 'gone\.json' is not found"):
        run_of("plate", "#geometry_objects_read: 0 0 0 plate_cells.h5 gone", tmp_path)


def random_cells(random):
    cells = np.zeros((24, 20, random.choice([1, 16])), dtype=np.int16)
    points = np.indices(cells.shape)
    for _ in range(random.integers(1, 9)):
        material, centre = random.integers(-1, 5), random.integers(0, np.reshape(cells.shape, (3, 1, 1, 1)))
        offsets, reach = np.abs(points - centre), random.choice([2, 6, 30], (3, 1, 1, 1))
        where = (offsets <= reach).all(axis=0) if random.random() < 0.6 else (offsets**2).sum(axis=0) < 30
        cells[where] = material if random.random() < 0.9 else random.integers(0, 40, np.count_nonzero(where))
    return cells


def test_the_parts_account_for_every_cell_and_fill_no_gap():
    random = np.random.default_rng(4)
    for _ in range(60):
        cells = random_cells(random)
        background = TRANSPARENT if cells.min() == TRANSPARENT else 0
        painted, is_covered = np.full_like(cells, background), np.zeros(cells.shape, dtype=bool)
        for box, material, kind, _ in parts(cells, background):
            if kind != "cover":
                assert cells[box].min() != TRANSPARENT
                painted[box] = material
            if kind == "cover" or material == MIXED:
                is_covered[box] |= (cells[box] == material) | (material == MIXED)
        assert ((painted == cells) | is_covered).all()


def test_a_narrow_block_of_ground_with_a_pipe_in_it_is_one_box_and_a_tight_cover():
    x, y, _ = np.indices((200, 100, 1))
    cells = ((abs(x - 100) < 40) & (y > 10) & (y < 50)).astype(np.int16)
    cells[pipe := np.hypot(x - 100, y - 30) < 10] = 2
    found = [part for part in parts(cells, 0) if part.material]
    assert [(part.box[:2], part.kind) for part in found if part.material == 1] == [
        ((slice(61, 140), slice(11, 50)), "block")
    ]
    covered = np.zeros_like(pipe)
    for part in found[1:]:
        covered[part.box] = True
    assert (len(found) < 70, np.hypot(x - 100, y - 30)[covered].max() < 11.5) == (True, True)
