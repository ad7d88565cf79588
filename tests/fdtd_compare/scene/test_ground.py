"""The flat ground among a scene's solids, the frame, and what is a target."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scenes import CUBE, PULSE, SAND, dipole, silent, slab

import dehoop
from dehoop import Medium
from dehoop.analytic.problem.errors import InputError, NotApplicableError
from dehoop.fdtd_compare.scene.grid import Grid
from dehoop.fdtd_compare.scene.model import Probe, Scene, Shot, Wall
from dehoop.fdtd_compare.scene.run import scene_run
from dehoop.fdtd_compare.scene.solids import PEC, Solid
from dehoop.reports.assessment import assess_runs

SOURCE, RECEIVER = (0.48, 0.5, 0.56), (0.52, 0.5, 0.56)
GROUND, CLAY = slab(2, -9, 0.5), Medium(9.0, sigma=0.01)
BALL = Solid.sphere([0.5, 0.5, 0.2], 0.05, PEC, "the ball")


def run_of(*solids, walls=(), source=SOURCE, receivers=(RECEIVER,), grid=CUBE):
    probes = [silent(position, f"rx{number}") for number, position in enumerate(receivers, 1)]
    return scene_run(Scene(grid, solids, walls), [Shot([dipole(source)], probes)])


def media(run):
    case = run.recordings[0].case
    return [case.upper, *case.layers, case.lower], case.source.height


def end(run):
    return run.recordings[0].ends.get("rx1", math.inf)


ROTATIONS = [
    np.eye(3)[list(order)] * signs
    for order in itertools.permutations(range(3))
    for signs in itertools.product((1, -1), repeat=3)
    if np.linalg.det(np.eye(3)[list(order)] * signs) > 0
]


@pytest.mark.parametrize(("number", "turn"), list(enumerate(ROTATIONS)))
def test_a_model_that_is_turned_any_way_is_judged_in_its_own_axes(number, turn):
    kind, lower, along = ("electric", "magnetic")[number % 2], (SAND, SAND, PEC)[number % 3], number // 2 % 3
    t, place = np.linspace(0, 4e-9, 81), np.array([0.1, 0.06, 0.12])
    source = dehoop.Source(height=0.08, waveform=PULSE, quantity="current", kind=kind, direction="xyz"[along])
    field = dehoop.field(t, x=place[0], y=place[1], z=place[2], source=source, lower=lower)
    probes = [
        Probe("rx", name + axis, 0.5 + turn @ place, t, values)
        for name in "EH"
        for axis, values in zip("xyz", turn @ [field[name + letter] for letter in "xyz"], strict=True)
    ]
    ground = Solid.box(0.5 + turn @ [-1, -1, -1], 0.5 + turn @ [1, 1, 0], lower, "ground")
    current = dipole(0.5 + turn @ [0, 0, 0.08], int(np.abs(turn[:, along]).argmax()), turn[:, along].sum(), kind=kind)
    run = scene_run(Scene(CUBE, [ground]), [Shot([current], probes)])
    result = assess_runs("case", {"solver": [run]}, 1e-8)
    assert ([comparison.component for comparison in result.comparisons], result.failures) == (
        [probe[1] for probe in probes],
        [],
    )


@pytest.mark.parametrize(
    ("solids", "expected", "height"),
    [
        ([], [Medium()] * 2, 0.56),
        ([GROUND, slab(2, -9, 0.3, CLAY)], [Medium(), replace(SAND, thickness=0.2), CLAY], 0.06),
        ([slab(2, -9, 0.3, CLAY), GROUND], [Medium(), SAND], 0.06),
        ([slab(2, 0.6, 9, CLAY)], [Medium(), CLAY], 0.04),
        ([slab(2, 0.6, 9)], [SAND, Medium()], -0.04),
        ([GROUND, slab(2, 0.3, 0.3, PEC)], [Medium(), replace(SAND, thickness=0.2), PEC], 0.06),
        ([GROUND, slab(2, 0.7, 0.72, PEC)], [SAND, Medium(thickness=0.2), PEC], -0.06),
        ([slab(2, 0.56, 0.56, PEC)], [Medium(), PEC], 0.0),
        ([GROUND, slab(2, 0.4, 0.42, PEC), BALL], [Medium(), replace(SAND, thickness=0.08), PEC], 0.06),
        ([BALL, GROUND], [Medium(), SAND], 0.06),
        ([GROUND, replace(BALL, medium=SAND)], [Medium(), SAND], 0.06),
        ([GROUND, Solid.sphere([2, 2, 2], 0.1, PEC, "outside")], [Medium(), SAND], 0.06),
        ([Solid.box([x, 0, 0], [x + 0.5, 1, 0.5], SAND, "half") for x in (0, 0.5)], [Medium(), SAND], 0.06),
    ],
)
def test_flat_models_are_judged_whole(solids, expected, height):
    run = run_of(*solids)
    assert (media(run), end(run), run.warnings) == ((expected, height), math.inf, [])


def test_a_metal_wall_is_a_floor_and_another_is_a_target():
    floor = Wall(2, False, True, "the floor")
    assert media(run_of(GROUND, walls=[floor]))[0] == [Medium(), replace(SAND, thickness=0.5), PEC]
    run = run_of(GROUND, walls=[floor, Wall(0, True, False, "the side")])
    assert run.warnings[0].endswith("make the side absorbing")
    assert 0.1e-9 < end(run) - 0.97 / Medium().speed < 0.25e-9


def test_of_two_metal_planes_the_further_is_a_target():
    run = run_of(slab(2, 0.1, 0.12, PEC, "far"), slab(2, 0.6, 0.62, PEC, "near"))
    assert media(run) == ([Medium(), PEC], 0.04)
    assert run.warnings[0].endswith("remove far")


@pytest.mark.parametrize(
    ("edge", "words"), [(0.02, "an end of ground"), (0.04, "extend ground"), (0.2, "extend ground")]
)
def test_ground_that_ends(edge, words):
    run = run_of(Solid.box([edge, edge, 0], [1 - edge, 1 - edge, 0.5], SAND, "ground"))
    assert media(run) == ([Medium(), SAND], 0.06)
    (warning,) = run.warnings
    assert words in warning
    assert (end(run) == math.inf) == (edge < 0.04)


def test_the_ground_is_the_face_of_a_block_that_is_nearest_the_source():
    """Taken as a slab between its sides, this block would fit more of the domain."""
    run = run_of(
        Solid.box([0.2, 0, 0], [0.8, 1, 0.8], SAND, "block"), source=(0.5, 0.5, 0.82), receivers=[(0.5, 0.54, 0.82)]
    )
    assert media(run) == ([Medium(), SAND], 0.02)


def test_a_layer_that_no_medium_describes_is_a_target():
    odd = replace(slab(2, -9, 0.2, None, "bedrock"), unsupported_reason="it is anisotropic")
    run = run_of(GROUND, odd)
    assert media(run)[0] == [Medium(), SAND]
    assert run.warnings[0].endswith("remove bedrock (it is anisotropic)")
    with pytest.raises(NotApplicableError, match="the dipole lies in bedrock, and it is anisotropic"):
        run_of(GROUND, odd, source=(0.5, 0.5, 0.1))


def test_thousands_of_boxes_leave_the_ground_and_the_nearest_one():
    corners = np.random.default_rng(0).uniform([0.1, 0.1, 0.05], [0.9, 0.9, 0.15], (2000, 3))
    stones = [Solid.box(corner, corner + 0.01, CLAY, "a stone") for corner in corners]
    nearest = Solid.box([0.5, 0.5, 0.3], [0.504, 0.504, 0.304], CLAY, "the nearest")
    assert end(run_of(GROUND, *stones, nearest)) == pytest.approx(end(run_of(GROUND, nearest)), abs=1e-11)


def test_too_little_before_the_echo():
    shallow = Solid.sphere([0.5, 0.5, 0.48], 0.01, PEC, "#sphere on line 8")
    with pytest.raises(NotApplicableError, match=r"too little of any trace.*remove #sphere on line 8 and the ball$"):
        run_of(GROUND, shallow, BALL)
    run = run_of(GROUND, BALL, receivers=[(0.5, 0.5, 0.26), RECEIVER])
    assert [run.recordings[0].judged_count(name) > 0 for name in ("rx1", "rx2")] == [False, True]
    assert run.warnings[1].startswith("left out rx1: ")


def test_places_that_cannot_be_judged():
    floor = slab(2, -9, 0.3, PEC, "the floor")
    run = run_of(
        floor, receivers=[RECEIVER, (0.482, 0.5, 0.562), (0.5, 0.5, 0.2), (0.01, 0.5, 0.5), (0.484, 0.5, 0.56)]
    )
    assert [receiver.name for receiver in run.recordings[0].case.receivers] == ["rx1", "rx4", "rx5"]
    expected = "physical: rx4", "follow the field: rx5", "left out rx2: in the dipole's", "left out rx3: in or behind"
    assert all(words in warning for words, warning in zip(expected, run.warnings, strict=True))
    with pytest.raises(NotApplicableError, match="every receiver is in the dipole's own cell"):
        run_of(receivers=[SOURCE])
    with pytest.raises(NotApplicableError, match="the dipole lies in the floor, which is metal"):
        run_of(floor, source=(0.5, 0.5, 0.1))
    with pytest.raises(InputError, match="has no receiver"):
        run_of(receivers=[])


def test_smoothing_counts_only_at_a_boundary_between_permittivities():
    unsmoothed = replace(GROUND, smoothing_remedy="drop the n")
    (fault,) = run_of(unsmoothed).faults
    assert (fault.kind, fault.message.endswith("ground: drop the n.")) == ("smoothing-off", True)
    assert not run_of(replace(unsmoothed, medium=PEC)).faults
    assert not run_of(GROUND, replace(BALL, smoothing_remedy="drop the n")).faults


def test_on_a_graded_grid_a_target_has_the_margin_of_its_own_cells():
    lines = np.concatenate([np.arange(0, 0.3, 0.02), np.arange(0.3, 1.001, 0.004)])
    graded = Grid([*CUBE.lines[:2], lines], CUBE.interior, CUBE.time_step)
    high = Solid.sphere([0.5, 0.5, 0.9], 0.05, PEC, "")
    leads = [end(run_of(GROUND, target)) - end(run_of(GROUND, target, grid=graded)) for target in (BALL, high)]
    assert leads == pytest.approx([2 * (0.0208 - 0.0069) / SAND.speed, 0], abs=5e-11)
