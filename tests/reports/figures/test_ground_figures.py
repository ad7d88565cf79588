"""Figures and descriptions of lossy and layered ground."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import dehoop
from dehoop import Medium
from dehoop.fdtd_compare.recording import Recording
from dehoop.reports.figures.sketch import _sketch
from dehoop.reports.figures.style import house_style
from dehoop.reports.figures.trace_plots import traces_picture
from dehoop.reports.pages.descriptions import describe
from dehoop.reports.verdicts.comparison import compare
from support import TIMES, make_case

SOIL = Medium(4.12345, 1.25, sigma=0.01234, debye=[(2.0, 1e-9)], thickness=0.25)
STACKS = {
    "one": [SOIL],
    "thin": [replace(SOIL, thickness=1e-6)],
    "four": [replace(SOIL, eps_r=eps_r) for eps_r in (3.0, 4.0, 5.0, 6.0)],
    "hundred": [Medium(3.0 + index % 4, thickness=0.02) for index in range(100)],
}


def over_metal(name):
    return replace(make_case((0.5, 0.1), lower="pec", height=0.2, times=TIMES[:110]), layers=STACKS[name])


@pytest.mark.parametrize("name", STACKS)
def test_the_sketch_names_the_media_and_no_label_covers_another(name):
    with house_style():
        figure, named = _sketch(over_metal(name))
        figure.draw_without_rendering()
        (axes,) = figure.axes
        key = axes.get_legend().get_texts()
        boxes = [text.get_window_extent() for text in (*key, *axes.texts)]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert (named, key[-1].get_text()) == (1, "metal")
    assert key[-2].get_text().startswith(f"layer {len(STACKS[name])}, ")
    assert all(words in key[1].get_text() for words in ("12.34 mS/m", "1 ns")) or name == "hundred"
    assert axes.get_ylim()[0] < over_metal(name).stack.boundaries[-1]


def test_few_arrivals_are_marked():
    case = over_metal("hundred")
    exact = dehoop.solve(case, tolerance=1e-4)
    caption = traces_picture(
        case, case.receivers[0], compare("case", "solver", Recording(case, exact), exact, 0.01)
    ).caption
    assert ("reflected 2 (R2) at" in caption, caption.count(") at"), "and 95 more" in caption) == (True, 7, True)


def test_a_snapshot_shows_the_exact_field_in_layers_and_none_in_metal():
    case, done = over_metal("one"), []
    axes = dehoop.snapshot(case, 11e-9, component="Ez", pixels=24, progress=done.append).axes[0]
    assert ("Sommerfeld" in axes.get_title(), done[-1]) == (True, pytest.approx(1))
    assert {"direct", "reflected", "reflected 2"} <= {text.get_text() for text in axes.texts}
    image, (left, right, bottom, top) = axes.images[0].get_array(), axes.images[0].get_extent()
    z, r = (
        np.linspace(*ends, 2 * size + 1)[1::2]
        for ends, size in zip([(bottom, top), (left, right)], image.shape, strict=True)
    )
    above = z > -SOIL.thickness
    exact = dehoop.field(
        11e-9, r[::4], z[above][::3, None], source=case.source, lower=case.lower, layers=case.layers, tolerance=1e-5
    )["Ez"]
    assert np.abs(image[above][::3, ::4] - exact).max() < 1e-3 * np.abs(exact).max()
    assert not above.all()
    assert not image[~above].any()


def test_a_snapshot_of_diffusion_has_the_size_of_the_diffusion():
    case = make_case((50.0, -20.0), height=-10.0, quantity="current", waveform=dehoop.Gaussian(width=5e-4, delay=0.0))
    axes = dehoop.snapshot(replace(case, lower=Medium(80.0, sigma=4.0)), 5e-3, pixels=16).axes[0]
    diffusion_length = np.sqrt(2 * 5e-3 / (4e-7 * np.pi * 4.0))
    assert 2 * diffusion_length < axes.get_xlim()[1] < 10 * diffusion_length


def test_the_description_has_the_layers_and_their_losses():
    assert (
        "Layer 1, 250 mm thick: eps_r = 4.12345, mu_r = 1.25, sigma = 12.34 mS/m, 1 Debye pole (delta_eps = 2 at "
        "tau = 1 ns). Below: a perfect conductor."
    ) in describe(over_metal("one"))
    assert "Layers 4 to 99 are 1.92 m thick in all. Layer 100, 20 mm" in describe(over_metal("hundred"))
