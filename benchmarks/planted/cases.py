"""Random cases for the solvers of solvers.py. Their lengths are drawn in cells, which bounds the cost of a run."""

import math
from dataclasses import replace

import numpy as np

import dehoop

from .chance import between, pick, random_waveform
from .mistakes import EPS_0, LIGHT
from .staggered_grid import driven_component, node_offset

#: The fewest cells from a boundary to the source or a receiver, so that no planted displacement carries one across.
CLEARANCE = 3


def random_medium(rng, frequency, sort):
    """A medium that is "lossless", "lossy" or "debye". A pole relaxes within the pulse's band."""
    eps_r, omega = between(rng, 2, 8), 2 * math.pi * frequency
    is_lossy = sort == "lossy" or (sort == "debye" and rng.random() < 0.5)
    sigma = float(f"{between(rng, 0.03, 0.6) * omega * EPS_0 * eps_r:.2g}") if is_lossy else 0.0
    poles = [(between(rng, 0.15 * eps_r, 0.8 * eps_r), between(rng, 0.3 / omega, 3 / omega))] if sort == "debye" else []
    return dehoop.Medium(eps_r=eps_r, sigma=sigma, debye=poles)


def random_media(rng, frequency, grounds):
    """The media under the surface, from the top down. A layer has no thickness yet."""
    ground = pick(rng, grounds)
    if ground == "metal":
        return [dehoop.Medium(pec=True)]
    sorts = {sort: weight for sort, weight in grounds.items() if sort not in ("layered", "metal")}
    chosen = [pick(rng, sorts), pick(rng, sorts)] if ground == "layered" else [ground]
    return [random_medium(rng, frequency, sort) for sort in chosen]


def random_cylinder(rng, sort, lower, floor, span, cell):
    """A cylinder of metal or dielectric in the lower medium, under the antennas. `floor` and `span` are in cells."""
    radius = rng.uniform(4, 9)
    dielectric = dehoop.Medium(eps_r=pick(rng, [1.0, round(2 * lower.eps_r, 1)]))
    return dehoop.Cylinder(
        x=rng.uniform(0, span) * cell,
        z=(floor - radius - rng.uniform(6, 20)) * cell,
        radius=radius * cell,
        medium=dehoop.Medium(pec=True) if sort == "metal" else dielectric,
    )


def random_case(rng, solver, coarseness=1.0, cylinder=None):
    """A case and its cell size. `coarseness` divides the solver's usual count of cells in a wavelength.

    `cylinder` is "metal" or "dielectric" for a case with one.
    """
    frequency = between(rng, 1e8, 1.5e9)
    *layers, lower = media = random_media(rng, frequency, solver.grounds | ({"metal": 0} if cylinder else {}))
    index = math.sqrt(max(medium.eps_r + sum(delta for delta, _ in medium.debye) / 2 for medium in media))
    cell = float(f"{LIGHT / frequency / index / between(rng, *solver.resolution) * coarseness:.2g}")
    reach = solver.reach[1]
    floor = -int(rng.integers(2 * CLEARANCE + 1, 2 * CLEARANCE + reach // 4)) if layers else 0
    layers = [replace(layer, thickness=-floor * cell) for layer in layers]

    def height(share_buried):
        """In cells. Antennas stay above a cylinder's medium."""
        if lower.pec or cylinder or rng.random() > share_buried:
            return rng.uniform(CLEARANCE, reach / 2)
        if layers and rng.random() < 0.6:
            return rng.uniform(floor + CLEARANCE, -CLEARANCE)
        return floor - rng.uniform(CLEARANCE, reach / (4 if layers else 2))

    kind, shape, direction = pick(rng, solver.sources)
    source = dehoop.Source(
        height=0.0,
        waveform=random_waveform(rng, frequency),
        amplitude=pick(rng, [1.0, 1.0, between(rng, 1e-3, 1e2)]),
        quantity=pick(rng, ["moment", "current", "current"]),
        kind=kind,
        shape=shape,
        direction=direction,
    )
    source = replace(source, height=float(round(height(0.1)) + node_offset(driven_component(source))[2]) * cell)

    is_on_nodes, places = rng.random() < 0.65, []
    for _ in range(pick(rng, {1: 0.1, 2: 0.4, 3: 0.38, 4: 0.12})):
        distance = rng.uniform(*solver.reach)
        azimuth = rng.uniform(0.25, 0.6) if shape == "point" else 0.0
        place = np.array([distance * math.cos(azimuth), distance * math.sin(azimuth), height(0.45)])
        places.append((place.round() if is_on_nodes else place) * cell)
    receivers = [dehoop.Receiver(f"rx{number}", x=x, y=y, z=z) for number, (x, y, z) in enumerate(places, 1)]
    cylinders = [random_cylinder(rng, cylinder, lower, floor, reach / 2, cell)] if cylinder else []

    # The run lasts until the pulse has passed by way of the deepest boundary, or of the cylinder's axis.
    def travel(x, y, z):
        deepest = min([floor * cell, z, source.height, *(target.z for target in cylinders)])
        legs = [max(end, 0) + index * (min(end, 0) - deepest) for end in (source.height, z)]
        return math.hypot(math.hypot(x, y) * (index if deepest < 0 else 1), sum(legs)) / LIGHT

    stop = 1.7 * source.waveform.delay + rng.uniform(1.0, 1.3) * max(travel(*place) for place in places)
    times = np.linspace(0, stop, 201)
    case = dehoop.Case(layers=layers, lower=lower, cylinders=cylinders, source=source, receivers=receivers, times=times)
    return case, cell
