"""Faults of no listed kind that only the held-out solvers draw, so that the diagnosis is not tuned on them."""

import math

import numpy as np

from .chance import between, pick
from .faults import Fault, either_sign, factor_near_one, other_axes, recipe, with_receivers, with_source
from .records import UNLISTED
from .unlisted_faults import in_traces

#: The recipes by the name of their mistake.
HELD_OUT = {}


@recipe(HELD_OUT, "source switched abruptly", 2.5, "switched")
def switched_source(rng, setting):
    """The current is switched on late, or off early, where it is a small share of its peak."""
    t = np.linspace(0, 2 * setting.case.source.waveform.delay, 2001)
    current = np.abs(setting.case.source.current(t))
    on, off = t[current > between(rng, 0.005, 0.1) * current.max()][[0, -1]]
    return Fault(UNLISTED, mistakes={"switched": pick(rng, [(float(on), math.inf), (-math.inf, float(off))])})


@recipe(HELD_OUT, "too few digits", 1.5)
def few_digits(rng, setting):
    """Each trace is saved with a fixed number of decimals, of which its peak fills only one or two."""
    quantum = between(rng, 0.025, 0.15)
    return in_traces(lambda values, peak: (values / (quantum * peak or 1)).round() * quantum * peak)


@recipe(HELD_OUT, "cells not square", 2)
def oblong_cells(rng, setting):
    """The cells are wider or narrower than they are high, and the receivers are placed by counting square ones."""
    width = factor_near_one(rng, 0.02, 0.15)
    alter = with_receivers(lambda _, place: place * (width, width, 1))
    return None if setting.case.cylinders else Fault(UNLISTED, alter_case=alter, particulars={"cell_width": width})


@recipe(HELD_OUT, "source tilted", 4, "directions")
def tilted_source(rng, setting):
    """It leans towards another axis by 2 to 20 degrees."""
    source, slope = setting.case.source, either_sign(rng, math.tan(math.radians(between(rng, 2, 20))))
    if not (axes := other_axes(source)):
        return None
    direction = source.direction + slope * np.eye(3)["xyz".index(pick(rng, axes))]
    return Fault(UNLISTED, alter_case=with_source(direction=tuple(direction)))
