"""The estimated run time of an inversion, and the refusal of one that is too long before it starts."""

from collections.abc import Sequence

import numpy as np

from ...analytic.problem.errors import SolverError
from ..cylinders.scattering import Scattering
from .bromwich import BromwichLine
from .site_batches import SiteBatch
from .wavenumber_path import WavenumberPath

# The time (s) for one wavenumber at one frequency, per medium, as measured on one core of an AMD EPYC.
_SECONDS_PER_MEDIUM = 6e-8
# The time (s) for one wavenumber at one frequency, per distinct receiver height, on that processor.
_SECONDS_PER_HEIGHT = 8e-8
# The time (s) for one wavenumber at one frequency, per site, on that processor.
_SECONDS_PER_SITE = 1.5e-9
# The longest run (s) that is accepted. A longer one is more likely a mistake in the units than intended.
_LONGEST_RUN = 1800.0
# The most frequencies that are accepted. One receiver's spectra and their transforms then take 700 MB.
_MOST_FREQUENCIES = 600_000


def affordable_seconds(batches: Sequence[SiteBatch], line: BromwichLine) -> list[float]:
    """The time (s) that each batch will take, to a factor of two or three. Raises a SolverError if over the limits."""
    s = line.damping + 1j * line.omega_max * np.linspace(0.05, 0.95, 10)
    costs, most_nodes = [], 0.0
    for batch in batches:
        path = WavenumberPath(batch.ground, s, np.zeros(s.size), *batch.distances)
        singularity_distance = path.lift + line.damping * batch.ground.least_slowness
        nodes = 300 + float(path.forks.mean()) * (path.farthest / 2 + 6 / singularity_distance)
        kernel_seconds = (
            len(batch.ground.stack.media) * _SECONDS_PER_MEDIUM + np.unique(batch.z).size * _SECONDS_PER_HEIGHT
        )
        costs.append(line.count * nodes * (kernel_seconds + batch.r.size * _SECONDS_PER_SITE))
        most_nodes = max(most_nodes, nodes)
    if sum(costs) > _LONGEST_RUN or line.count > _MOST_FREQUENCIES:
        looser = ", or since this waveform is not smooth a looser tolerance" * line.is_tapered
        raise SolverError(
            f"Sommerfeld: this would take about {sum(costs) / 60:.3g} minutes, for {line.count:,} frequencies at up to "
            f"{most_nodes:,.0f} wavenumbers, and the limits are {_LONGEST_RUN / 60:g} minutes and "
            f"{_MOST_FREQUENCIES:,} frequencies; use an earlier stop, a longer pulse, or fewer or nearer "
            f"receivers{looser}"
        )
    if not (batches and batches[0].ground.has_scattering):
        return costs
    echo_costs = [float(Scattering(batch, line.s, line.e_folds(0.0)).seconds.sum()) for batch in batches]
    check_cylinder_time(sum(echo_costs))
    return [flat + echo for flat, echo in zip(costs, echo_costs, strict=True)]


def check_cylinder_time(seconds: float) -> None:
    """Raise a SolverError if this estimated time (s) for the cylinders' echo is over the limit."""
    if seconds > _LONGEST_RUN:
        raise SolverError(
            f"the cylinders would take about {seconds / 60:.3g} minutes, and the limit is {_LONGEST_RUN / 60:g}; use "
            "fewer or smaller cylinders, wider gaps, fewer or nearer receivers, an earlier stop or a longer pulse"
        )
