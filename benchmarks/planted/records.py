"""A trial of the diagnosis, and a cause that is planted in it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import dehoop

TOLERANCE = 0.01
#: The tolerance on the echo of cylinders, relative to its own peak. A staircase seldom does much better.
ECHO_TOLERANCE = 0.05
#: The kinds of finding that claim no bug.
NO_BUG = {"under-resolved", "near-source"}
#: The kind of a fault that the diagnosis does not list, and for which silence is right.
UNLISTED = "unlisted"


class PlantedCause(NamedTuple):
    """What was done, and the kind and value of the finding that would name it. Sizes are those of the finest grid."""

    mistake: str
    kind: str
    size: float = math.nan
    #: How far `size` is from what the case states. An error in the size is measured against this.
    fault: float = math.nan


@dataclass(frozen=True)
class Trial:
    """A case, a solver's runs of it, and what is wrong with them."""

    solver: str
    seed: int
    style: str  # such as "single", "pair" or "coarse"
    case: dehoop.Case
    #: Each run's cell size as the user believes it, and its traces.
    runs: list[tuple[float, dehoop.Traces]]
    tells_cell_size: bool
    causes: list[PlantedCause]
    #: The true finest cell size, and the worst peak error of the clean twin on that grid.
    cell_size: float
    clean_error: float
    #: The particulars of the faults, such as which component is flipped. For examples/yee.py they are its `Bugs`.
    bugs: dict
    #: The traces in which the clean twin's own error is at least as large as the change that the faults make.
    mostly_grid_error: frozenset
    #: The clean twin's worst error in the echo of cylinders, over that echo's peak.
    clean_echo_error: float = 0.0
    tolerance: float = TOLERANCE

    @property
    def echo_tolerance(self):
        return ECHO_TOLERANCE if self.case.cylinders else None

    @property
    def is_clean(self):
        """Whether the solver and its use are right, though the grid may be too coarse."""
        return all(cause.kind in NO_BUG for cause in self.causes)

    @property
    def listed_faults(self):
        """The planted bugs that the diagnosis should name."""
        return [cause for cause in self.causes if cause.kind not in {*NO_BUG, UNLISTED}]
