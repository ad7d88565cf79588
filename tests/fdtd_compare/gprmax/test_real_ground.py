"""Real runs in 2-D and 3-D, with any axes, sources and flat media."""

import pytest
from gprmax.fixtures import FIXTURES, checked, errors, model_text, read_run

from dehoop.reports.assessment import assess_runs
from dehoop.suite.commands.gprmax_runs import gprmax_runs


def judged(name, text=None):
    return checked(text or model_text(name), FIXTURES / f"{name}.h5")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("pipe_empty", {("rx1", "Ez"): 7.4e-4, ("rx1", "Hx"): 8.3e-4, ("rx1", "Hy"): 6.6e-4}),
        ("road", {("rx1", "Ez"): 4.1e-3, ("rx2", "Ez"): 5.3e-3, ("rx3", "Ez"): 1.2e-2}),
    ],
)
def test_the_errors_are_those_of_a_separate_sommerfeld_integration(name, expected):
    found = errors(judged(name))
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize(
    ("name", "components", "worst"),
    [
        ("loop_on_wall", "Ex Ey Ez Hx Hy Hz", 7e-3),
        ("layers_on_metal", "Ex Hy Hz", 5e-3),
        ("debye_layer", "Ez Hx Hy", 1e-3),
        ("two_sources", "Ey Hx Hz", 2e-3),
        ("te_mode", "Ex Ey Hz", 2e-3),
        ("bare_face", "Ez", 1e-3),
    ],
)
def test_a_run_passes_in_the_solvers_own_components(name, components, worst):
    result = judged(name)
    assert (sorted({component for _, component in errors(result)}), result.failures) == (components.split(), [])
    assert max(errors(result).values()) < worst


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("pipe_empty", "5 0.008", "5 0"),
        ("debye_layer", "1 2 3e-10", "1 2 6e-10"),
        ("layers_on_metal", "0.220 0.002 0.400 0.300 pec", "0.216 0.002 0.400 0.300 pec"),
        ("bare_face", "10 0 0 10 10 0", "10"),
    ],
)
def test_it_fails_as_the_run_of_other_ground(name, old, new):
    assert old in model_text(name)
    assert judged(name, model_text(name).replace(old, new)).failures


def test_a_fractal_box_of_one_material_is_ground_with_its_rough_face_as_a_target():
    lines = (
        "#fractal_box: 0 0 0 0.500 0.320 0.002 1.5 1 1 1 1 sand dune 7 y\n"
        "#add_surface_roughness: 0 0 0 0.500 0 0.002 1.5 1 1 0 0.050 dune"
    )
    text = model_text("pipe_empty").replace("#box: 0 0 0 0.500 0.320 0.002 sand", lines)
    run = read_run(text, FIXTURES / "pipe_empty.h5")
    assert (run.recordings[0].case.lower.eps_r, run.faults) == (5, [])
    assert run.warnings[0].endswith("remove #add_surface_roughness on line 10")


def test_a_2_d_run_on_other_cells_may_keep_its_thickness_or_not(tmp_path):
    for cells, thickness in ("0.004 0.004 0.002", "0.002"), ("0.004 0.004 0.004", "0.004"):
        text = model_text("pipe_empty").replace("0.002 0.002 0.002", "CELLS").replace("0.002", thickness)
        (tmp_path / "model.in").write_text(text.replace("CELLS", cells))
        runs, _ = gprmax_runs(tmp_path / "model.in", [FIXTURES / "pipe_empty.h5"], [0.002], None)
        assert errors(assess_runs("model", {"gprmax": runs}, 0.01)) == errors(judged("pipe_empty"))
