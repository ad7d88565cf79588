"""The solvers by name, each with the sizes of the cases that it can solve quickly, and which of them are held out."""

from typing import NamedTuple

from .finite_differences import FiniteDifferences, RungeKutta
from .finite_elements import FiniteElements
from .implicit_steps import BackwardEuler, CrankNicolson
from .spectral_elements import SpectralElements
from .symplectic_steps import Symplectic


def sources(shape, electric, magnetic):
    """How often each source is drawn, by kind, shape and direction. The weights are for x, y and z."""
    weights = {"electric": electric, "magnetic": magnetic}
    return {(kind, shape, axis): weights[kind][index] for kind in weights for index, axis in enumerate("xyz")}


DIPOLES = sources("point", (3, 2, 3), (1, 0.5, 1))
LINES = sources("line", (1.5, 6, 1), (0.5, 1, 0.5))
GROUNDS = {"lossless": 2, "lossy": 2, "debye": 3, "layered": 2}
STAIRCASE = "metal staircase"


class Solver(NamedTuple):
    #: The variants of the scheme, one of which runs a trial.
    schemes: list
    sources: dict
    grounds: dict
    #: The range of cells in the shortest wavelength at the main frequency, for an error of about the tolerance.
    resolution: tuple[float, float]
    #: The range of the horizontal distance from the source to a receiver, in cells.
    reach: tuple[float, float]
    #: The share of the cases that have a cylinder, besides those whose fault needs one.
    cylinders: float = 0.0
    #: Schemes that are right, but inaccurate on a grid that is fine enough, by what a trial calls them.
    rough_schemes: tuple[tuple[str, object], ...] = ()
    #: Whether its trials also draw the faults of held_out_faults.py.
    has_held_out_faults: bool = False


SOLVERS = {
    "yee-3d": Solver(
        [FiniteDifferences(courant=courant) for courant in (0.9, 0.99)],
        DIPOLES,
        GROUNDS | {"metal": 0.7},
        resolution=(24, 36),
        reach=(16, 23),
    ),
    "fdtd24": Solver(
        [FiniteDifferences(order=4, courant=courant) for courant in (0.5, 0.7, 0.9)],
        LINES,
        GROUNDS,
        resolution=(14, 30),
        reach=(12, 45),
        cylinders=0.2,
        rough_schemes=((STAIRCASE, FiniteDifferences(order=4, metal_trim=0.0)),),
    ),
    "elements": Solver(
        [FiniteElements(mass, courant=courant) for mass in ("lumped", "consistent") for courant in (0.35, 0.5)],
        {("electric", "line", "y"): 1},
        {"lossless": 2, "lossy": 2, "layered": 2},
        resolution=(24, 38),
        reach=(12, 40),
        rough_schemes=(
            ("backward Euler", FiniteElements(implicitness=1.0, courant=0.2)),
            ("long time step", FiniteElements(courant=1.5)),
        ),
    ),
    "fourth-3d": Solver(
        [FiniteDifferences(order=4, courant=courant) for courant in (0.8, 0.95)],
        DIPOLES,
        GROUNDS,
        resolution=(17, 27),
        reach=(10, 18),
    ),
    "runge-kutta": Solver(
        [FiniteDifferences(stepper=RungeKutta, courant=courant, interpolation=2) for courant in (0.6, 0.75)],
        LINES,
        GROUNDS | {"metal": 0.7},
        resolution=(28, 44),
        reach=(14, 45),
        cylinders=0.2,
        rough_schemes=((STAIRCASE, FiniteDifferences(stepper=RungeKutta, courant=0.7, metal_trim=0.0)),),
    ),
    "crank-nicolson": Solver(
        [FiniteDifferences(stepper=CrankNicolson, courant=courant) for courant in (1.1, 1.5)],
        LINES,
        GROUNDS | {"metal": 0.7},
        resolution=(28, 44),
        reach=(14, 42),
        cylinders=0.2,
        rough_schemes=(
            ("backward Euler", FiniteDifferences(stepper=BackwardEuler, courant=0.7)),
            ("long time step", FiniteDifferences(stepper=CrankNicolson, courant=6.0)),
            (STAIRCASE, FiniteDifferences(stepper=CrankNicolson, courant=1.5, metal_trim=0.0)),
        ),
        has_held_out_faults=True,
    ),
    "symplectic-3d": Solver(
        [FiniteDifferences(order=6, stepper=Symplectic, courant=courant, interpolation=6) for courant in (0.9, 0.98)],
        DIPOLES,
        GROUNDS,
        resolution=(16, 23),
        reach=(9, 16),
        has_held_out_faults=True,
    ),
    "spectral": Solver(
        [SpectralElements(courant) for courant in (0.8, 0.95)],
        {("electric", "line", "y"): 2, ("magnetic", "line", "y"): 1},
        GROUNDS,
        resolution=(9, 15),
        reach=(9, 26),
        has_held_out_faults=True,
    ),
}

#: The diagnosis's thresholds are set on the first of these sets. The second is only scored. Each solver has its seeds.
SETS = {
    "tuning": {
        "yee": range(120),
        "yee-3d": range(40),
        "fdtd24": range(70),
        "elements": range(1000, 1080),
        "fourth-3d": range(1000, 1040),
        "runge-kutta": range(1000, 1080),
    },
    "held-out": {"crank-nicolson": range(80), "symplectic-3d": range(40), "spectral": range(80)},
}
