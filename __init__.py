"""The exact transient field of a vertical electric dipole near the plane boundary of two lossless media.

The names in `__all__` are the whole public interface; docs/python.md describes them. The subpackages are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from dehoop.analytic.arrivals import arrival_times
from dehoop.analytic.cagniard.solver import Field, field
from dehoop.analytic.errors import InputError, NotApplicableError, SolverError
from dehoop.analytic.problem import Case, Medium, Receiver, Source
from dehoop.analytic.sampled import Sampled
from dehoop.analytic.traces import Traces
from dehoop.analytic.waveforms import (
    DoubleExponential,
    Gaussian,
    GaussianDerivative,
    ModulatedGaussian,
    Ramp,
    Ricker,
    Step,
)
from dehoop.suite.case_files import load_case
from dehoop.suite.methods import solve

if TYPE_CHECKING:
    from dehoop.frequency_compare.sommerfeld import spectrum
    from dehoop.reports.figures.snapshot import snapshot
    from dehoop.suite.check import assert_matches

__all__ = [
    "Case",
    "DoubleExponential",
    "Field",
    "Gaussian",
    "GaussianDerivative",
    "InputError",
    "Medium",
    "ModulatedGaussian",
    "NotApplicableError",
    "Ramp",
    "Receiver",
    "Ricker",
    "Sampled",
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
    "assert_matches": "suite.check",
    "spectrum": "frequency_compare.sommerfeld",
    "snapshot": "reports.figures.snapshot",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module 'dehoop' has no attribute {name!r}")
        return getattr(import_module(f"dehoop.{_LAZY[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
