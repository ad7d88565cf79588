"""The form of a fault, and the faults of the kinds that docs/diagnosis.md lists.

Each is a function of a random generator and a `Setting`. It returns a `Fault`, or None if it does not fit the setting.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

import dehoop

from .chance import between, pick
from .mistakes import EPS_0, MU_0
from .staggered_grid import driven_component, excited_components


class Setting(NamedTuple):
    """The clean run in which a fault is to be planted."""

    case: dehoop.Case
    cell: float
    time_step: float
    components: list[str]


@dataclass(frozen=True)
class Fault:
    """The kind and value of the finding that would name a fault, and the ways in which it is planted."""

    kind: str
    size: float = math.nan
    #: The value that `size` would have without the fault.
    stated: float = 0.0
    #: Makes the case that is solved from the stated one.
    alter_case: Callable | None = None
    #: Fields of `Mistakes`.
    mistakes: Mapping = field(default_factory=dict)
    #: Makes the saved traces from the solver's.
    alter_traces: Callable | None = None
    #: What score.py needs to know, besides the size.
    particulars: Mapping = field(default_factory=dict)


class Recipe(NamedTuple):
    make: Callable
    #: How often it is tried.
    weight: float
    #: What the solver must have: a field of `Mistakes`, "cylinder", "debye", "point" or "directions".
    needs: str


#: The recipes by the name of their mistake.
LISTED = {}


def recipe(book, name, weight, needs=""):
    def register(make):
        book[name] = Recipe(make, weight, needs)
        return make

    return register


def either_sign(rng, size):
    return pick(rng, [-1, 1]) * size


def factor_near_one(rng, least, most):
    return (1 + between(rng, least, most)) ** either_sign(rng, 1)


def each_trace(change):
    """An `alter_traces` that replaces each trace by `change(key, traces)`."""
    return lambda traces: dehoop.Traces(traces.t, {key: change(key, traces) for key in traces})


def with_source(**changes):
    return lambda case: replace(case, source=replace(case.source, **changes))


def with_cylinder(**changes):
    return lambda case: replace(case, cylinders=[replace(case.cylinders[0], **changes)])


def with_medium(index, **changes):
    """An `alter_case` for the medium with this index, counted from the surface down."""

    def alter(case):
        media = [*case.layers, case.lower]
        media[index] = replace(media[index], **changes)
        return replace(case, layers=media[:-1], lower=media[-1])

    return alter


def with_receivers(move):
    """An `alter_case` that puts each receiver at `move(name, position)`."""

    def alter(case):
        places = {old.name: move(old.name, np.array(old.position)) for old in case.receivers}
        return replace(case, receivers=[dehoop.Receiver(name, x=x, y=y, z=z) for name, (x, y, z) in places.items()])

    return alter


def some_medium(rng, case, is_suitable=lambda medium: True):
    """The index and the medium of a random one under the surface, or two Nones."""
    media = [pair for pair in enumerate([*case.layers, case.lower]) if not pair[1].pec and is_suitable(pair[1])]
    return pick(rng, media) if media else (None, None)


def wrong_constant(rng, case, kind, name, factor):
    index, medium = some_medium(rng, case, lambda medium: getattr(medium, name))
    if medium is None:
        return None
    stated = getattr(medium, name)
    return Fault(kind, factor * stated, stated, with_medium(index, **{name: factor * stated}))


@recipe(LISTED, "wrong eps_r", 2)
def wrong_permittivity(rng, setting):
    return wrong_constant(rng, setting.case, "permittivity", "eps_r", factor_near_one(rng, 0.04, 0.9))


@recipe(LISTED, "wrong sigma", 2)
def wrong_conductivity(rng, setting):
    return wrong_constant(rng, setting.case, "conductivity", "sigma", pick(rng, [0, 0, 0.1, 0.5, 2, 4]))


@recipe(LISTED, "wrong mu_r", 1.2)
def wrong_permeability(rng, setting):
    return wrong_constant(rng, setting.case, "permeability", "mu_r", 1 + between(rng, 0.05, 1))


@recipe(LISTED, "Debye pole missing", 1.5, "debye")
def missing_pole(rng, setting):
    index, medium = some_medium(rng, setting.case, lambda medium: medium.debye)
    return medium and Fault("debye", alter_case=with_medium(index, debye=()))


@recipe(LISTED, "wrong tau", 1.5, "debye")
def wrong_tau(rng, setting):
    index, medium = some_medium(rng, setting.case, lambda medium: medium.debye)
    if medium is None:
        return None
    ((delta_eps, stated),) = medium.debye
    tau = stated * pick(rng, [2 * math.pi, 1 / (2 * math.pi), 2, 0.5, factor_near_one(rng, 0.3, 2)])
    return Fault("debye", tau, stated, with_medium(index, debye=[(delta_eps, tau)]))


@recipe(LISTED, "source cells off", 1.5)
def source_off(rng, setting):
    rise = either_sign(rng, pick(rng, [1, 1, 2])) * setting.cell
    return Fault("source-position", rise, 0.0, lambda case: with_source(height=case.source.height + rise)(case))


@recipe(LISTED, "boundary cells off", 1.5)
def boundary_off(rng, setting):
    rise = either_sign(rng, pick(rng, [1, 1, 2])) * setting.cell

    def lower_all_else(case):
        cylinders = [replace(cylinder, z=cylinder.z - rise) for cylinder in case.cylinders]
        case = with_receivers(lambda _, place: place - (0, 0, rise))(replace(case, cylinders=cylinders))
        return with_source(height=case.source.height - rise)(case)

    if setting.case.layers and rng.random() < 0.5:  # only the layer's bottom
        return Fault("boundary-position", rise, 0.0, with_medium(0, thickness=setting.case.layers[0].thickness - rise))
    return Fault("boundary-position", rise, 0.0, lower_all_else)


@recipe(LISTED, "boundary not averaged", 1.2, "boundary_nodes")
def boundary_not_averaged(rng, setting):
    side, rise = pick(rng, [("below", setting.cell / 2), ("above", -setting.cell / 2)])
    return None if setting.case.lower.pec else Fault("boundary-position", rise, mistakes={"boundary_nodes": side})


@recipe(LISTED, "receiver cells off", 1.5)
def receiver_off(rng, setting):
    moved, distance = pick(rng, setting.case.receivers), either_sign(rng, pick(rng, [1, 1, 2])) * setting.cell
    outwards = np.array([moved.x, moved.y, 0]) / math.hypot(moved.x, moved.y)
    step = distance * pick(rng, [outwards, np.array([0, 0, 1])])
    alter = with_receivers(lambda name, place: place + step * (name == moved.name))
    return Fault("receiver-position", distance, 0.0, alter)


@recipe(LISTED, "source moved sideways", 0.8)
def source_sideways(rng, setting):
    """It is the same problem as one with all the receivers moved the other way."""
    distance = either_sign(rng, pick(rng, [1, 2])) * setting.cell
    alter = with_receivers(lambda _, place: np.add(place, (distance, 0, 0)))
    return None if setting.case.cylinders else Fault("receiver-position", distance, 0.0, alter)


@recipe(LISTED, "receivers rounded", 0.6)
def receivers_rounded(rng, setting):
    alter = with_receivers(lambda _, place: (place / setting.cell).round() * setting.cell)
    places = np.array([receiver.position for receiver in setting.case.receivers]) / setting.cell
    return Fault("receiver-position", alter_case=alter) if np.abs(places - places.round()).max() > 0.1 else None


@recipe(LISTED, "read on Yee nodes", 1.2, "read_on_nodes")
def read_on_nodes(rng, setting):
    return Fault("staggering", setting.cell, mistakes={"read_on_nodes": True})


@recipe(LISTED, "receivers exchanged", 1.3)
def receivers_exchanged(rng, setting):
    names = [str(name) for name in rng.permutation([receiver.name for receiver in setting.case.receivers])[:2]]
    if len(names) < 2:
        return None
    partner = dict(zip(names, names[::-1], strict=True))
    alter = each_trace(lambda key, traces: traces[partner.get(key[0], key[0]), key[1]])
    return Fault("receiver-mix-up", alter_traces=alter, particulars={"exchanged": names})


@recipe(LISTED, "receivers mirrored", 1)
def receivers_mirrored(rng, setting):
    axis = pick(rng, "xxy") if setting.case.source.shape == "point" else "x"
    alter = with_receivers(lambda _, place: place * [-1 if name == axis else 1 for name in "xyz"])
    return Fault("receiver-mix-up", alter_case=alter, particulars={"mirrored": axis})


def other_axes(source):
    """A line keeps its polarisation, since a solver in two dimensions would otherwise save other components."""
    driven = driven_component(source)
    return [name[1] for name in excited_components(source) if name[0] == driven[0] and name != driven]


@recipe(LISTED, "source along another axis", 2, "directions")
def another_direction(rng, setting):
    axes = other_axes(setting.case.source)
    return Fault("source-direction", alter_case=with_source(direction=pick(rng, axes))) if axes else None


@recipe(LISTED, "line for a point", 1.2, "point")
def line_for_point(rng, setting):
    return Fault("source-shape", alter_case=with_source(shape="line"))


@recipe(LISTED, "point for a line", 1.2, "point")
def point_for_line(rng, setting):
    """trials.py states a line for this mistake."""
    return Fault("source-shape", alter_case=with_source(shape="point"))


@recipe(LISTED, "wrong radius", 2.5, "cylinder")
def wrong_radius(rng, setting):
    growth = either_sign(rng, rng.uniform(1, 2.5)) * setting.cell
    return Fault("target-radius", growth, 0.0, with_cylinder(radius=setting.case.cylinders[0].radius + growth))


@recipe(LISTED, "wrong pulse width", 1.5)
def wrong_width(rng, setting):
    pulse, factor = setting.case.source.waveform, pick(rng, [2**0.5, 2**-0.5, *[factor_near_one(rng, 0.02, 0.2)] * 2])
    changes = {"width": pulse.width * factor} if hasattr(pulse, "width") else {}
    changes |= {"frequency": pulse.frequency / factor} if hasattr(pulse, "frequency") else {}
    return Fault("pulse-width", factor, 1.0, with_source(waveform=replace(pulse, **changes)))


@recipe(LISTED, "times counted with another step", 1.5)
def wrong_time_step(rng, setting):
    factor = factor_near_one(rng, 0.004, 0.06)

    def alter(traces):
        kept = traces.t * factor <= traces.t[-1]
        return dehoop.Traces(traces.t[kept] * factor, {key: values[kept] for key, values in traces.items()})

    return Fault("time-step", factor, 1.0, alter_traces=alter)


def scaled(factor, is_affected, **particulars):
    alter = each_trace(lambda key, traces: traces[key] * (factor if is_affected(key[1]) else 1))
    return Fault("scale", factor, 1.0, alter_traces=alter, particulars=particulars)


@recipe(LISTED, "wrong source volume", 1)
def wrong_volume(rng, setting):
    factors = [2, 0.5, setting.cell, 1 / setting.cell, -1, factor_near_one(rng, 0.02, 0.5)]
    return scaled(pick(rng, factors), lambda component: True)


@recipe(LISTED, "scaled units", 0.5)
def scaled_units(rng, setting):
    name, impedance = pick(rng, setting.components)[0], math.sqrt(MU_0 / EPS_0)
    return scaled(impedance if name == "H" else 1 / impedance, lambda component: component[0] == name)


@recipe(LISTED, "one component's sign", 0.5)
def flipped_component(rng, setting):
    flipped = pick(rng, setting.components)
    return scaled(-1.0, lambda component: component == flipped, flipped=flipped)


@recipe(LISTED, "divided by the peak", 0.4)
def normalised(rng, setting):
    return Fault("scale", alter_traces=each_trace(lambda key, traces: traces[key] / (np.abs(traces[key]).max() or 1)))


@recipe(LISTED, "current at the wrong time", 1, "current_delay")
def late_current(rng, setting):
    delay = either_sign(rng, pick(rng, [0.5, 0.5, 1])) * setting.time_step
    return Fault("shift", delay, mistakes={"current_delay": delay})


@recipe(LISTED, "H at E's times", 0.7, "h_not_averaged")
def late_h(rng, setting):
    has_h = any(component[0] == "H" for component in setting.components)
    return Fault("shift", setting.time_step / 2, mistakes={"h_not_averaged": True}) if has_h else None


@recipe(LISTED, "moment for current", 1, "derivative")
def moment_for_current(rng, setting):
    order = -1 if setting.case.source.quantity == "moment" else 1
    return (
        Fault("derivative", order, mistakes={"derivative": order}) if setting.case.source.kind == "electric" else None
    )


@recipe(LISTED, "over the Courant limit", 0.8, "courant")
def unstable(rng, setting):
    return Fault("unstable", mistakes={"courant": 1 + between(rng, 0.01, 0.2)})


@recipe(LISTED, "walls too near", 1.2, "wall_fraction")
def near_walls(rng, setting):
    return Fault("late-echo", mistakes={"wall_fraction": rng.uniform(0.2, 0.6)})


@recipe(LISTED, "weak PML", 0.9, "absorber_factor")
def weak_absorber(rng, setting):
    return Fault("late-echo", mistakes={"absorber_factor": pick(rng, [0.0, between(rng, 0.02, 0.15)])})


@recipe(LISTED, "PML not staggered", 0.5, "absorber_not_staggered")
def absorber_not_staggered(rng, setting):
    return Fault("late-echo", mistakes={"absorber_not_staggered": True})
