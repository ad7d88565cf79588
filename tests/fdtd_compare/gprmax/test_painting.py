"""The order of a model's objects: which plates and buried boxes stay on the grid that gprMax builds."""

import numpy as np
import pytest
from geometry import compare
from gprmax.fixtures import FIXTURES, model_text, read_model, read_run

from dehoop.fdtd_compare.gprmax.reader import model_scene
from dehoop.fdtd_compare.scene.background import backgrounds
from dehoop.fdtd_compare.scene.blocks import Blocks
from dehoop.fdtd_compare.scene.model import Dipole
from dehoop.fdtd_compare.scene.targets import Targets

# Each holds a random `model` of benchmarks/geometry.py, and what `read_built` gave once gprMax 4.0.1 had built it.
BUILT = sorted((FIXTURES / "built").glob("*.npz"))
# The surface is at y = 0.32, and the source on it. The ground is on line 9.
HEADER = model_text("pipe_empty").replace("#box: 0 0 0 0.500 0.320 0.002 sand", "{}")
SOURCE = np.array([0.21, 0.36, 0.001])


def layer(low, high, material):
    return f"#box: 0 {low} 0 0.5 {high} 0.002 {material}"


def plate(y, end=0.5):
    return f"#plate: 0 {y} 0 {end} {y} 0.002 pec"


def ground_of(*lines):
    model = read_model(HEADER.format("\n".join(lines)))
    blocks = Blocks(model_scene(model, model.mesh, model.mesh.time_step), SOURCE)
    return next(backgrounds(blocks, Dipole(SOURCE, "electric", 2, None, 1.0, "the dipole")))


def target_lines(ground):
    return sorted({int(label.split()[-1]) for label in Targets(ground).labels})


@pytest.mark.parametrize("path", BUILT, ids=lambda path: path.stem)
def test_the_ground_and_targets_are_what_gprmax_built(path):
    built = dict(np.load(path))
    assert list(compare(str(built.pop("model")), built)) == ["compared"]


def test_the_comparison_sees_a_plate_that_the_model_lacks():
    built = dict(np.load(FIXTURES / "built" / "plate_before_box.npz"))
    assert "missed" in compare(str(built.pop("model")).replace("#plate", "no plate"), built)


def test_a_plate_before_its_box_is_the_floor_of_a_real_run():
    text, output = model_text("layers_on_metal"), FIXTURES / "layers_on_metal.h5"
    metal, concrete = "#box: 0 0 0.220 0.002 0.400 0.300 pec", "#box: 0 0 0.160 0.002 0.400 0.220 concrete"
    behind = metal.replace("pec", "asphalt")
    first = text.replace(concrete, f"#plate: 0 0 0.220 0.002 0.400 0.220 pec\n{behind}").replace(metal, "")
    first = first.replace("0.400 0.160 asphalt", f"0.400 0.160 asphalt\n{concrete}")
    runs = read_run(first, output), read_run(text, output)
    one, other = (run.recordings[0].case for run in runs)
    assert (one.upper, one.layers, one.lower, one.source) == (other.upper, other.layers, other.lower, other.source)
    assert (one.lower.pec, runs[0].warnings, runs[0].faults) == (True, runs[1].warnings, [])


@pytest.mark.parametrize(
    ("lines", "is_floor"),
    [
        ([plate(0.32), layer(0, 0.32, "sand")], True),
        ([plate(0.32), layer(0.32, 0.4, "free_space")], True),
        ([plate(0.32), layer(0, 0.32, "sand"), layer(0.32, 0.4, "free_space")], False),
        ([plate(0.2), layer(0, 0.32, "sand")], False),
        ([plate(0.32), layer(0, 0.32, "sand n")], False),
        ([plate(0.32), layer(0.32, 0.4, "free_space n")], False),
        ([layer(0, 0.32, "sand n"), plate(0.32)], True),
    ],
)
def test_a_plate_stays_until_both_sides_are_smoothed_or_one_overwrites_it(lines, is_floor):
    ground = ground_of(*lines)
    assert (ground.stack.lower.pec, target_lines(ground)) == (is_floor, [])
    assert len(list(ground.blocks.erased_warnings())) == (not is_floor)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([plate(0.32, 0.1), layer(0, 0.32, "sand")], [9]),
        (["#edge: 0.1 0.32 0 0.1 0.32 0.002 pec", layer(0, 0.32, "sand")], [9]),
        (["#edge: 0.1 0.3 0 0.1 0.3 0.002 pec", layer(0, 0.32, "sand")], []),
        ([layer(0, 0.2, "sand n"), "#box: 0.1 0.2 0 0.2 0.3 0.002 pec", layer(0.2, 0.32, "sand")], [10]),
        ([layer(0, 0.2, "sand"), "#box: 0.1 0.2 0 0.2 0.3 0.002 pec", layer(0.2, 0.32, "sand")], []),
        ([layer(0, 0.2, "sand n"), "#sphere: 0.1 0.22 0 0.0195 pec", layer(0.2, 0.32, "sand")], [10]),
        ([layer(0, 0.2, "sand n"), "#sphere: 0.1 0.222 0 0.0195 pec", layer(0.2, 0.32, "sand")], []),
        ([layer(0, 0.32, "sand"), "#sphere: 0.1 0.3 0 0.0195 sand n"], [10]),
        ([layer(0, 0.32, "sand"), "#sphere: 0.1 0.3 0 0.0195 sand"], []),
    ],
)
def test_what_stays_on_the_edges_is_a_target(lines, expected):
    assert target_lines(ground_of(*lines)) == expected


def test_a_buried_box_still_moves_the_metal_that_it_overwrote():
    (fault,) = ground_of(layer(0, 0.2, "pec"), layer(0.2, 0.3, "sand n"), layer(0.2, 0.32, "sand")).faults()
    assert "#box on line 10 is not smoothed, so it overwrites the nodes on the surface of the metal #box on line 9" in (
        fault.message
    )
    assert ground_of(layer(0.1, 0.2, "pec"), layer(0, 0.1, "sand n")).faults() == []


def test_smoothing_is_no_fault_of_a_boundary_that_a_plate_covers():
    lines = layer(0, 0.1, "sand n"), plate(0.1), plate(0.37)
    assert (ground_of(*lines).faults(), len(ground_of(*lines[::2]).faults())) == ([], 1)


def test_a_filled_pipe_has_no_exact_echo_if_its_metal_stays_on_the_rim():
    pipe, filled = (f"#cylinder: 0.25 0.11 0 0.25 0.11 0.002 0.02 {name}" for name in ("pec", "free_space"))
    for smoothing, count in ("y", 1), ("n", 0):
        text = HEADER.format("\n".join([layer(0, 0.32, f"sand {smoothing}"), pipe, filled]))
        assert len(read_run(text, FIXTURES / "pipe_empty.h5").recordings[0].cylinders_at("rx1")) == count


def test_walls_are_named_in_one_plain_sentence():
    remedy = Targets(ground_of(layer(0, 0.32, "sand"), "#pml_cells: 0 10 0 0 10 0")).remedy
    assert remedy == "make the face x0 and the face xmax absorbing, since each has 0 #pml_cells"
