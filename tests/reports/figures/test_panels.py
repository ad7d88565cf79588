"""The panels of traces: their ticks, the view of weak late signals, notes on what is left out, and no warnings."""

import itertools
import warnings
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from dehoop import Ricker
from dehoop.analytic.problem.errors import SourceWarning
from dehoop.analytic.problem.filtered import Filtered
from dehoop.reports.figures import case_plots, echo_plots, scan_plots, trace_plots
from dehoop.reports.figures.quiet_parts import has_quiet_part, time_axis
from dehoop.reports.figures.style import PlainNumbers, house_style
from dehoop.reports.verdicts.decay import measure_decay
from dehoop.reports.verdicts.results import CaseResult, Comparison, Curve, Picture, WholeTrace
from support import make_case

CASE = make_case()
T, LATE = np.linspace(0, 40e-9, 801), np.geomspace(1e-5, 1e-3, 21)
DECAY = (LATE / LATE[0]) ** -2.5


def pulse(centre):
    x = (T - centre) / 0.5e-9
    return (1 - 2 * x**2) * np.exp(-(x**2))


@pytest.fixture
def drawn(monkeypatch):
    """Gives the figure of some traces, in place of its picture."""
    for module in trace_plots, echo_plots, scan_plots:
        monkeypatch.setattr(module, "picture", lambda figure, *_: figure)

    def drawn(t, values, exact, components=("Hz",), down_to=None):
        common = {"case": "", "method": "solver", "receiver": "rx", "peak_error": 0, "l2_error": 0, "tolerance": 0.01}
        curve = Curve(t, values, exact, exact, False)
        common["decay"] = down_to and measure_decay(curve, down_to, 0.0)
        comparisons = [Comparison(**common, component=component, curve=curve) for component in components]
        return trace_plots.traces_picture(CASE, CASE.receivers[0], comparisons)

    return drawn


def test_a_weak_echo_and_a_decay_are_quiet_and_only_the_decay_has_logarithmic_time():
    echoing = pulse(0.3e-9) + 1e-4 * pulse(30e-9)
    assert [has_quiet_part(trace) for trace in (pulse(5e-9), 0 * T, echoing, DECAY)] == [False, False, True, True]
    assert not time_axis(T, echoing).is_logarithmic
    assert list(time_axis(LATE, DECAY).ticks().values()) == ["10 µs", "100 µs", "1 ms"]


def test_the_magnitudes_of_a_decay_are_in_the_frame_with_its_limit(drawn):
    axes = drawn(LATE, 2.4 * DECAY, DECAY, down_to=1e-4).axes[2]
    expected = DECAY, 2.4 * DECAY, 1.4 * DECAY, 0.01 * np.maximum(DECAY, 1e-4)
    for line, values in zip(axes.lines[:4], expected, strict=True):
        assert line.get_xydata() == pytest.approx(np.log10([LATE, values]).T)
        assert axes.get_ylim()[0] < line.get_ydata().min() < line.get_ydata().max() < axes.get_ylim()[1]
    assert len(drawn(T, pulse(5e-9), pulse(5e-9)).axes) == 2


@pytest.mark.parametrize("components", [("Hz",), ("Ex", "Hy", "Hz")])
def test_a_decay_has_its_limit_in_the_legend_and_its_last_time_in_the_figure(drawn, components):
    figure = drawn(100 * LATE, DECAY, DECAY, components, down_to=1e-4)
    last = next(text for text in figure.axes[-1].texts if text.get_text() == "100 ms")
    with house_style():
        assert last.get_window_extent().x1 < figure.bbox.x1
    assert figure.legends[0].get_texts()[-1].get_text() == "decay's limit"


@pytest.mark.usefixtures("drawn")
def test_the_weak_images_of_a_scan_state_their_size():
    def sizes(echo):
        trace = WholeTrace(T, pulse(5e-9) + 1.2e-3 * pulse(30e-9), pulse(5e-9), T.size, pulse(5e-9), echo)
        titles = (axes.get_title() for axes in scan_plots.scan_picture("solver", "rx", {1: {"Ez": trace}}).axes)
        return [title.partition("\nup to ")[2] for title in titles if "\n" in title]

    assert sizes(None) == ["0.12% of the recorded peak"]
    assert sizes(1e-3 * pulse(30e-9)) == [
        "0.02% of the exact peak",
        "0.1% of the exact peak",
        "20% of the echo's peak",
    ]


def test_only_the_captions_of_a_filtered_run_explain_its_negative_times(monkeypatch):
    monkeypatch.setattr(case_plots, "scan_picture", lambda *_: Picture("scan", "A scan.", 1, {}))
    monkeypatch.setattr(case_plots, "sketch_pictures", lambda *_: [])
    ricker = Ricker(frequency=1e9, delay=2e-9)
    plain, filtered = (
        case_plots.case_pictures(CaseResult("", make_case(waveform=waveform), scans={("gprmax", "rx1"): {}}))[0].caption
        for waveform in (ricker, Filtered.of(ricker, 1.5e9, 8e-9))
    )
    assert (plain, "low-passed at 1.5 GHz" in filtered, "negative" in filtered) == ("A scan.", True, True)


@pytest.mark.usefixtures("drawn")
def test_a_weak_echo_of_an_unknown_target_is_in_the_frame():
    trace = WholeTrace(T, pulse(5e-9) + 1e-5 * pulse(30e-9), pulse(5e-9), 400, pulse(5e-9), None)
    axes = echo_plots.echo_picture("solver", "rx", {"Ez": trace}).axes[2]
    assert axes.lines[2].get_ydata().max() == pytest.approx(-5)
    assert axes.get_ylim()[0] < -6


@pytest.mark.parametrize(("size", "start"), [(3e-30, 0), (0.012, 0), (0.11, 1e-6), (7e3, -2e-8), (4e11, 0)])
def test_tick_labels_state_their_positions_and_do_not_collide(drawn, size, start):
    figure = drawn(T + start, size * pulse(5e-9), size * pulse(5e-9), ("Ex", "Ey"))
    top, superscripts = figure.axes[2], str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹\N{MINUS SIGN}", "-0123456789-")
    factors = [
        10.0 ** int(text.get_text()[3:].translate(superscripts))
        for text in top.texts
        if "10" in text.get_text()[1:3] and text.get_ha() == "left"
    ]
    ticks = [text for text in top.texts if text.get_ha() == "right"]
    assert len(ticks) >= 2
    for text in ticks:
        value = float(text.get_text().translate(superscripts)) * np.prod(factors)
        assert value == pytest.approx(text.get_position()[1], abs=1e-9 * size)
    with house_style():
        boxes = [text.get_window_extent() for axes in figure.axes for text in axes.texts if not text.get_bbox_patch()]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert not any(box.overlaps(axes.bbox) for box in boxes for axes in figure.axes)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("t", "values", "exact"),
    [
        (LATE[:1], DECAY[:1], DECAY[:1]),
        (T[:1], T[:1], T[:1]),
        (LATE, np.nan * DECAY, DECAY),
        (LATE, np.inf * DECAY, DECAY),
        (LATE, 1e300 * DECAY, 1e-300 * DECAY),
        (LATE, DECAY, 0 * DECAY),
    ],
)
def test_odd_traces_cause_no_warning(drawn, t, values, exact):
    figure = drawn(t, values, exact, down_to=1e-3)
    with house_style():
        figure.draw_without_rendering()
    assert all(np.isfinite(axes.viewLim.get_points()).all() for axes in figure.axes)


def test_of_the_warnings_during_a_drawing_only_those_on_the_source_are_shown():
    with warnings.catch_warnings(record=True) as shown:
        warnings.resetwarnings()
        with house_style():
            Figure().add_subplot().set_xlim(1, 1)
            warnings.warn("the source", SourceWarning, stacklevel=1)
    assert [str(warning.message) for warning in shown] == ["the source"]


def test_a_colour_bar_has_its_factor_as_a_power_of_ten():
    axes = Figure().add_subplot(ylim=(0, 3e-12))
    axes.yaxis.set_major_formatter(PlainNumbers())
    axes.figure.draw_without_rendering()
    assert axes.yaxis.get_offset_text().get_text() == "\N{MULTIPLICATION SIGN}10⁻¹²"


def test_the_scans_that_are_not_drawn_are_named(monkeypatch):
    monkeypatch.setattr(case_plots, "scan_picture", lambda _, receiver, __: Picture(receiver, "A scan.", 1, {}))
    result = replace(CaseResult("case", CASE), scans={("gprmax", f"rx{number}"): {} for number in range(1, 9)})
    captions = [draw().caption for draw in case_plots._scans(result)]
    assert captions == ["A scan. Only 6 of 8 B-scans are drawn, and not rx7 and rx8.", *["A scan."] * 5]
