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

if TYPE_CHECKING:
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
    from dehoop.frequency_compare.spectrum import spectrum
    from dehoop.reports.figures.field_picture import snapshot
    from dehoop.suite.assertion import assert_matches
    from dehoop.suite.field import field
    from dehoop.suite.files.cases.case_files import load_case
    from dehoop.suite.methods import solve
    from dehoop.suite.user_traces import Traces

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

# The names in each module. A module is imported when one of its names is first used, since importing them all, with
# SciPy and Matplotlib, takes longer than solving a case.
_NAMES = {
    "analytic.arrivals": ["arrival_times"],
    "analytic.problem.case": ["Case"],
    "analytic.problem.cylinders": ["Cylinder"],
    "analytic.problem.errors": ["InputError", "NotApplicableError", "SolverError"],
    "analytic.problem.heidler": ["Heidler"],
    "analytic.problem.media": ["Medium"],
    "analytic.problem.receivers": ["Receiver"],
    "analytic.problem.sampled": ["Sampled"],
    "analytic.problem.sine": ["Sine"],
    "analytic.problem.sources": ["Source"],
    "analytic.problem.traces": ["Field"],
    "analytic.problem.waveforms": [
        "DoubleExponential",
        "Gaussian",
        "GaussianDerivative",
        "ModulatedGaussian",
        "Ramp",
        "Ricker",
        "Step",
    ],
    "frequency_compare.spectrum": ["spectrum"],
    "reports.figures.field_picture": ["snapshot"],
    "suite.assertion": ["assert_matches"],
    "suite.field": ["field"],
    "suite.files.cases.case_files": ["load_case"],
    "suite.methods": ["solve"],
    "suite.user_traces": ["Traces"],
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _NAMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"dehoop.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'dehoop' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
