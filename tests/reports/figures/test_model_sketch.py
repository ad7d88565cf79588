"""The sketch and the description of a solver's model are in the model's own axes and coordinates."""

import itertools
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from scenes import CUBE, dipole, silent, slab

import dehoop
from dehoop import Medium
from dehoop.analytic.problem.filtered import Filtered
from dehoop.fdtd_compare.gprmax.waveforms import SampledCurrent
from dehoop.fdtd_compare.scene.grid import Grid
from dehoop.fdtd_compare.scene.model import Absorber, Scene, Shot, Wall
from dehoop.fdtd_compare.scene.run import scene_run
from dehoop.fdtd_compare.scene.solids import PEC, Solid
from dehoop.reports.figures.model_sketch import model_figure
from dehoop.reports.figures.style import house_style
from dehoop.reports.pages.descriptions import describe
from dehoop.reports.pages.model_description import model_table
from dehoop.reports.source_names import receiver_and_place
from dehoop.reports.verdicts.results import CaseResult
from dehoop.suite.commands.gprmax_runs import gprmax_runs
from dehoop.suite.commands.openems_runs import openems_runs
from support import make_case

TESTS = Path(__file__).parents[2]
PML = [Absorber(axis, high, 10, f"{'xyz'[axis]}{high:d}", "") for axis in range(3) for high in (False, True)]
WHITE, EARTH, METAL = "#ffffff", "#e9dfcf", "#7d858e"


@cache
def stored(model, output=None):
    folder = TESTS / "gprmax"
    return gprmax_runs(folder / f"{model}.in", [folder / f"{output or model}.h5"], [None], None)[0][0].layout


def layout_of(*solids, source=(0.5, 0.5, 0.7), receiver=(0.6, 0.5, 0.7), objects=(), grid=CUBE, **sides):
    """The layout over the ground that these solids make. The `objects` are added later, so that they end no window."""
    scene = Scene(grid, solids, **(sides or {"absorbers": PML}))
    layout = scene_run(scene, [Shot([dipole(source)], [silent(receiver)])]).layout
    return replace(layout, scene=replace(scene, solids=[*solids, *objects]))


def drawn(layout, **labels):
    """The figure, its caption, and a function that gives the colour at a point of a view."""
    with house_style():
        figure, caption = model_figure(layout, labels)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]

    def colour(view, *point):
        x, y = figure.axes[view].transData.transform(point).astype(int)
        return "#" + bytes(pixels[y, x, :3]).hex()

    return figure, caption, colour


def markers(axes, marker):
    return next(line for line in axes.lines if line.get_marker() == marker).get_xydata()


def key(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def lines(layout, **labels):
    return [line.text for _, line in model_table(CaseResult("", make_case(), receiver_labels=labels), layout).rows]


def test_a_scan_is_drawn_as_its_input_file_has_it():
    figure, caption, colour = drawn(stored("pipe_scan", "pipe_scan_merged"), rx1_trace1="$antenna$")
    (axes,) = figure.axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("x (mm)", "y (mm)")
    assert [*axes.get_xlim(), *axes.get_ylim()] == pytest.approx([0, 400, 0, 400])
    assert markers(axes, "*") == pytest.approx(np.array([[x, 320] for x in (100, 140, 180, 220)]))
    assert markers(axes, "v") == pytest.approx(np.array([[x, 320] for x in (180, 220, 260, 300)]))
    assert [colour(0, 200, y) for y in (86, 94, 126, 134)] == [EARTH, METAL, METAL, EARTH]
    assert [colour(0, 50, y) for y in (315, 325, 377)] == [EARTH, WHITE, WHITE]
    assert WHITE not in {colour(0, 50, 383), colour(0, 17, 350), colour(0, 383, 350)}  # the PML
    assert [text.get_text() for text in axes.texts] == [r"rx1 (\$antenna\$)"]
    assert (key(figure)[-1], "all 4 traces" in caption) == ("#cylinder on line 12\nmetal", True)


def test_a_scan_is_described_as_its_input_file_has_it():
    layout = stored("pipe_scan", "pipe_scan_merged")
    assert lines(layout, rx1_trace2="antenna")[:-1] == [
        "2-D, endless along z: x = 0 to 400 mm, y = 0 to 400 mm, in 200 by 200 cells of 2 mm",
        "a PML of 10 cells on every side",
        "y > 320 mm: eps_r = 1, mu_r = 1",
        "y < 320 mm: eps_r = 5, mu_r = 1, sigma = 8 mS/m",
        "#cylinder on line 12, of radius 20 mm at x = 200 mm, y = 110 mm: a perfect conductor",
        "#hertzian_dipole on line 7: electric dipole along z, from x = 100 mm, y = 320 mm in trace 1 to x = 220 mm, "
        "y = 320 mm in trace 4. Waveform: Ricker pulse, 1 GHz; peak current 1 A",
        "rx1 (antenna), from x = 180 mm, y = 320 mm in trace 1 to x = 300 mm, y = 320 mm in trace 4",
        "4 traces",
    ]
    receiver = dehoop.Receiver("rx1_trace3", r=0.08, z=0.0)
    assert receiver_and_place(receiver, layout, {"rx1_trace3": "a"}) == "rx1_trace3 (a) at x = 260 mm, y = 320 mm"
    assert receiver_and_place(receiver, None, {}) == "rx1_trace3 at r = 80 mm, z = 0 m"


def test_traces_that_are_missing_from_a_scan_are_not_drawn():
    files = [TESTS / "gprmax" / f"pipe_scan{number}.h5" for number in (2, 4)]
    ((run,), _) = gprmax_runs(TESTS / "gprmax" / "pipe_scan.in", files, [None, None], None)
    ((_, track),) = run.layout.sources
    assert {number: place[0] for number, place in track.items()} == pytest.approx({2: 0.14, 4: 0.22})


def test_positions_are_those_typed_and_not_the_yee_nodes():
    text = "\n".join(lines(stored("loop_on_wall")))
    assert "x < 105 mm: eps_r = 1, mu_r = 1\nx > 105 mm: eps_r = 4" in text
    assert "magnetic dipole along y, at x = 75 mm, y = 60 mm, z = 66 mm" in text
    assert "rx2, at x = 129 mm, y = 105 mm, z = 108 mm" in text


def test_an_openems_model_shows_its_buried_sphere_in_both_views():
    folder = TESTS / "openems" / "target"
    layout = openems_runs(folder / "model.xml", [folder], [None])[0][0].layout
    figure, caption, colour = drawn(layout)
    assert [axes.get_ylabel() for axes in figure.axes] == ["z (mm)", "y (mm)"]
    assert figure.axes[0].get_ylim() == pytest.approx((-230, 120))
    assert (colour(0, 20, -160), colour(0, 20, -120), colour(1, -50, -50)) == (METAL, EARTH, EARTH)
    (outline,) = figure.axes[1].collections[0].get_paths()
    assert (colour(1, 30, 10), outline.get_extents().bounds) == (EARTH, pytest.approx((-10, -10, 60, 60)))
    assert (key(figure)[-1], "dotted outlines" in caption) == ("object off the plane", True)
    assert "of radius 30 mm at x = 20 mm, y = 20 mm, z = -160 mm" in "".join(lines(layout))


@pytest.mark.parametrize(("axis", "is_high"), [(0, False), (1, True), (2, False)])
def test_ground_normal_to_any_axis_is_drawn_where_it_is(axis, is_high):
    ground, height = (slab(axis, 0.4, 9), 0.3) if is_high else (slab(axis, -9, 0.4), 0.5)
    source, receiver = (np.roll([height, along, 0.5], axis) for along in (0.4, 0.6))
    layout = layout_of(ground, source=source, receiver=receiver)
    figure, caption, colour = drawn(layout)
    names = figure.axes[0].get_xlabel()[0] + figure.axes[0].get_ylabel()[0]
    assert names == ["xy", "zy", "xz"][axis]
    points = [(level, 0.2) if axis == 0 else (0.2, level) for level in (0.38, 0.42)]
    assert [colour(0, *point) for point in points] == ([WHITE, EARTH] if is_high else [EARTH, WHITE])
    assert (colour(1, 0.2, 0.2), f"along the surface at {'xyz'[axis]} = 0.4 m" in caption) == (EARTH, True)
    assert f"{'xyz'[axis]} {'<>'[is_high]} 0.4 m: eps_r = 4, mu_r = 1" in lines(layout)


@pytest.mark.parametrize(("y", "title"), [(0.5, "cut at y = 0.5 m"), (0.02, "cut at y = 0.02 m\nwholly in the PML")])
def test_a_section_says_where_it_is_cut_and_is_hatched_all_over_in_the_pml(y, title):
    figure, _, colour = drawn(layout_of(slab(2, -9, 0.6), source=(0.5, y, 0.7), receiver=(0.6, y, 0.7)))
    assert [axes.get_title("right") for axes in figure.axes] == [title, "cut at z = 0.6 m"]
    assert [colour(view, 0.3, 0.3) == EARTH for view in (0, 1)] == ["PML" not in title, True]


def test_a_filtered_source_is_described_with_the_current_that_the_model_has():
    layout = stored("pipe_scan", "pipe_scan_merged")
    impulse = SampledCurrent(times=5e-12 * np.arange(40), values=np.eye(40)[0])
    source = layout.shots[0].dipoles[0]._replace(waveform=Filtered.of(impulse, 1.5e9, 8e-9), pulse_name="impulse")
    text = "".join(lines(replace(layout, shots=[Shot([source], layout.shots[0].probes)])))
    assert "Waveform: impulse; peak current 1 A. For the comparison it was low-passed at 1.5 GHz" in text


def test_only_what_differs_from_the_ground_and_is_not_covered_is_an_object():
    clay = Medium(9.0)
    layout = layout_of(
        Solid.sphere([0.5, 0.5, 0.3], 0.05, PEC, "erased"),
        slab(2, -9, 9, label="sand, partly covered"),
        slab(2, 0.6, 9, Medium(), "air"),
        slab(2, 0.1, 0.1, PEC, "floor"),
        objects=[
            Solid.box([0.2] * 3, [0.3] * 3, Medium(4.0), "sand in sand"),
            Solid.box([2.0] * 3, [3.0] * 3, clay, "outside"),
            Solid.box([0.2, 0.2, 0.5], [0.3, 0.3, 0.7], Medium(4.0), "mound"),
            Solid.box([0.2, 0.2, 0.6], [0.3, 0.3, 0.6], PEC, "plate"),
            Solid.bounded([0.7] * 3, [0.8] * 3, None, "grass"),
        ],
    )
    # Behind the floor, the sand differs from the metal that the exact solution has there.
    assert [solid.label for solid in layout.objects] == ["sand, partly covered", "mound", "plate", "grass"]
    assert "dashed outline" in drawn(layout)[1]


def test_thousands_of_boxes_take_few_artists_and_few_lines():
    corners = np.mgrid[0.3:0.69:0.02, 0.3:0.69:0.02, 0.1:0.29:0.02].reshape(3, -1).T
    boxes = [Solid.box(low, low + 0.02, Medium(5 + index % 40), f"box {index}") for index, low in enumerate(corners)]
    layout = layout_of(slab(2, -9, 0.6), objects=boxes)
    figure, _, colour = drawn(layout)
    assert all(len(axes.get_children()) < 20 for axes in figure.axes)
    assert [colour(view, 0.35, y) == EARTH for view, y in [(0, 0.2), (0, 0.35), (1, 0.35), (1, 0.25)]] == [0, 1, 0, 1]
    assert key(figure)[-2] == "4,000 objects\n40 media, darker if slower\nεᵣ = 5 to 44"
    assert "and 3,994 more, within x = 0.3 to 0.7 m, y = 0.3 to 0.7 m, z = 0.1 to 0.3 m" in lines(layout)


def test_a_long_model_with_many_layers_and_every_kind_of_side_keeps_its_text_in_the_figure():
    grid = Grid(
        [np.arange(801) * 0.01, np.arange(101) * 0.01, np.array([0, 0.01])], ([0.1, 0, 0], [8, 0.9, 1]), 1e-11, 2
    )
    layers = [slab(1, -9, 0.7 - 0.05 * index, Medium(3.0 + index, debye=[(2.0, 1e-9)])) for index in range(12)]
    sides = {"absorbers": [PML[0], PML[1]._replace(cells=0), PML[3]], "walls": [Wall(1, False, True, "the floor")]}
    pipe = Solid.sphere([6, 0.3, 0], 0.05, Medium(80.0), "the <Sphere> of <Material> 'water main' on line 1234")
    layout = layout_of(*layers, source=(1, 0.8, 0), receiver=(1.2, 0.8, 0), objects=[pipe], grid=grid, **sides)
    figure, caption, _ = drawn(layout)
    (axes,) = figure.axes
    texts = [*figure.legends[0].get_texts(), axes.xaxis.label, axes.yaxis.label, *axes.get_yticklabels()]
    boxes = [text.get_window_extent() for text in texts]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(one.overlaps(other) for one, other in itertools.combinations([*boxes, axes.bbox], 2))
    assert ({"PML", "metal wall", "absorbing side"} <= set(key(figure)), "different scales" in caption) == (True, True)
    assert {"a metal wall at y = 0 m", "y = 0.15 to 0.6 m: 9 more layers"} <= set(lines(layout))


def test_a_case_file_names_its_ricker_pulse():
    case = make_case(waveform=dehoop.Ricker(frequency=4e8, delay=4e-9))
    assert "times this waveform: Ricker pulse, 400 MHz, delay 4 ns. 1 receiver" in describe(case)
    stroke = make_case(waveform=dehoop.DoubleExponential(rise=1e-9, decay=2e-6), quantity="current")
    assert "double exponential, rise 1 ns, decay 2 µs." in describe(stroke)
