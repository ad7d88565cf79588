"""The exact transient field of a dipole or a line source near flat ground.

The names in `__all__` are the whole public interface; docs/python.md describes them. The subpackages are private. z
points up, the ground's surface is at z = 0, and the source is at x = y = 0. Docstrings give SI units; `Case` describes
the alternative, natural units.

Examples
--------
The problem of de Hoop and Frankena (1960): a vertical electric dipole above a lossless dielectric.

>>> import dehoop
>>> import numpy as np
>>> pulse = dehoop.Gaussian(width=0.5e-9, delay=5e-9)
>>> case = dehoop.Case(
...     lower=dehoop.Medium(eps_r=9.0),
...     source=dehoop.Source(height=2.0, waveform=pulse),
...     receivers=[dehoop.Receiver("air", r=3.0, z=2.0)],
...     times=np.linspace(0, 30e-9, 301),
... )
>>> traces = dehoop.solve(case)
>>> list(traces)
[('air', 'Pi'), ('air', 'Er'), ('air', 'Ez'), ('air', 'Hphi')]

The direct wave takes 10 ns to travel 3 m, so Ez peaks 10 ns after the pulse does.

>>> peak = np.abs(traces["air", "Ez"]).argmax()
>>> print(f"{traces.t[peak] * 1e9:.0f} ns")
15 ns
"""

from importlib import import_module
from typing import TYPE_CHECKING

from dehoop.analytic.arrivals import arrival_times
from dehoop.analytic.problem.case import Case
from dehoop.analytic.problem.cylinders import Cylinder
from dehoop.analytic.problem.errors import InputError, NotApplicableError, SolverError
from dehoop.analytic.problem.heidler import Heidler
from dehoop.analytic.problem.media import Medium
from dehoop.analytic.problem.receivers import Receiver
from dehoop.analytic.problem.sampled import Sampled
from dehoop.analytic.problem.sine import Sine
from dehoop.analytic.problem.sources import Source
from dehoop.analytic.problem.traces import Field
from dehoop.analytic.problem.waveforms import (
    DoubleExponential,
    Gaussian,
    GaussianDerivative,
    ModulatedGaussian,
    Ramp,
    Ricker,
    Step,
)
from dehoop.suite.field import field
from dehoop.suite.files.cases.case_files import load_case
from dehoop.suite.methods import solve
from dehoop.suite.user_traces import Traces

if TYPE_CHECKING:
    from dehoop.frequency_compare.spectrum import spectrum
    from dehoop.reports.figures.field_picture import snapshot
    from dehoop.suite.assertion import assert_matches

__all__ = [
    "Case",
    "Cylinder",
    "DoubleExponential",
    "Field",
    "Gaussian",
    "GaussianDerivative",
    "Heidler",
    "InputError",
    "Medium",
    "ModulatedGaussian",
    "NotApplicableError",
    "Ramp",
    "Receiver",
    "Ricker",
    "Sampled",
    "Sine",
    "SolverError",
    "Source",
    "Step",
    "Traces",
    "arrival_times",
    "assert_matches",
    "field",
    "load_case",
    "snapshot",
    "solve",
    "spectrum",
]

# These need SciPy or Matplotlib, which take longer to import than a case takes to solve.
_LAZY = {
    "assert_matches": "suite.assertion",
    "spectrum": "frequency_compare.spectrum",
    "snapshot": "reports.figures.field_picture",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module 'dehoop' has no attribute {name!r}")
        return getattr(import_module(f"dehoop.{_LAZY[name]}"), name)

    def __dir__() -> list[str]:
        return list(__all__)
