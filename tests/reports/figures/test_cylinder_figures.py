"""Figures and descriptions of cylinders, and of a single medium with no ground."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from cylinder_file import CYLINDER_FILE
from matplotlib.colors import to_hex

import dehoop
from dehoop import Cylinder, Medium
from dehoop.reports.figures.field_plane import VerticalPlane, pixel_centres
from dehoop.reports.figures.media_labels import ground_colour
from dehoop.reports.figures.sketch import _sketch
from dehoop.reports.figures.style import house_style
from dehoop.reports.pages.descriptions import describe
from support import make_case

METAL = Medium(pec=True)
FLAT = make_case((0.3, 0.0, 0.2), lower=4.0, height=0.2, shape="line", direction="y")
PIPE = [Cylinder(x=0.3, z=-0.5, radius=0.2, medium=METAL), Cylinder(x=0.3, z=-0.5, radius=0.3, medium=Medium(3.0))]
CYLINDERS = {
    "pipe": PIPE,
    "wire": [Cylinder(x=-1.0, z=-0.5, radius=1e-6, medium=METAL)],
    "rebars": [Cylinder(x=0.1 * index - 1, z=-0.08, radius=0.004, medium=METAL) for index in range(20)],
    "unlike": [
        Cylinder(x=index, z=3.0, radius=0.01 * (index + 1), medium=Medium(2.0 + index, sigma=0.1, debye=[(2.0, 1e-9)]))
        for index in range(20)
    ],
}


def outlines(axes):
    return [patch for patch in axes.patches if patch.get_label() == "cylinder"]


def boundaries(axes):
    return [line.get_ydata()[0] for line in axes.lines if list(line.get_xdata()) == [0, 1]]


@pytest.mark.parametrize(("name", "layers"), [("pipe", 0), ("wire", 0), ("rebars", 1), ("unlike", 4)])
def test_the_sketch_has_each_cylinder_round_visible_and_in_the_frame(name, layers):
    soils = [Medium(5.0 + index, debye=[(2.0, 1e-9)], thickness=0.01) for index in range(layers)]
    with house_style():
        figure, named = _sketch(replace(FLAT, cylinders=CYLINDERS[name], layers=soils))
        figure.draw_without_rendering()
        (axes,) = figure.axes
        labels = [text.get_window_extent() for text in (*axes.get_legend().get_texts(), *axes.texts)]
    boxes = [patch.get_window_extent() for patch in outlines(axes)]
    assert (named, len(boxes)) == (1, len(CYLINDERS[name]))
    assert [box.height for box in boxes] == pytest.approx([box.width for box in boxes])
    assert all(axes.bbox.contains(*corner) for box in boxes for corner in box.corners())
    dots = [line for line in axes.lines if line.get_marker() == "o"]
    assert len(dots) == sum(box.width < 3.2 * figure.dpi / 72 for box in boxes)
    assert all(figure.bbox.contains(*corner) for box in labels for corner in box.corners())
    assert not any(one.overlaps(other) for one, other in itertools.combinations(labels, 2))
    assert not any(label.overlaps(box) for label in labels for box in boxes)


def test_the_sketch_draws_a_core_over_its_shell_and_names_both():
    (axes,) = _sketch(replace(FLAT, cylinders=PIPE))[0].axes
    shell, core = outlines(axes)
    assert (shell.width, core.width, core.center) == (0.6, 0.4, (0.3, -0.5))
    assert to_hex(core.get_facecolor()) == ground_colour(METAL) != to_hex(shell.get_facecolor())
    assert [text.get_text() for text in axes.get_legend().get_texts()[-2:]] == [
        "cylinder, radius 300 mm\nεᵣ = 3",
        "cylinder, radius 200 mm\nmetal",
    ]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        (
            "pipe",
            "Cylinders along y: one of radius 300 mm (eps_r = 3, mu_r = 1) around one of radius 200 mm (a perfect "
            "conductor), at x = 300 mm, z = -500 mm. The",
        ),
        ("rebars", ": 20 of radius 4 mm (a perfect conductor), at x = -1 m to 900 mm, z = -80 mm. The"),
        ("unlike", "; and 17 more, at x = 0 m to 16 m, z = 3 m. The"),
    ],
)
def test_the_description_states_the_cylinders(name, words):
    assert words in describe(replace(FLAT, cylinders=CYLINDERS[name]))
    assert "ylinder" not in describe(FLAT)


@pytest.mark.parametrize(("azimuth", "offset"), [(120.0, 0.1), (90.0, -0.2)])
def test_a_snapshot_has_the_exact_field_outside_the_drawn_cylinders_and_none_inside(azimuth, offset):
    case = replace(FLAT, cylinders=PIPE)
    figure = dehoop.snapshot(case, 10e-9, component="Ey", extent=1.2, pixels=16, azimuth=azimuth, offset=offset)
    axes = figure.axes[0]
    image, (left, right, bottom, top) = axes.images[0].get_array(), axes.images[0].get_extent()
    z, along = (
        np.linspace(*ends, 2 * size + 1)[1::2]
        for ends, size in zip([(bottom, top), (left, right)], image.shape, strict=True)
    )
    along, z = np.meshgrid(along, z)
    x = along * np.cos(np.radians(azimuth)) - offset * np.sin(np.radians(azimuth))
    inside = np.hypot(x - 0.3, z + 0.5) < 0.3
    shell = outlines(axes)[0]
    drawn = shell.contains_points(axes.transData.transform(np.column_stack([along.ravel(), z.ravel()])), radius=0)
    assert inside.any()
    assert np.array_equal(drawn, inside.ravel())
    assert not image[inside].any()
    problem = {"source": case.source, "lower": case.lower, "cylinders": PIPE, "tolerance": 1e-4}
    exact = dehoop.field(10e-9, x=x[~inside][::23], z=z[~inside][::23], **problem)["Ey"]
    assert np.abs(image[~inside][::23] - exact).max() < 1e-3 * np.abs(exact).max()
    assert figure.legends[0].get_texts()[-1].get_text() == "cylinder, radius 200 mm: metal"


def test_a_plane_beside_a_cylinder_does_not_cut_it():
    assert not VerticalPlane(90.0, 0.1, False).cross_sections(PIPE)


def test_a_snapshot_holds_a_near_cylinder_whole_and_leaves_out_a_far_one():
    def edges(*cylinders):
        sections = VerticalPlane(0.0, 0.0, False).cross_sections(cylinders)
        r, z = pixel_centres(replace(FLAT, cylinders=cylinders), 3e-9, None, 100, sections)
        return r[-1], z[0], z[-1]

    right, bottom, top = edges(*(Cylinder(x=-1.0, z=z, radius=0.5, medium=METAL) for z in (-1.5, 2.0)))
    assert (right > 1.5, bottom < -2.0, top > 2.5) == (True, True, True)
    assert edges(Cylinder(x=50.0, z=-1.0, radius=0.5, medium=METAL)) == edges()


def test_with_cylinders_the_default_pixels_follow_the_pulse():
    def columns(cylinders, extent, pixels=None):
        return pixel_centres(replace(FLAT, cylinders=cylinders), 3e-9, extent, pixels, [])[0].size

    # In the ground, the wave travels 75 mm in the pulse's width.
    assert [columns(PIPE, extent) for extent in (1.0, 3.0, 30.0)] == [50, 100, 200]
    assert (columns([], 3.0), columns(PIPE, 3.0, 200)) == (200, 200)


@pytest.mark.parametrize("layers", [[], [Medium(4.0, thickness=0.1)]])
def test_a_boundary_between_equal_media_is_neither_drawn_nor_described(layers):
    case = replace(make_case(upper=4.0, lower=4.0, height=0.1), layers=layers)
    assert describe(case).startswith("Everywhere: eps_r = 4, mu_r = 1. The")
    sketch, snapshot = _sketch(case)[0].axes[0], dehoop.snapshot(case, 9e-9, pixels=16).axes[0]
    assert (boundaries(sketch), boundaries(snapshot), boundaries(_sketch(FLAT)[0].axes[0])) == ([], [], [0.0])
    assert to_hex(sketch.patches[0].get_facecolor()) == "#ffffff"
    assert [text.get_text() for text in snapshot.texts] == ["εᵣ = 4", "direct"]


def test_the_snapshot_command_takes_cylinders(run, case_file):
    case_file.write_text(CYLINDER_FILE.replace("[lower]\neps_r = 6.0", ""))
    assert run("snapshot", case_file, "--time", 4e-9, "--out", "field.svg")[0] == 0
    assert "radius 34 mm: metal" in case_file.with_name("field.svg").read_text(encoding="utf-8")
