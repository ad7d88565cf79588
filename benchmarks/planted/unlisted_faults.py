"""Faults of no kind that docs/diagnosis.md lists. Silence is right for them, and so is what score.py holds true."""

from dataclasses import replace

import numpy as np

import dehoop

from .chance import between, pick
from .faults import Fault, each_trace, either_sign, factor_near_one, recipe, with_cylinder
from .records import UNLISTED

#: The recipes by the name of their mistake.
NOT_LISTED = {}


@recipe(NOT_LISTED, "hard source", 1.5, "hard_source")
def hard_source(rng, setting):
    return Fault(UNLISTED, mistakes={"hard_source": True})


@recipe(NOT_LISTED, "source spread over cells", 1.2, "spread")
def spread_source(rng, setting):
    return Fault(UNLISTED, mistakes={"spread": pick(rng, [2, 3, 3, 4])})


@recipe(NOT_LISTED, "wrong stencil weight", 1.2, "stencil_factor")
def wrong_weight(rng, setting):
    """Waves run slow, or fast by so little that the scheme stays stable."""
    return Fault(UNLISTED, mistakes={"stencil_factor": pick(rng, [1.009, 1 - between(rng, 0.008, 0.04)])})


@recipe(NOT_LISTED, "skewed pulse", 1.2, "skew")
def skewed_pulse(rng, setting):
    return Fault(UNLISTED, mistakes={"skew": between(rng, 0.05, 0.4)})


@recipe(NOT_LISTED, "layer missing", 1)
def missing_layer(rng, setting):
    return Fault(UNLISTED, alter_case=lambda case: replace(case, layers=[])) if setting.case.layers else None


def extra_layer(setting, top, thickness, bottom):
    layer = replace(top, thickness=thickness * setting.cell)
    return Fault(UNLISTED, alter_case=lambda case: replace(case, layers=[layer], lower=bottom))


def another_medium(rng, medium):
    return replace(medium, eps_r=medium.eps_r * factor_near_one(rng, 0.3, 0.9))


@recipe(NOT_LISTED, "extra layer on top", 0.8)
def extra_top_layer(rng, setting):
    case, thickness = setting.case, pick(rng, [5, 6, 8])
    if case.layers or case.lower.pec or case.cylinders or not _is_clear(setting, thickness):
        return None
    return extra_layer(setting, another_medium(rng, case.lower), thickness, case.lower)


@recipe(NOT_LISTED, "extra boundary below", 0.8)
def extra_boundary(rng, setting):
    case, depth = setting.case, int(rng.integers(8, 18))
    if case.layers or case.lower.pec or case.cylinders or not _is_clear(setting, depth):
        return None
    return extra_layer(setting, case.lower, depth, another_medium(rng, case.lower))


def _is_clear(setting, depth):
    """Whether a boundary this many cells deep would be two cells or more from the source and the receivers."""
    heights = [setting.case.source.height, *(receiver.z for receiver in setting.case.receivers)]
    return all(abs(height / setting.cell + depth) >= 2 for height in heights)


@recipe(NOT_LISTED, "cylinder misplaced", 1, "cylinder")
def misplaced_cylinder(rng, setting):
    axis = pick(rng, "xz")
    place = getattr(setting.case.cylinders[0], axis) + either_sign(rng, rng.uniform(2, 5)) * setting.cell
    return Fault(UNLISTED, alter_case=with_cylinder(**{axis: place}))


@recipe(NOT_LISTED, "cylinder of another medium", 1, "cylinder")
def another_cylinder(rng, setting):
    stated, host = setting.case.cylinders[0].medium, setting.case.lower
    dielectric = dehoop.Medium(eps_r=host.eps_r * rng.uniform(2.6, 4))
    medium = dielectric if stated.pec else pick(rng, [dielectric, dehoop.Medium(pec=True)])
    particulars = {} if medium.pec else {"cylinder_eps_r": medium.eps_r}
    return Fault(UNLISTED, alter_case=with_cylinder(medium=medium), particulars=particulars)


def in_traces(change):
    """A fault that replaces each trace by `change(values, peak)`."""
    alter = each_trace(lambda key, traces: change(traces[key], np.abs(traces[key]).max()))
    return Fault(UNLISTED, alter_traces=alter)


@recipe(NOT_LISTED, "noise", 0.8)
def noise(rng, setting):
    level = between(rng, 0.005, 0.05)
    return in_traces(lambda values, peak: values + level * peak * rng.standard_normal(values.size))


@recipe(NOT_LISTED, "slow drift", 0.8)
def drift(rng, setting):
    level, power = either_sign(rng, between(rng, 0.02, 0.3)), pick(rng, [1, 2])
    return in_traces(lambda values, peak: values + level * peak * np.linspace(0, 1, values.size) ** power)


@recipe(NOT_LISTED, "clipped peaks", 0.5)
def clipped(rng, setting):
    level = rng.uniform(0.6, 0.95)
    return in_traces(lambda values, peak: values.clip(-level * peak, level * peak))


@recipe(NOT_LISTED, "dead trace", 0.8)
def dead_trace(rng, setting):
    """One trace, or all those of one receiver, is zero."""
    name, components = pick(rng, setting.case.receivers).name, setting.components
    dead = [(name, component) for component in pick(rng, [components, [pick(rng, components)]])]
    return Fault(UNLISTED, alter_traces=each_trace(lambda key, traces: traces[key] * (key not in dead)))
