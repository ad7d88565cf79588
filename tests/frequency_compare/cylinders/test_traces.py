"""The cylinders' echo in time: its accuracy, its error estimate, B-scans, and the jobs that are refused."""

from dataclasses import replace

import numpy as np
import pytest

import dehoop
from cylinder_accuracy import TESTS, random_case
from dehoop import Cylinder, Medium
from dehoop.frequency_compare.cylinders.layout import Layout, OrderCounts
from layered_accuracy import again
from support import make_case, worst_error

METAL = Medium(pec=True)
SOURCE = dehoop.Source(
    height=0.0, shape="line", direction="y", quantity="current", waveform=dehoop.Ricker(frequency=1e9, delay=2e-9)
)
BAR = dehoop.Case(
    lower=Medium(6.0, sigma=0.005),
    cylinders=[Cylinder(x=0.02, z=-0.09, radius=0.012, medium=METAL)],
    source=SOURCE,
    receivers=[dehoop.Receiver("rx", x=0.04, z=0.0)],
    times=np.linspace(0, 6e-9, 151),
)
PIPE = Cylinder(x=0.05, z=-0.16, radius=0.04, medium=Medium(3.0))
WATER_MAIN = replace(
    BAR,
    layers=[Medium(4.0, thickness=0.05)],
    lower=Medium(8.0, sigma=0.01),
    cylinders=[PIPE, replace(PIPE, radius=0.034, medium=Medium(80.0, sigma=0.05))],
    source=replace(SOURCE, kind="magnetic", height=0.02),
    receivers=[dehoop.Receiver("rx", x=0.1, z=0.02)],
)


def with_bar(case=BAR, **changes):
    return replace(case, cylinders=[replace(BAR.cylinders[0], **changes)])


@pytest.mark.parametrize(
    ("case", "component", "values"),
    [
        (BAR, "Ey", [512.490630031266, -69.5157185775501, -0.390450067536538]),
        (WATER_MAIN, "Ex", [0.153654628555699, 0.0433253889390517, -0.0205810719721426]),
    ],
    ids=["bar", "water main"],
)
def test_the_traces_are_those_of_a_separate_program(case, component, values):
    traces = dehoop.solve(case)
    trace = traces["rx", component]
    assert trace[[60, 95, 130]] == pytest.approx(values, abs=1e-11 * np.abs(trace).max())
    assert (traces.settings["method"], traces.settings["tolerance"]) == ("sommerfeld", 1e-10)


def test_the_scattered_part_is_what_the_cylinders_add_and_begins_when_their_echo_can_arrive():
    flat, total, echo = dehoop.solve(replace(BAR, cylinders=())), dehoop.solve(BAR), dehoop.solve(BAR, part="scattered")
    assert worst_error(BAR, dehoop.Traces(BAR.times, {key: flat[key] + echo[key] for key in flat}), total) < 1e-12
    for part in "direct", "reflected", "transmitted":
        assert dehoop.solve(BAR, part=part) == dehoop.solve(replace(BAR, cylinders=()), part=part)
    # Straight down and up, 78 mm of ground take 1.27 ns. The pulse is under 1e-9 until 1.6 ns before its centre.
    trace = np.abs(echo["rx", "Ey"])
    assert trace[BAR.times < 1.67e-9].max() < 1e-9 * trace.max()
    assert BAR.times[trace.argmax()] == pytest.approx(3.3e-9, abs=0.2e-9)


def test_times_that_end_before_the_echo_are_held_to_its_later_peak():
    early = dehoop.solve(replace(with_bar(z=-0.5), times=BAR.times[:50]), part="scattered")
    assert np.abs(early["rx", "Ey"]).max() <= early.errors["rx", "Ey"] < 1e-8


@pytest.mark.parametrize("method", ["cagniard", "sommerfeld"])
@pytest.mark.parametrize("lower", [9.0, 1.0, "pec"])
def test_without_cylinders_nothing_is_scattered(method, lower):
    case = make_case((2.0, 0.5), (2.0, 0.0 if lower == "pec" else -0.5), lower=lower)
    assert not any(trace.any() for trace in dehoop.solve(case, method, part="scattered").values())


HARD = {
    "a wire a thousandth of a wavelength thick": with_bar(radius=6e-5),
    "a tenth of its radius from the surface": with_bar(z=-0.0132),
    "a tenth of its radius from another": replace(
        BAR, cylinders=[*BAR.cylinders, Cylinder(x=0.0452, z=-0.09, radius=0.012, medium=Medium(20.0))]
    ),
    "a pipe of water that rings": replace(with_bar(radius=0.03, medium=Medium(81.0)), times=np.linspace(0, 16e-9, 200)),
}


@pytest.mark.parametrize("name", HARD)
def test_a_hard_case_repeats_within_its_estimate_on_other_frequencies_and_wavenumbers(name):
    case = replace(HARD[name], source=replace(SOURCE, direction="x"))
    difference, ours, theirs = again(case, dehoop.solve(case)).T
    assert ours.max() < 1e-10
    assert (difference <= ours + theirs).all()


def test_a_tunnel_ten_wavelengths_wide_is_reciprocal():
    def echo(start, end):
        tunnel = Cylinder(x=0.3 - start, z=-5.5, radius=5.0, medium=Medium())
        problem = {"lower": Medium(4.0), "cylinders": [tunnel], "shape": "line", "direction": "y", "units": "natural"}
        return dehoop.spectrum([1j * np.pi, 5j * np.pi], x=end - start, z=0.0, height=0.0, part="scattered", **problem)

    assert echo(0.0, 2.0)["Ey"] == pytest.approx(echo(2.0, 0.0)["Ey"], rel=1e-10)


@pytest.mark.parametrize("seed", [5, 10, 14])
def test_random_problems_pass_the_sweeps_tests(seed):
    case = random_case(seed)
    found = dehoop.solve(case)
    for test in TESTS:
        difference, ours, theirs = test(case, found).T
        assert difference.max() < 1e-10
        assert (difference <= ours + theirs).all()


@pytest.mark.parametrize("highest", [6, 9])
def test_the_estimate_covers_the_cut_in_orders(monkeypatch, highest):
    case = with_bar(z=-0.03, radius=0.02)
    exact = dehoop.solve(case)
    monkeypatch.setattr(Layout, "orders", lambda *_: OrderCounts(highest, highest - 2))
    cut = dehoop.solve(case, tolerance=0.1)
    for key in ("rx", "Ey"), ("rx", "Hx"):
        assert 100 * exact.errors[key] < np.abs(cut[key] - exact[key]).max() < cut.errors[key]


def test_too_few_orders_are_an_error_and_not_a_wrong_number(monkeypatch):
    monkeypatch.setattr(Layout, "orders", lambda *_: OrderCounts(4, 2))
    with pytest.raises(dehoop.SolverError, match="estimated error"):
        dehoop.solve(BAR)
    with pytest.raises(dehoop.SolverError, match="estimated error"):
        dehoop.spectrum(6e9j, x=0.04, z=0, height=0, lower=BAR.lower, cylinders=BAR.cylinders, shape="line")


def test_at_zero_frequency_a_dielectric_has_its_static_field_and_metal_is_refused():
    problem = {"x": 4.0, "z": 0.0, "height": 0.0, "lower": Medium(), "shape": "line", "direction": "x"}
    rod = Cylinder(x=2.0, z=0.0, radius=0.01, medium=Medium(3.0))
    incident = dehoop.spectrum(0, **problem | {"x": 2.0})["Ex"]
    echo = dehoop.spectrum(0, **problem, cylinders=[rod], part="scattered")["Ex"]
    # A thin rod in a uniform field is a line dipole of the strength (eps_r - 1) / (eps_r + 1) times its radius squared.
    assert echo / incident == pytest.approx(0.5 * (0.01 / 2) ** 2, rel=1e-3)
    with pytest.raises(dehoop.NotApplicableError, match="log"):
        dehoop.spectrum(0, **problem, cylinders=[replace(rod, medium=METAL)])


def test_a_b_scan_is_each_of_its_positions_alone():
    rebars = [replace(BAR.cylinders[0], x=x) for x in (0.0, 0.1)]
    problem = {"source": replace(SOURCE, direction=[1, 1, 0]), "lower": BAR.lower, "tolerance": 1e-6}
    source_x, z = np.array([-0.1, 0.03, 0.2]), np.array([[0.0], [-0.03]])
    scan = dehoop.field(BAR.times, x=source_x + 0.04, z=z, source_x=source_x, cylinders=rebars, **problem)
    assert scan["Ey"].shape == (2, 3, 151)
    for index, x in enumerate(source_x):
        moved = [replace(bar, x=bar.x - x) for bar in rebars]
        alone = dehoop.field(BAR.times, x=0.04, z=z[:, 0], cylinders=moved, **problem)
        for name in scan:
            assert scan[name][:, index] == pytest.approx(alone[name], abs=2e-6 * np.abs(alone[name]).max())


@pytest.mark.parametrize(
    ("place", "words"),
    [
        (
            {"x": 0.5, "source_x": [0.3, 0.02]},
            r"source.height = -0.09: at x = 0.02 the source lies in or on cylinders\[0\]",
        ),
        ({"x": [0.2, 0.02], "source_x": 0.3}, r"the receiver at x = 0.02, .* inside cylinders\[0\]"),
        ({"r": 0.2, "source_x": 0.3}, "source_x: is given beside r"),
        ({"x": [0.2, 0.3], "source_x": [1, 2, 3]}, "must broadcast"),
    ],
)
def test_a_misplaced_scan_is_refused(place, words):
    with pytest.raises(dehoop.InputError, match=words):
        dehoop.field(
            0.0, z=-0.09, source=replace(SOURCE, height=-0.09), lower=BAR.lower, cylinders=BAR.cylinders, **place
        )


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (with_bar(z=-0.012 - 1e-9), "too near a boundary"),
        (with_bar(z=-11.0, radius=10.0), "too many wavelengths wide"),
        (replace(with_bar(z=-2e-5, radius=1e-5), receivers=[dehoop.Receiver("rx", x=5.0, z=0.0)]), "limit on memory"),
        (
            replace(
                BAR,
                cylinders=[Cylinder(x=0.25 * i, z=-0.2, radius=0.1, medium=METAL) for i in range(20)],
                times=[0.0, 1e-7],
            ),
            "minutes",
        ),
    ],
)
def test_an_absurd_job_is_refused_before_it_starts(monkeypatch, case, words):
    monkeypatch.setattr("dehoop.frequency_compare.layered.solver.transfer", lambda *_, **__: pytest.fail("it started"))
    with pytest.raises(dehoop.SolverError, match=words):
        dehoop.solve(case)
