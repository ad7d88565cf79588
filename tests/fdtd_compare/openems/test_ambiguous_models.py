"""Models whose meaning depends on the build or the version of openEMS, and the advice on a mesh."""

import pytest
from openems.stored_runs import added, box, edited, read

from dehoop.analytic.problem.errors import NotApplicableError
from dehoop.fdtd_compare.openems.advice import OpenemsAdviser


def layer(name, epsilon, bottom, top, priority=-1):
    shape = box((-999, -999, bottom), (999, 999, top), priority)
    return added("Material", shape, f'Name="{name}"', f'<Property Epsilon="{epsilon}"/>')


def with_stones(tmp_path, total, *changes, tag="Material"):
    """The stored run with these changes, and with shapes outside its mesh that bring their number to `total`."""
    drawn = len(read(edited(tmp_path, "fine", *changes)).layout.scene.solids)
    stones = box((5000, 5000, 5000), (5005, 5005, 5005), 50) * (total - drawn)
    return read(edited(tmp_path, "fine", *changes, added(tag, stones, 'Name="stones"')))


def ties(run):
    return [warning for warning in run.warnings if "equal priority" in warning]


TOPSOIL, SUBSOIL = layer("topsoil", 2, 60, 80), layer("subsoil", 4, 60, 999)


def test_a_tie_among_over_16_shapes_names_both(tmp_path):
    run = with_stones(tmp_path, 18, TOPSOIL, SUBSOIL)
    (warning,) = ties(run)
    assert all(words in warning for words in ("<Material> 'topsoil' on line", "<Material> 'subsoil' on line"))
    assert (run.faults[0].kind, warning in run.faults[0].message) == ("boundary-position", True)


@pytest.mark.parametrize(
    ("total", "changes"),
    [
        (16, [TOPSOIL, SUBSOIL]),
        (30, [TOPSOIL, layer("subsoil", 4, 60, 999, priority=-2)]),
        (30, [TOPSOIL, layer("only touches", 4, 80, 999)]),
        (30, [TOPSOIL, layer("the same medium", 2, 60, 999)]),
        (30, [TOPSOIL, SUBSOIL, layer("covers the overlap", 2, 60, 90, priority=3)]),
    ],
)
def test_a_tie_that_changes_nothing_is_not_named(tmp_path, total, changes):
    assert ties(with_stones(tmp_path, total, *changes)) == []


def test_metals_do_not_count_towards_a_tie_of_materials_but_can_tie_on_a_face(tmp_path):
    assert ties(with_stones(tmp_path, 30, TOPSOIL, SUBSOIL, tag="Metal")) == []
    soil = layer("on the sheet", 3, -30, -10, priority=0)
    assert [len(ties(with_stones(tmp_path, total, soil, tag="Metal"))) for total in (16, 17)] == [0, 1]


def with_weight_file(tmp_path, version):
    folder = edited(tmp_path, "fine", ("<Excitation Name", '<Excitation WeightFile="mode.h5" Name'))
    for file in folder.iterdir():
        file.write_text(file.read_text().replace("v0.0.35", version))
    return read(folder)


@pytest.mark.parametrize("version", ["v0.0.35", "v0.0.35-108-gc651cce", "v0.0.36"])
def test_a_weight_file_is_ignored_where_openems_ignores_it(tmp_path, version):
    assert any(
        f"is ignored, as it is by openEMS {version}" in text for text in with_weight_file(tmp_path, version).warnings
    )


@pytest.mark.parametrize("version", ["v0.0.36-150-g1234567", "v0.0.37", "v0.37.0", "unknown"])
def test_a_weight_file_is_refused_where_openems_may_read_it(tmp_path, version):
    with pytest.raises(NotApplicableError, match="takes its strength from a WeightFile"):
        with_weight_file(tmp_path, version)


def test_a_finer_mesh_is_advised_in_the_drawings_units_too():
    assert "lines at most 2.4 mm apart" in read("fine").layout.scene.grid_advice(0.00248)
    assert "at most 2.4 mm (0.24 drawing units) apart" in OpenemsAdviser(0.01).finer_grid(0.00248)
