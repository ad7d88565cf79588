"""Keeps a sampled current with corners or jumps from taking minutes to solve over lossy or layered ground.

A spline through such samples has a spectrum that falls slowly, and Sommerfeld's integrals would follow it to 50 times
the samples' Nyquist frequency, at a cost that grows as its square. But the solver under test read only the samples, and
they say nothing of those frequencies. So the curve between them is taken to be smooth.
"""

from dataclasses import replace

import numpy as np

from ...analytic.problem.sampled import Sampled

# The filter's bandwidth, in cycles per sample. Its gain is within 0.1% of 1 up to 0.6 of that, the Nyquist frequency.
_BANDWIDTH = 0.5 / 0.6
# The most samples that a filter of that bandwidth takes.
_MOST_SAMPLES = 23_000


class SolverSamples(Sampled):
    """A current at each of a solver's time steps, which is all that the solver knew of it."""

    def for_inversion(self) -> Sampled:
        """The current low-passed above the Nyquist frequency, if it is rough enough to be warned of.

        Any other is quick to solve as it is.
        """
        if self.bandwidth or self.times.size > _MOST_SAMPLES or not self.warning(1):
            return self
        return replace(self, bandwidth=_BANDWIDTH / np.diff(self.times).min())
