"""Traces of the magnetic flux density B, which are judged as H = B / mu."""

import numpy as np

from ....analytic.problem.case import Case
from ....analytic.problem.components import UNITS
from ....analytic.problem.constants import FloatArray
from ....analytic.problem.errors import listed
from ....analytic.problem.receivers import Receiver
from ....analytic.problem.traces import Key

#: The SI unit of each component that a column may hold: those of a solution, and those of B.
COLUMN_UNITS = UNITS | {f"B{name[1:]}": "T" for name in UNITS if name[0] == "H"}
# Distance beneath a receiver at which the other side of a boundary is looked for, relative to its height. It is well
# above the rounding that `Stack.index_at` allows for.
_JUST_BENEATH = 1e-12


def judged_key(key: Key) -> Key:
    """The (receiver, component) that a column is judged as: its own, or for B that of H."""
    return key[0], key[1].replace("B", "H")


def with_h_for_b(traces: dict[Key, FloatArray], case: Case) -> tuple[dict[Key, FloatArray], list[str]]:
    """The traces, with each of B divided by the permeability at its receiver, and a warning where that is in doubt."""
    receivers = {receiver.name: receiver for receiver in case.receivers}
    converted, doubtful = {}, []
    for (name, component), values in traces.items():
        if component[0] == "B":
            with np.errstate(over="ignore"):  # a run that blew up
                values = values / case.medium_at(receivers[name].z).permeability
            if _jumps_at(receivers[name], component, case):
                doubtful.append(f"{name}.{component}")
        converted[judged_key((name, component))] = values
    warning = "B jumps at a boundary where mu_r changes, and was read as the value above it, or outside a cylinder, for"
    return converted, [f"{warning} {listed(doubtful)}; H is the same on both sides"] if doubtful else []


def _jumps_at(receiver: Receiver, component: str, case: Case) -> bool:
    """Whether a receiver is on a boundary across which this component of B may jump. The normal one never does."""
    x, _, z = receiver.position
    other_sides = [cylinder.medium for cylinder in case.cylinders if cylinder.clearance(x, z) == 0]
    if component != "Bz":
        other_sides.append(case.medium_at(np.nextafter(z * (1 + _JUST_BENEATH), -np.inf)))
    return any(not medium.pec and medium.mu_r != case.medium_at(z).mu_r for medium in other_sides)
