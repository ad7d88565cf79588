"""The solvers of the diagnosis's benchmark converge to the exact field, and its trials are seeded and can be stored."""

from dataclasses import replace

import numpy as np
import pytest

import dehoop
from dehoop import Medium
from planted.cache import cached_trial
from planted.differences import echo_error, exact_traces, true_error
from planted.finite_differences import FiniteDifferences, RungeKutta
from planted.finite_elements import FiniteElements
from planted.held_out_faults import HELD_OUT
from planted.implicit_steps import BackwardEuler, CrankNicolson
from planted.solvers import SETS, SOLVERS
from planted.spectral_elements import SpectralElements
from planted.staggered_grid import excited_components
from planted.symplectic_steps import Symplectic
from planted.trials import FINE, draw, random_plan

CELL = 0.02
LOSSY = {"layers": [Medium(eps_r=3.0, mu_r=1.5, thickness=0.24)], "lower": Medium(eps_r=2.0, sigma=0.02)}
DEBYE = {"lower": Medium(eps_r=2.0, sigma=0.005, debye=[(2.0, 1e-9)])}


def make_case(ground, depth=0.12, **source):
    source = {"shape": "line", "direction": "y", "quantity": "current"} | source
    return dehoop.Case(
        **ground,
        source=dehoop.Source(height=0.16, waveform=dehoop.GaussianDerivative(width=1e-9, delay=5.5e-9), **source),
        receivers=[dehoop.Receiver("air", x=0.32, y=0.16, z=0.28), dehoop.Receiver("soil", x=0.24, y=0.12, z=-depth)],
        times=np.linspace(0, 10e-9, 50),
    )


def run(scheme, case, cell):
    traces = scheme.solve(case, cell)
    return dehoop.Traces(traces.t, {key: traces[key] for key in traces if key[1] in excited_components(case.source)})


IMPLICIT = FiniteDifferences(stepper=CrankNicolson, courant=1.5)
SYMPLECTIC = FiniteDifferences(order=6, stepper=Symplectic, courant=0.98, interpolation=6)
SCHEMES = {
    "Yee in 3-D": (FiniteDifferences(), make_case(DEBYE, shape="point", direction="x"), 2, (0.04, 0.025)),
    "FDTD(2,4)": (FiniteDifferences(order=4), make_case(DEBYE), 2, (0.04, 0.02)),
    "FDTD(2,4) with H across": (FiniteDifferences(order=4), make_case(LOSSY, kind="magnetic"), 2, (0.04, 0.02)),
    "fourth order in space": (FiniteDifferences(order=4, courant=0.1), make_case({}, 0.48), 4, (0.08, 0.04)),
    "Runge-Kutta": (
        FiniteDifferences(stepper=RungeKutta, courant=0.7),
        make_case(DEBYE, direction="x"),
        2,
        (0.04, 0.02),
    ),
    "lumped elements": (FiniteElements("lumped"), make_case(LOSSY), 2, (0.04, 0.02)),
    "consistent elements": (FiniteElements(), make_case(LOSSY), 2, (0.04, 0.02)),
    "backward Euler": (FiniteElements(implicitness=1.0, courant=0.2), make_case(LOSSY), 1, (0.04, 0.02)),
    "Crank-Nicolson": (IMPLICIT, make_case(DEBYE), 2, (0.05, 0.03)),
    "Crank-Nicolson, tilted source": (IMPLICIT, make_case(LOSSY, direction=(1, 0, -0.3)), 2, (0.04, 0.024)),
    "damped differences": (replace(IMPLICIT, stepper=BackwardEuler, courant=0.7), make_case(LOSSY), 1, (0.04, 0.02)),
    "symplectic in 3-D": (SYMPLECTIC, make_case(DEBYE, 0.16, shape="point", direction="x"), 2, (0.08, 0.05)),
    "symplectic in vacuum": (SYMPLECTIC, make_case({}, 0.48, kind="magnetic"), 3, (0.08, 0.04)),
    "spectral elements": (SpectralElements(), make_case(LOSSY), 2, (0.06, 0.04)),
    "spectral elements with E across": (SpectralElements(), make_case(DEBYE, kind="magnetic"), 2, (0.06, 0.04)),
}


@pytest.mark.parametrize(("scheme", "case", "order", "cells"), SCHEMES.values(), ids=SCHEMES)
def test_a_solver_converges_at_its_order(scheme, case, order, cells):
    runs = [run(scheme, case, cell) for cell in cells]
    assert true_error(case, runs[1]) < (0.1 if order == 1 else 0.02)
    if isinstance(scheme, FiniteElements):  # H is a gradient, which converges more slowly on a jittered mesh
        runs = [dehoop.Traces(traces.t, {key: traces[key] for key in traces if key[1] == "Ey"}) for traces in runs]
    coarse, fine = (true_error(case, traces) for traces in runs)
    assert np.log(coarse / fine) / np.log(cells[0] / cells[1]) > order - 0.5


@pytest.mark.parametrize("medium", [Medium(pec=True), Medium(eps_r=6.0)], ids=["metal", "dielectric"])
def test_a_staircase_gives_the_echo_of_its_cylinder(medium):
    case = make_case(DEBYE | {"cylinders": [dehoop.Cylinder(x=-0.05, z=-0.25, radius=0.15, medium=medium)]})
    traces = run(FiniteDifferences(order=4), case, CELL)
    assert echo_error(case, traces, exact_traces(case, traces)) < 0.1


@pytest.mark.parametrize("name", SOLVERS)
def test_only_the_held_out_solvers_draw_the_held_out_faults(name):
    rng = np.random.default_rng(0)
    drawn = {mistake for _ in range(50) for mistake in random_plan(rng, SOLVERS[name], "unlisted").mistakes}
    assert drawn & set(HELD_OUT) == (set(HELD_OUT) if name in SETS["held-out"] else set())


def test_a_stored_trial_is_the_one_that_its_seed_draws(tmp_path):
    drawn, stored = draw("fdtd24", 2), cached_trial("fdtd24", 2, tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["fdtd24-2.pickle"]
    assert (stored.runs, repr(stored.case)) == (drawn.runs, repr(drawn.case))
    assert [cause.kind for cause in stored.causes] == ["debye"]
    traces = stored.runs[0][1]
    assert true_error(replace(stored.case, lower=replace(stored.case.lower, debye=())), traces) < 2 * FINE[1]
    assert stored.clean_error < FINE[1] < true_error(stored.case, traces)
