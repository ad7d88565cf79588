"""What an inversion will cost, before it starts."""

from collections.abc import Sequence

import numpy as np

from ...analytic.problem.errors import SolverError
from .bromwich import Bromwich
from .site_batches import SiteBatch
from .wavenumber_path import WavenumberPath

# Measured on one core of an AMD EPYC, for one node at one frequency: for each medium, each height and each site.
_SECONDS_A_MEDIUM, _SECONDS_A_LEVEL, _SECONDS_A_SITE = 6e-8, 8e-8, 1.5e-9
# More is likelier a slip in the units than a wish.
_LONGEST_RUN = 1800.0
# One receiver's spectra and their transforms then take 700 MB.
_MOST_FREQUENCIES = 600_000


def affordable_seconds(groups: Sequence[SiteBatch], line: Bromwich) -> list[float]:
    """The time (s) that each batch will take, to a factor of two or three, or a SolverError if that is too much."""
    s = line.damping + 1j * line.top * np.linspace(0.05, 0.95, 10)
    costs, most = [], 0.0
    for batch in groups:
        path = WavenumberPath(batch.ground, s, np.zeros(s.size), *batch.distances)
        clear = path.lift + line.damping * batch.ground.least_slowness
        nodes = 300 + float(path.forks.mean()) * (path.farthest / 2 + 6 / clear)
        each = len(batch.ground.stack.media) * _SECONDS_A_MEDIUM + np.unique(batch.z).size * _SECONDS_A_LEVEL
        costs.append(line.count * nodes * (each + batch.r.size * _SECONDS_A_SITE))
        most = max(most, nodes)
    if sum(costs) > _LONGEST_RUN or line.count > _MOST_FREQUENCIES:
        looser = ", or since this waveform is not smooth a looser tolerance" * line.is_tapered
        raise SolverError(
            f"Sommerfeld: this would take about {sum(costs) / 60:.3g} minutes, for {line.count:,} frequencies at up to "
            f"{most:,.0f} wavenumbers, and the limits are {_LONGEST_RUN / 60:g} minutes and {_MOST_FREQUENCIES:,} "
            f"frequencies; use an earlier stop, a longer pulse, or fewer or nearer receivers{looser}"
        )
    return costs
