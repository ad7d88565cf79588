"""No label in the sketch covers another, or a marker, by the extents of the text as it is drawn."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.transforms import Bbox

import dehoop
from dehoop.reports.figures.sketch import _sketch, sketch_pictures
from dehoop.reports.figures.style import house_style, safe_label
from dehoop.reports.source_names import source_name
from dehoop.suite.files.cases.case_files import built_in_paths
from support import make_case


def named(points, name="rx{}", **options):
    receivers = [dehoop.Receiver(name.format(index), *point) for index, point in enumerate(points)]
    return replace(make_case(**options), receivers=receivers)


LONG = "{} a receiver with a very long name"
ROOMY = {path.stem: dehoop.load_case(path) for path in built_in_paths()} | {
    "close": named([(2 + 0.02 * index, 0.5) for index in range(8)]),
    "coincident": named([(2, 0.5)] * 12),
    "row": named([(0.1 * index, 0) for index in range(1, 13)], "receiver {}", height=0),
    "borehole": named([(2, -0.05 * index) for index in range(12)], "depth {}"),
    "at the dipole": named([(0.01, 1), (0.2, 1), (0, 1.1), (0, 0.9), (3, 0)]),
    "corners": named([(3, 2), (3, -2), (2.9, 2), (0, -2)], LONG, lower=(9.123456, 2.123456)),
}
CROWDED = {
    "long": named([(2, 0.5)] * 12, "{}" + "W" * 30),
    "long row": named([(0.2 * index, -0.1) for index in range(12)], LONG),
    "grid": named(itertools.product(np.linspace(0.01, 3, 40), np.linspace(-1, 2, 40))),
}


@pytest.mark.parametrize("name", ROOMY | CROWDED)
def test_labels_cover_nothing_and_stay_in_the_frame(name):
    case = (ROOMY | CROWDED)[name]
    with house_style():
        figure, count = _sketch(case)
        figure.draw_without_rendering()
        (axes,) = figure.axes
        texts = axes.texts
        boxes = [text.get_window_extent() for text in texts]
    (markers,) = (line for line in axes.lines if line.get_marker() == "v")
    half = markers.get_markersize() / 2 * figure.dpi / 72
    drawn = [Bbox([centre - half, centre + half]) for centre in axes.transData.transform(markers.get_xydata())]
    drawn += [patch.get_window_extent() for patch in axes.patches[1:]]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert not any(box.count_overlaps(drawn) for box in boxes)
    assert all(axes.bbox.contains(*corner) for box in boxes for corner in box.corners())
    names = {name for text in texts for name in re.split(r",?\n|, ", text.get_text())}
    assert source_name(case.source) in names or name == "grid"  # where markers fill the frame
    assert count == sum(safe_label(receiver.name, 20) in names for receiver in case.receivers)
    assert count == len(case.receivers) or name in CROWDED
    for line in axes.lines[axes.lines.index(markers) + 1 :]:
        path = line.get_transform().transform_path(line.get_path())
        assert not any(path.intersects_bbox(box, filled=False) for box in boxes)


def test_the_caption_says_when_names_are_left_out():
    assert ["no room" in sketch_pictures(case)[0].caption for case in (ROOMY["close"], CROWDED["grid"])] == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("source", "words", "patches"),
    [
        ({"direction": [0, 0, -2]}, "electric dipole\nalong -z", ["FancyArrow"]),
        (
            {"kind": "magnetic", "direction": [3, 0, 4]},
            "magnetic dipole\nalong (0.6, 0, 0.8)",
            ["FancyArrow", "Ellipse"],
        ),
        ({"shape": "line", "direction": "y"}, "electric line\nalong y", ["Circle"]),
    ],
)
def test_the_sketch_shows_the_sources_kind_and_direction(source, words, patches):
    (axes,) = _sketch(make_case(**source))[0].axes
    assert words in [text.get_text() for text in axes.texts]
    assert [type(patch).__name__ for patch in axes.patches[1:]] == patches


def test_receivers_off_the_plane_get_a_plan():
    case = replace(make_case(), receivers=[dehoop.Receiver("a", x=1, y=2, z=0)])
    assert [[picture.name for picture in sketch_pictures(variant)] for variant in (make_case(), case)] == [
        ["geometry"],
        ["geometry", "plan"],
    ]


@pytest.mark.parametrize(("name", "axis"), [("surface_step", "r"), ("dry_ground", "r"), ("line_current", "x")])
def test_the_sketch_names_its_axis_as_the_case_does_whatever_the_waveform(name, axis):
    (path,) = (path for path in built_in_paths() if path.stem == name)
    with house_style():
        assert _sketch(dehoop.load_case(path))[0].axes[0].get_xlabel().split()[0] == axis
