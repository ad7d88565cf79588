"""What is decided before MEEP runs: stencils, cell sizes, refusals and warnings."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from dehoop.analytic.problem.case import Case
from dehoop.analytic.problem.components import CYLINDRICAL
from dehoop.analytic.problem.errors import InputError, NotApplicableError, SolverError
from dehoop.analytic.problem.media import Medium
from dehoop.analytic.problem.receivers import Receiver
from dehoop.analytic.problem.sources import Source
from dehoop.analytic.problem.waveforms import DoubleExponential, Gaussian, Ramp, Ricker, Step
from dehoop.fdtd_compare.meep import axis, cost, nodes, stencils
from dehoop.fdtd_compare.meep.cell_sizes import default_cell_sizes
from dehoop.fdtd_compare.meep.domain import plan_grid
from dehoop.fdtd_compare.meep.modes import modes_of
from dehoop.fdtd_compare.meep.solver import check_applicable, estimate, solve
from dehoop.fdtd_compare.startup import startup_warning


def make_case(scale=1.0, waveform=None):
    return Case(
        lower=Medium(eps_r=9.0),
        source=Source(height=scale, waveform=waveform or Gaussian(width=1e-9 * scale, delay=7e-9 * scale)),
        receivers=[Receiver("near", 2 * scale, 0.5 * scale)],
        times=np.linspace(0, 20e-9 * scale, 50),
    )


def probe(component, r, z):
    """The (r, z, weight) of the nodes that read a component at m = 0, on cells of 1 m."""
    case = make_case()
    kind = "electric" if component in ("Er", "Ez", "Hphi") else "magnetic"
    (mode,) = modes_of(replace(case.source, kind=kind))
    return [node[1:] for node in nodes.probe(case, plan_grid(case, 1.0), mode, Receiver("here", r, z), component)]


@pytest.mark.parametrize("component", CYLINDRICAL)
@pytest.mark.parametrize("r", [0.0, 0.2, 1.0, 2.49, 2.5, 7.3])
@pytest.mark.parametrize("z", [0.0, -1e-9, 0.3, -1.5, 2.0, 9.7])
def test_a_probe_is_exact_for_polynomials_that_break_at_the_boundary(component, r, z):
    def field(r, z):
        # Ez jumps at the boundary, and the others kink.
        across, jump = 1 + r**2 - r**4 / 9 if component[1] == "z" else r - r**5 / 50, 3 * (component == "Ez")
        return across * (1 + z - z**5 / 70 if z >= 0 else 1 + jump - 2 * z + z**4 / 9)

    found = probe(component, r, z)
    assert all(radius >= 0 for radius, _, _ in found)
    assert sum(weight * field(*node) for *node, weight in found) == pytest.approx(field(r, z), rel=1e-10, abs=1e-11)


def test_a_probe_next_to_the_axis_ignores_the_field_of_a_line_current():
    assert sum(weight / r for r, _, weight in probe("Hphi", 0.8, 4.2)) == pytest.approx(0, abs=1e-12)


def test_a_horizontal_dipole_is_spread_over_three_rings():
    c = math.log(30) / 16
    assert axis.vector_stencil(True, 0.0, 30.0, 2) == pytest.approx({0.5: 1 + 4.5 * c, 1.0: -3 * c, 1.5: -1.5 * c})


def test_an_oblique_dipole_costs_more_than_either_of_its_parts():
    case = make_case()
    vertical, horizontal, oblique = (
        estimate(replace(case, source=replace(case.source, direction=direction)), 0.01)
        for direction in ("z", "x", (1, 0, 1))
    )
    assert 2 * vertical.seconds < horizontal.seconds < oblique.seconds - vertical.seconds
    assert vertical.bytes < horizontal.bytes == oblique.bytes


def test_records_are_interpolated_closely_and_are_zero_before_the_start():
    def pulse(index):
        return np.exp(-0.5 * (index / 12 - 8) ** 2)

    positions = np.linspace(-50, 190, 777)
    assert stencils.resample(pulse(np.arange(200)), positions) == pytest.approx(pulse(positions), abs=1e-9)


@pytest.mark.parametrize("scale", [1e-9, 1e3])
def test_default_cell_sizes_and_costs_do_not_depend_on_the_unit(scale):
    sizes = default_cell_sizes(make_case())
    assert sizes[0] > sizes[1] > sizes[2]
    assert default_cell_sizes(make_case(scale)) == pytest.approx([size * scale for size in sizes], rel=1e-12, abs=0)
    assert estimate(make_case(scale), sizes[2] * scale).seconds == pytest.approx(
        estimate(make_case()).seconds, rel=0.02
    )


@pytest.mark.parametrize("place", [(1.0, -2.0), (0.02, 1.0), (200.0, 0.5)], ids=["deep", "close", "distant"])
def test_the_hardest_receiver_sets_the_cell_size(place):
    case = make_case()
    harder = replace(case, receivers=[*case.receivers, Receiver("hard", *place)])
    assert default_cell_sizes(harder)[-1] < default_cell_sizes(case)[-1] / 2


@pytest.mark.parametrize("waveform", [Step(), DoubleExponential(rise=1e-9, decay=5e-9)])
@pytest.mark.parametrize("function", [check_applicable, estimate, solve])
def test_rough_waveforms_are_refused(function, waveform):
    with pytest.raises(NotApplicableError, match=f"smooth.*{type(waveform).__name__}"):
        function(make_case(waveform=waveform))


@pytest.mark.parametrize("cell_size", [0, -0.01, math.nan, math.inf, "0.01", True, 10.0])
def test_a_bad_cell_size_is_refused(cell_size):
    with pytest.raises(InputError, match=r"^cell_size"):
        solve(make_case(), cell_size=cell_size)


def test_an_unknown_boundary_treatment_is_refused():
    with pytest.raises(InputError, match="mean, plain"):
        solve(make_case(), boundary="smooth")


@pytest.mark.parametrize("function", [estimate, solve])
@pytest.mark.parametrize("cell_size", [1e-4, 1e-40])
def test_a_run_that_is_too_large_is_refused_with_its_estimate(function, cell_size):
    with pytest.raises(SolverError, match=r"too large.* about \S+ hours and \S+ GB"):
        function(make_case(), cell_size=cell_size)


def test_the_memory_limit_of_a_container_counts(tmp_path, monkeypatch):
    limit = tmp_path / "memory.max"
    monkeypatch.setattr(cost, "_MEMORY_LIMITS", (limit,))
    limit.write_text("max\n")
    limit.write_text(f"{estimate(make_case()).bytes}\n")
    with pytest.raises(SolverError, match="too large"):
        estimate(make_case())


@pytest.mark.parametrize("quantity", ["moment", "current"])
@pytest.mark.parametrize(
    "waveform",
    [
        Gaussian(width=1e-9, delay=3e-9),
        Ramp(width=1e-9, delay=-1e-6),
        Ricker(frequency=1e9, delay=1e-9),
        Step(delay=-1),
    ],
)
def test_the_delay_that_the_startup_warning_advises_ends_it(waveform, quantity):
    source = Source(height=1.0, waveform=waveform, quantity=quantity)
    advised = float(re.search(r"delay to (\S+) s", startup_warning(source)).group(1))
    assert startup_warning(replace(source, waveform=replace(waveform, delay=advised))) is None


@pytest.mark.parametrize(
    "waveform", [Step(), DoubleExponential(rise=1e-9, decay=5e-9), Ricker(frequency=1e9, delay=math.sqrt(2) * 1e-9)]
)
def test_a_pulse_that_starts_from_rest_earns_no_warning(waveform):
    assert startup_warning(Source(height=1.0, waveform=waveform, quantity="current")) is None
