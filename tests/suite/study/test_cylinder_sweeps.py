"""Studies that sweep the keys of cylinders."""

import csv
import re
from pathlib import Path

import pytest
from cylinder_file import CYLINDER_FILE

from dehoop import InputError, load_case
from dehoop.reports.figures.sweep_plots import _SweepAxis
from dehoop.suite.study.store import case_digest
from dehoop.suite.study.study_file import load_study
from support import CASE_FILE, STORED

# The pipe's two cylinders, and a third on another axis.
THREE = CYLINDER_FILE + "[[cylinders]]\nx = 2\nz = -1\nradius = 0.1\ndebye = [{ delta_eps = 2.0, tau = 1e-9 }]\n"
# A solver that knows only metal cylinders, so it gives the wrong echo for any other.
ONLY_METAL = """
from dataclasses import replace

import dehoop


def solve(case):
    metal = [cylinder for cylinder in case.cylinders if cylinder.medium.pec]
    return dehoop.solve(replace(case, cylinders=metal), tolerance=1e-6)
"""


@pytest.fixture
def study(tmp_path):
    def write(sweep, case=THREE, head='methods = ["sommerfeld"]'):
        (tmp_path / "case.toml").write_text(case)
        (tmp_path / "study.toml").write_text(f'case = "case.toml"\n{head}\n[sweep]\n{sweep}')
        return tmp_path / "study.toml"

    return write


@pytest.mark.parametrize(
    ("key", "unit", "read"),
    [
        ("cylinders[2].radius", " (m)", lambda cylinders: cylinders[2].radius),
        ("Cylinders[2].X", " (m)", lambda cylinders: cylinders[2].x),
        ("cylinders[2].z", " (m)", lambda cylinders: cylinders[2].z),
        ("cylinders[0].eps_r", "", lambda cylinders: cylinders[0].medium.eps_r),
        ("cylinders[0].sigma", " (S/m)", lambda cylinders: cylinders[0].medium.sigma),
        ("cylinders[2].debye[0].tau", " (s)", lambda cylinders: cylinders[2].medium.debye[0].tau),
    ],
)
def test_a_key_sets_its_value_and_each_point_is_stored_apart(study, key, unit, read):
    found = load_study(study(f'"{key}" = [0.25, 0.5]'))
    points = list(found.points())
    assert [read(found.case(point.values).cylinders) for point in points] == [0.25, 0.5]
    assert len({found.digest(point) for point in points}) == 2
    assert _SweepAxis(*next(iter(found.sweep.items()))).title == key.lower() + unit


@pytest.mark.parametrize(
    ("key", "heights"),
    [
        ("cylinders[0].z", [-0.5, -0.5, -1.0]),
        ("cylinders[1].z", [-0.5, -0.5, -1.0]),
        ("cylinders[2].z", [-0.16, -0.16, -0.5]),
        ("cylinders[*].z", [-0.5, -0.5, -0.5]),
    ],
)
def test_a_pipe_moves_as_a_whole_and_a_key_with_a_star_sets_all(study, key, heights):
    found = load_study(study(f'"{key}" = [-0.5]'))
    assert [cylinder.z for cylinder in found.case({key: -0.5}).cylinders] == heights


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        (
            '"lower.eps_r" = [4, 5]\n"cylinders[0].radius" = [0.1, 0.2]',
            "sweep: cylinders[0].radius: cylinders[0]: with z = -0.16 and radius = 0.2 it cuts or touches the boundary",
        ),
        ('"cylinders[3].radius" = [0.1]', "the case has no cylinders[3]; the last is cylinders[2]"),
        ('"cylinders[0].diameter" = [0.1]', "sweep: cylinders[0].diameter: unknown key; give the radius"),
        ('"cylinders[1].eps_r" = [2]', "sweep: cylinders[1].eps_r: a perfect conductor"),
        ('"cylinders[0].x" = [1]\n"cylinders[1].x" = [1]', "sets the same value as cylinders[0].x"),
        ('"cylinder[0].x" = [1]', "did you mean 'cylinders[*]'"),
    ],
)
def test_a_bad_sweep_is_named(study, sweep, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_study(study(sweep))


@pytest.mark.parametrize("key", ["cylinders[0].z", "cylinders[*].z"])
def test_a_case_without_cylinders_has_none_to_sweep(study, key):
    with pytest.raises(InputError, match=re.escape(f"sweep: {key}: the case has no cylinders[0]; add it")):
        load_study(study(f'"{key}" = [-1]', CASE_FILE))


def test_a_boundary_that_only_one_combination_cuts_fails_only_that_point(study):
    found = load_study(study('"cylinders[0].radius" = [0.04, 0.1]\n"cylinders[0].z" = [-0.16, -0.09]'))
    assert (list(found.faults), len(found.digests)) == ([(0.1, -0.09)], 3)
    assert "cuts or touches the boundary" in found.faults[0.1, -0.09]


def test_a_case_without_cylinders_keeps_its_released_digest():
    digest = case_digest(load_case(STORED / "v1.toml"))
    assert digest == "d49ba1425ef1b4f027a226e11a0f63c5e059a07d5297e9abe5e327134d8a7a76"


def test_a_users_solver_gets_the_cylinders(run, study):
    Path("only_metal.py").write_text(ONLY_METAL)
    head = 'methods = ["mine"]\ntolerance = 1e-5\n[solvers]\nmine = "only_metal:solve"'
    assert run("study", study('"cylinders[0].eps_r" = [6.0, 3.0]', CYLINDER_FILE, head), "--jobs", 1)[0] == 1
    rows = csv.DictReader(Path("out/results.csv").read_text().splitlines())
    # A sleeve of the ground's own medium is no sleeve, so there the solver is right.
    verdicts = {(row["cylinders[0].eps_r"], row["passed"].lower()) for row in rows if row["component"] == "Ey"}
    assert verdicts == {("6.0", "true"), ("3.0", "false")}
    assert "Cylinders along y: one of radius 40 mm" in Path("out/index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["paper", "cylinders"])
def test_a_users_solver_keeps_a_name_that_was_free_in_a_release(run, study, name):
    Path("own.py").write_text("import dehoop\n\n\ndef solve(case, part):\n    return dehoop.solve(case, part=part)\n")
    head = f'methods = ["{name}"]\n[solvers]\n{name} = "own:solve"'
    assert run("study", study(f'"{name}.part" = ["total", "direct"]', CASE_FILE, head), "--jobs", 1)[0] == 1
    rows = csv.DictReader(Path("out/results.csv").read_text().splitlines())
    verdicts = {(row[f"{name}.part"], row["passed"].lower()) for row in rows if row["component"] == "Ez"}
    assert verdicts == {("total", "true"), ("direct", "false")}
