"""The types in which a reader describes a model and its traces. All are in SI units, and in the model's own axes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.media import VACUUM, Medium
from ...analytic.problem.sources import Source
from ...analytic.problem.waveform_base import Waveform
from .advice import Adviser
from .grid import Grid
from .solids import Solid


class Wall(NamedTuple):
    """A side of the domain that does not absorb. A metal wall can be the ground's floor; any other is a target."""

    axis: int
    is_high: bool  # true at the axis's last grid line, and false at its first
    is_metal: bool
    label: str  # as in "the boundary xmin"


class Absorber(NamedTuple):
    """A side of the domain that absorbs: a PML that is `cells` thick or, with 0 cells, a condition such as Mur's."""

    axis: int
    is_high: bool
    cells: int
    side: str  # as in "xmin"
    label: str  # as in "the PML at xmin"
    #: Whether it reflects much more where it meets a conducting medium.
    is_weak_in_conductors: bool = False


@dataclass(frozen=True)
class Scene:
    """A model's geometry. A later one of the `solids` overwrites an earlier, and `default_medium` fills the rest."""

    grid: Grid
    solids: Sequence[Solid]
    walls: Sequence[Wall] = ()
    default_medium: Medium = VACUUM
    title: str = ""
    absorbers: Sequence[Absorber] = ()
    #: Words the advice on this model's grid and domain, in its solver's terms.
    adviser: Adviser = field(default_factory=Adviser, compare=False)

    def grid_advice(self, cell_size: float) -> str:
        """Whole sentences on how to give the model cells of at most this size (m)."""
        return self.adviser.finer_grid(cell_size)


class Dipole(NamedTuple):
    """A source on one Yee node, directed along one axis. An oblique source is several of these.

    `amplitude` times `waveform` is its current moment along `axis`: in A m if its `kind` is "electric", and in V m if
    "magnetic". In a 2-D model these are per metre, so an electric dipole along the invariant axis is a current in A.
    The waveform's delay includes the source's start time. The solver switches the source off at the time `stop` (s).
    """

    position: FloatArray
    kind: str
    axis: int
    waveform: Waveform
    amplitude: float
    label: str  # as in "#hertzian_dipole on line 7"
    stop: float = math.inf
    #: The waveform as the model names it, as in "Ricker pulse, 1.5 GHz". Empty if the model gives it no name.
    pulse_name: str = ""
    #: The time (s) at which the current of the first time step acts. It decides which steps come before the `stop`.
    first_time: float = 0.0


class Probe(NamedTuple):
    """One `component`, "Ex" to "Hz", of a `receiver`: its `values` at its own Yee `position` (m) and `times` (s)."""

    receiver: str
    component: str
    position: FloatArray
    times: FloatArray
    values: FloatArray
    #: Why the trace fails whatever its error, where the `values` no longer show that, as after a filter.
    defect: str = ""


class Shot(NamedTuple):
    """One simulation: the dipoles that radiate together, and the probes that recorded their field.

    A B-scan has a shot for each of its traces. A receiver has the same name in every shot, and reports append the
    shot's number, counted from 1, as in "rx1_trace3".
    """

    dipoles: Sequence[Dipole]
    probes: Sequence[Probe]


#: A receiver's probes, and the dipoles that it records, each paired with its `Source` in the case's axes.
Observation = tuple[Sequence[Probe], Sequence[tuple[Dipole, Source]]]
