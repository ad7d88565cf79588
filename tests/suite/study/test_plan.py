"""The keys of a sweep that lead into layers and Debye poles."""

import copy
import re
from dataclasses import replace

import pytest

from dehoop import InputError, Medium
from dehoop.reports.figures.sweep_plots import _SweepAxis
from dehoop.suite.study.store import case_digest
from dehoop.suite.study.study_file import load_study
from support import CASE_FILE

GROUND = """
[[Layers]]
Thickness = 0.2
DEBYE = [{ Delta_Eps = 2.0, tau = 1e-9 }, { delta_eps = 1.0, tau = 1e-8 }]

[[Layers]]
thickness = 0.3

[[lower.debye]]
delta_eps = 3.0
TAU = 2e-9
"""


@pytest.fixture
def study(tmp_path):
    def load(sweep, ground=GROUND):
        (tmp_path / "case.toml").write_text(CASE_FILE + ground)
        (tmp_path / "study.toml").write_text(f'case = "case.toml"\nmethods = ["sommerfeld"]\n[sweep]\n{sweep}')
        return load_study(tmp_path / "study.toml")

    return load


@pytest.mark.parametrize(
    ("key", "unit", "read"),
    [
        ("layers[0].thickness", " (m)", lambda case: case.layers[0].thickness),
        ("layers[1].sigma", " (S/m)", lambda case: case.layers[1].sigma),
        ("lower.sigma", " (S/m)", lambda case: case.lower.sigma),
        ("upper.sigma", " (S/m)", lambda case: case.upper.sigma),
        ("lower.debye[0].tau", " (s)", lambda case: case.lower.debye[0].tau),
        ("Layers[0].Debye[0].delta_eps", "", lambda case: case.layers[0].debye[0].delta_eps),
        ("layers[0].debye[1].tau", " (s)", lambda case: case.layers[0].debye[1].tau),
    ],
)
def test_a_key_sets_its_value_and_each_point_is_stored_apart(study, key, unit, read):
    found = study(f'"{key}" = [0.25, 0.5]')
    points = list(found.points())
    assert [read(found.case(point.values)) for point in points] == [0.25, 0.5]
    assert len({found.digest(point) for point in points}) == 2
    assert _SweepAxis(*next(iter(found.sweep.items()))).title == key.lower() + unit


def test_nothing_else_changes(study):
    found = study('"layers[0].debye[1].tau" = [0.5]')
    tables, plain = copy.deepcopy(found.tables), found.case({})
    layers = [Medium(thickness=0.2, debye=[(2.0, 1e-9), (1.0, 0.5)]), Medium(thickness=0.3)]
    assert found.digests == {(0.5,): case_digest(replace(plain, layers=layers))}
    assert found.tables == tables


def test_a_point_is_keyed_by_what_is_not_swept_too(study):
    sweep = '"layers[0].thickness" = [0.5]'
    assert study(sweep).digests != study(sweep, GROUND.replace("1e-8", "2e-8")).digests
    assert study(sweep).digests == study(sweep, GROUND.replace("0.2", "0.1")).digests


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("layers[2].sigma", "the case has no layers[2]; the last is layers[1]"),
        ("layers[0].debye[2].tau", "the case has no layers[0].debye[2]; the last is layers[0].debye[1]"),
        ("layers[1].debye[0].tau", "the case has no layers[1].debye[0]; add it to the case file first"),
        ("upper.debye[0].tau", "the case has no upper.debye[0]"),
        ("layers.sigma", "layers is a list; say which entry, as layers[0].sigma"),
        ("lower.debye.tau", "as lower.debye[0].tau"),
        ("lower[0].sigma", "lower is not a list"),
        ("lower.eps_r.real", "lower.eps_r is a value"),
        ("layers[-1].sigma", "must be names joined by dots"),
        ("layers[0]", "and a key of it"),
        ("layers[0].thicknes", "did you mean 'thickness'"),
        ("lower.debye[0].taw", "did you mean 'tau'"),
        ("lower.debye[0]", "lower.debye[0]: must be a table"),
        ("layers[1].thickness", "layers[1].thickness = -1.0: must be a number"),
        ("layers[00].eps_r", "sets the same value as layers[0].eps_r"),
        ("layers[0].debye", "sets a part of layers[0].debye"),
    ],
)
def test_a_key_that_leads_nowhere_is_named(study, key, message):
    with pytest.raises(InputError, match=re.escape(message)):
        study(f'"layers[0].eps_r" = [2.0]\n"layers[0].debye[0].tau" = [1.0]\n"{key}" = [-1.0]')


def test_a_case_without_layers_has_none_to_sweep(study):
    with pytest.raises(InputError, match=re.escape("sweep: layers[0].sigma: the case has no layers[0]; add it")):
        study('"layers[0].sigma" = [0.1]', "")
