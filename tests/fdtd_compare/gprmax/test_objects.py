"""Geometry commands as solids, and runs with targets."""

import h5py
import numpy as np
import pytest
from gprmax.fixtures import FIXTURES, checked, model_text, read_model, read_run

from dehoop.fdtd_compare.gprmax.reader import model_scene

# In mm: the corners between which gprMax 4.0.1 gave the nodes of `shapes.in` each object's material, by its line.
BUILT = {
    20: [(20, 22, 24), (40, 36, 32)],
    21: [(60, 21, 20), (60, 39, 20)],
    22: [(80, 20, 20), (80, 40, 50)],
    23: [(100, 20, 20), (128, 34, 48)],
    24: [(148, 22, 24), (172, 46, 48)],
    25: [(22, 74, 28), (58, 86, 52)],
    26: [(78, 68, 28), (110, 100, 60)],
    27: [(126, 64, 22), (164, 96, 48)],
    28: [(24, 30, 84), (54, 50, 116)],
    30: [(30, 120, 60), (80, 170, 90)],
    31: [(30, 120, 70), (80, 170, 80)],
    32: [(110, 120, 30), (170, 170, 70)],
    33: [(116, 128, 44), (159, 161, 98)],
    34: [(100, 41, 101), (118, 41, 101)],
}


def solids_of(text, folder=FIXTURES):
    model = read_model(text, folder)
    return model_scene(model, model.mesh, model.mesh.time_step).solids


@pytest.mark.parametrize("line", BUILT)
def test_a_solid_holds_what_gprmax_builds_and_little_more(line):
    (solid,) = (solid for solid in solids_of(model_text("shapes")) if solid.label.endswith(f" on line {line}"))
    low, high = BUILT[line]
    spare = np.array([low - 1e3 * solid.low, 1e3 * solid.high - high])
    assert -2.001 < spare.min() <= spare.max() < 12


def test_a_wire_and_the_cells_of_a_file_are_solids_too(tmp_path):
    lines = "#thin_wire: 0.1 0.1 0.1 0.1 0.1 0.12 4e-4\n#geometry_objects_read: 0.02 0.04 0.06 C:\\runs\\cells.h5 m.txt"
    *_, unknown, wire = solids_of(model_text("shapes") + lines, tmp_path)
    assert (wire.medium.pec, wire.high[2]) == (True, pytest.approx(0.12))
    assert ((unknown.high > 0.2).all(), "size is not known" in unknown.unsupported_reason) == (True, True)
    with h5py.File(tmp_path / "cells.h5", "w") as file:
        file["data"] = np.zeros((5, 10, 15), dtype=np.int16)
    assert solids_of(model_text("shapes") + lines, tmp_path)[-2].high == pytest.approx([0.03, 0.06, 0.09])


def test_a_pipe_is_judged_until_just_before_its_echo_shows():
    result = checked(model_text("pipe"), FIXTURES / "pipe.h5")
    assert (result.failures, result.warnings[0].endswith("remove #cylinder on line 10")) == ([], True)
    with h5py.File(FIXTURES / "pipe.h5") as one, h5py.File(FIXTURES / "pipe_empty.h5") as other:
        pipe, empty = one["rxs/rx1/Ez"][:], other["rxs/rx1/Ez"][:]
    shows = np.argmax(np.abs(pipe - empty) > 1e-5 * np.abs(empty).max())
    assert 0.9 * shows < read_run(model_text("pipe"), FIXTURES / "pipe.h5").recordings[0].judged_count("rx1") <= shows


def test_an_echo_that_the_model_does_not_account_for_fails():
    assert checked(model_text("pipe_empty"), FIXTURES / "pipe.h5").failures


@pytest.mark.parametrize(
    "definition", ["#material: 3 0 1 50 odd", "#material: 3 0 1 0 odd\n#add_dispersion_drude: 1 1e9 1e8 odd"]
)
def test_a_target_may_be_of_a_material_that_ground_may_not(definition):
    assert not checked(model_text("pipe").replace("pec", "odd") + definition, FIXTURES / "pipe.h5").failures
