"""Real MEEP runs against exact fields. Lengths are in units of the pulse's length in vacuum."""

from dataclasses import replace

import numpy as np
import pytest

from dehoop.analytic.cagniard.solver import solve as solve_exactly
from dehoop.analytic.problem.case import Case
from dehoop.analytic.problem.constants import SPEED_OF_LIGHT
from dehoop.analytic.problem.media import VACUUM, Medium
from dehoop.analytic.problem.receivers import Receiver
from dehoop.analytic.problem.sampled import Sampled
from dehoop.analytic.problem.sources import Source
from dehoop.analytic.problem.waveforms import Gaussian, ModulatedGaussian, Ramp, Ricker
from dehoop.fdtd_compare.convergence import extrapolate, pairwise_orders
from dehoop.fdtd_compare.meep.cell_sizes import default_cell_sizes
from dehoop.fdtd_compare.meep.domain import plan_grid
from dehoop.fdtd_compare.meep.solver import solve
from dehoop.reports.verdicts.measures import peak_error

pytestmark = pytest.mark.meep

WIDTH, DELAY = 1e-9, 7e-9
LENGTH = SPEED_OF_LIGHT * WIDTH
PULSE = Gaussian(width=WIDTH, delay=DELAY)
RAMP = Ramp(width=WIDTH, delay=DELAY)
GROUND = Medium(eps_r=4.0)


def make_case(height, places, *, lower=GROUND, upper=VACUUM, widths=8, waveform=PULSE, **source):
    return Case(
        upper=upper,
        lower=lower,
        source=Source(height=height * LENGTH, waveform=waveform, **source),
        receivers=[Receiver(f"{r} {z}", r * LENGTH, z * LENGTH) for r, z in places],
        times=np.linspace(0, DELAY + widths * WIDTH, 300),
    )


def assert_converges(case, exact):
    """The three conditions of a verdict at the default cell sizes, with half its room on order and extrapolation."""
    sizes = default_cell_sizes(case)[-2:]
    runs = [solve(case, cell_size=size) for size in sizes]
    for receiver in case.receivers:
        for component in ("Er", "Ez", "Hphi"):
            key = receiver.name, component
            if receiver.r == 0 and component != "Ez":
                assert not runs[-1][key].any()
                continue
            errors = [peak_error(run[key], exact[key]) for run in runs]
            assert errors[-1] < 1e-2, key
            assert pairwise_orders(sizes, errors)[-1] == pytest.approx(2, abs=0.1), key
            assert peak_error(extrapolate(sizes, [run[key] for run in runs]), exact[key]) < 1.5e-4, key


def dipole_fields(case):
    """Hertz's dipole in an unbounded medium, from its spherical components."""
    medium, fields = case.upper, {}
    for receiver in case.receivers:
        distance = np.hypot(receiver.r, receiver.z - case.source.height)
        sine, cosine = receiver.r / distance, (receiver.z - case.source.height) / distance
        static, induced, radiated = (
            case.source.moment(case.times - distance / medium.speed, n)
            / (4 * np.pi * medium.speed**n * distance ** (3 - n))
            for n in range(3)
        )
        radial = 2 * cosine * (static + induced) / medium.permittivity
        polar = sine * (static + induced + radiated) / medium.permittivity
        fields[receiver.name, "Er"] = radial * sine + polar * cosine
        fields[receiver.name, "Ez"] = radial * cosine - polar * sine
        fields[receiver.name, "Hphi"] = sine * medium.speed * (induced + radiated)
    return fields


@pytest.mark.parametrize("medium", [VACUUM, Medium(eps_r=2.0, mu_r=1.5)], ids=["vacuum", "magnetic"])
def test_the_source_factor_gives_the_closed_form_in_an_unbounded_medium(medium):
    case = make_case(0.37, [(2.3, 1.4), (0, 2.9), (1.9, -1.1)], upper=medium, lower=medium, amplitude=-3e-12)
    assert_converges(case, dipole_fields(case))


SAMPLE_TIMES = np.linspace(0, 2 * DELAY, 141)
CASES = {
    "receivers by the boundary": make_case(0.83, [(2.3, 0), (2.3, -1e-9), (2.1, 0.004), (1.9, -0.011), (1.3, -0.9)]),
    "receivers by the axis": make_case(0.83, [(0, 2.9), (0.003, 2.9), (0.03, 2.9), (0, -0.8), (0.04, -0.8)], widths=7),
    "source on the boundary": make_case(0, [(2.3, 0), (1.6, 1.3), (1.4, -0.7)], quantity="current"),
    "source just under it": make_case(-1e-3, [(2.3, 0.6), (1.7, -0.4)], waveform=RAMP),
    "head wave": make_case(0.31, [(2.7, 0.4), (2.2, -0.3)], upper=GROUND, lower=VACUUM),
    "magnetic ground": make_case(
        0.9,
        [(2.3, 0.002), (1.6, -0.5)],
        lower=Medium(eps_r=1.5, mu_r=2.5),
        waveform=Ricker(frequency=0.2 / WIDTH, delay=1.1 * DELAY),
    ),
    "equal speeds": make_case(
        -0.6,
        [(2.4, 0.7), (2.1, -0.2)],
        upper=Medium(eps_r=3.0),
        lower=Medium(mu_r=3.0),
        waveform=ModulatedGaussian(width=WIDTH, delay=DELAY, frequency=0.2 / WIDTH, phase=1.0),
    ),
    "near field": make_case(0.4, [(0.7, 1.2), (0.8, -0.5)], waveform=RAMP, widths=4),
    "sampled pulse": make_case(
        0.9, [(2.4, 0.5)], waveform=Sampled(times=SAMPLE_TIMES, values=PULSE.derivative(SAMPLE_TIMES))
    ),
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_default_grids_converge_to_the_exact_field(case):
    assert_converges(case, solve_exactly(case))


@pytest.mark.parametrize(("boundary", "order"), [("mean", 2), ("plain", 1)])
def test_the_boundary_nodes_decide_the_order(boundary, order):
    case = make_case(1.0, [(2.0, 0.5)], widths=7)
    exact, sizes = solve_exactly(case), [LENGTH / 16, LENGTH / 32]
    runs = [solve(case, cell_size=size, boundary=boundary) for size in sizes]
    for key in runs[0]:
        errors = [peak_error(run[key], exact[key]) for run in runs]
        assert pairwise_orders(sizes, errors)[-1] == pytest.approx(order, abs=0.2), key


def test_plain_boundary_nodes_are_stable_where_they_mix_a_faster_medium():
    case = make_case(0.5, [(2.0, 0.3)], upper=Medium(eps_r=9.0), lower=Medium(mu_r=9.0), widths=10)
    run, exact = solve(case, cell_size=LENGTH / 30, boundary="plain"), solve_exactly(case)
    assert peak_error(run["2.0 0.3", "Ez"], exact["2.0 0.3", "Ez"]) < 0.2


def test_no_echo_returns_from_the_walls_in_a_long_window():
    case, size = make_case(0.5, [(2.0, 0.3), (0, 2.2)], widths=120), LENGTH / 6
    assert plan_grid(case, size).side.absorber
    run, exact = solve(case, cell_size=size), solve_exactly(case)
    late = case.times > DELAY + 20 * WIDTH
    for key in [("2.0 0.3", "Er"), ("2.0 0.3", "Ez"), ("2.0 0.3", "Hphi"), ("0 2.2", "Ez")]:
        assert np.abs(run[key] - exact[key])[late].max() < 1e-4 * np.abs(exact[key]).max(), key


def test_a_pulse_under_way_at_zero_earns_a_warning_and_is_still_right():
    case = make_case(0.4, [(2.0, 1.5)], lower=VACUUM, waveform=replace(PULSE, delay=0.0), widths=0)
    with pytest.warns(UserWarning, match="not negligible at t = 0"):
        run = solve(case)
    assert run.settings["cell_size"] == default_cell_sizes(case)[-1]
    for key, exact in dipole_fields(case).items():
        assert peak_error(run[key], exact) < 1e-2


def test_a_window_that_ends_before_the_pulse_holds_zeros():
    run = solve(make_case(0.4, [(2.0, 1.5)], waveform=replace(PULSE, delay=1e-3)))
    assert len(run) == 3
    assert not any(trace.any() for trace in run.values())


@pytest.mark.parametrize(("cells", "warned"), [(2, True), (7.5, True), (8.5, False)])
def test_a_receiver_a_few_cells_from_the_source_earns_a_warning_or_is_right(cells, warned, recwarn):
    case = make_case(1.0, [(0.6 * cells / 15, 1.0 + 0.8 * cells / 15)], widths=4)
    run, exact = solve(case, cell_size=LENGTH / 15), solve_exactly(case)
    assert [f"only {cells} cells from the source" in str(warning.message) for warning in recwarn] == [True] * warned
    assert warned or max(peak_error(run[key], exact[key]) for key in run) < 0.05
