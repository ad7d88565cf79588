"""Advice on a gprMax model is commands to paste. gprMax 4.0.1 ran the first four of each kind."""

from dataclasses import replace

import pytest
from gprmax.fixtures import model_text, read_model
from scenes import dipole, silent

from dehoop.fdtd_compare.gprmax.advice import GprmaxAdviser
from dehoop.fdtd_compare.gprmax.reader import model_scene
from dehoop.fdtd_compare.gprmax.versions import Version
from dehoop.fdtd_compare.gprmax.waveforms import formula_current
from dehoop.fdtd_compare.scene.advice import Adviser
from dehoop.fdtd_compare.scene.model import Shot
from dehoop.fdtd_compare.scene.run import scene_run

ROOF = model_text("low_roof")
ENDLESS = ROOF.replace("0.3 0.2 0.002", "0.3 0.2 inf") + "#domain_mode: TM\n"
THIN = """#domain: 0.09 0.08 0.024
#dx_dy_dz: 0.002 0.002 0.002
#time_window: 1.5e-9
#pml_cells: 2
#waveform: gaussiandot 1 2e9 w
#hertzian_dipole: x 0.034 0.04 0.012 w
#rx: 0.056 0.04 0.012
"""


def scene_of(text, *folder):
    model = read_model(text, *folder)
    scene = model_scene(model, model.mesh, model.mesh.time_step)
    return model, replace(scene, adviser=GprmaxAdviser(model, model.mesh))


@pytest.mark.parametrize(
    ("text", "size", "commands"),
    [
        (ROOF, 0.0012, "`#dx_dy_dz: 0.001 0.001 0.002`"),
        (ROOF.replace("4e-9", "800"), 0.001, "`#dx_dy_dz: 0.001 0.001 0.002` and `#time_window: 1599`"),
        (ENDLESS, 0.0008, "`#dx_dy_dz: 0.000666666666667 0.000666666666667 0.002`"),
        (THIN.replace("0.002 0.002 0.002", "0.004 0.004 0.003"), 0.0024, "`#dx_dy_dz: 0.002 0.002 0.0015`"),
        (THIN.replace("0.002 0.002 0.002", "0.003 0.003 0.003"), 0.0012, "`#dx_dy_dz: 0.001 0.001 0.001`"),
    ],
)
def test_a_finer_grid_divides_the_cells_by_a_whole_number(text, size, commands):
    assert scene_of(text)[1].grid_advice(size).partition(": dividing")[0].removesuffix(".") == f"Use {commands}"


@pytest.mark.parametrize(
    ("ratio", "reason"),
    [
        (2, ""),
        (1.6, ": dividing by a whole number, 2, keeps things on grid lines"),
        (2.4, ": dividing by a whole number, 3, keeps things on grid lines"),
    ],
)
def test_cells_that_are_smaller_than_needed_come_with_the_reason(ratio, reason):
    assert scene_of(THIN)[1].grid_advice(0.002 / ratio).endswith(f"`{reason}.")


def test_a_file_with_a_row_for_each_step_must_be_refined_too(tmp_path):
    (tmp_path / "rows.txt").write_text("w\n0\n1\n1\n0\n")
    text = THIN.replace("#waveform: gaussiandot 1 2e9 w", "#excitation_file: rows.txt")
    assert scene_of(text, tmp_path)[1].grid_advice(0.001).endswith("so it needs 2 times as many.")


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (
            THIN,
            "Use `#domain: 0.122 0.112 0.07` and `#pml_cells: 10`, add 0.016 to every x, 0.016 to every y and 0.022 to "
            "every z of the objects",
        ),
        (ROOF, "Use `#domain: 0.3 0.252 0.002`, and extend"),
        (model_text("source_in_pml"), "Use `#domain: 0.32 0.3 0.002`, add 0.02 to every x of"),
        (
            ENDLESS + "#pml_cells: 3 3 0 3 3 0\n",
            "Use `#domain: 0.328 0.266 inf` and `#pml_cells: 10 10 0 10 10 0`, add",
        ),
    ],
)
def test_a_thicker_pml_comes_with_a_domain_that_has_room_for_it(text, advice):
    model, scene = scene_of(text)
    (command,), grid = model.dipoles, scene.grid
    source = dipole(
        grid.node(command.component, model.source_cells(model.mesh)[0]),
        command.axis,
        waveform=formula_current(command.excitation, 0.0, Version("4.0.1"))[0],
    )
    probes = [
        silent(grid.node(component, cell), f"rx{number}", component, model.window)
        for number, cell in enumerate(model.receiver_cells(model.mesh))
        for component in ("Ex", "Ey", "Ez", "Hx")
        if model.mesh.computes(component)
    ]
    faults = scene_run(scene, [Shot([source], probes)]).faults
    assert faults
    assert all(advice in fault.message for fault in faults)


def test_any_other_solver_is_given_a_size_that_is_rounded_down():
    assert "at most 1.2 mm long" in Adviser().finer_grid(0.001299)
