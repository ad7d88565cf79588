"""Seeded trials of the diagnosis: random cases, run by examples/yee.py with bugs planted in it.

One rule decides what is drawn again. A bug counts as planted only if, by itself, it changes some trace by more than
the tolerance against the clean twin run, since otherwise there is nothing to name. So a pair that cancels is not
drawn, and neither is a pair of one kind. Nothing here depends on what the diagnosis finds.
"""

import math
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import dehoop

from .chance import between, pick, random_waveform
from .differences import changes, exact_traces, mostly_grid_error, true_error
from .records import TOLERANCE, PlantedCause, Trial

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "examples"))

import yee

LIGHT = 1 / math.sqrt(yee.EPS_0 * yee.MU_0)
IMPEDANCE = math.sqrt(yee.MU_0 / yee.EPS_0)
#: The most cells that light may cross during a run. It bounds a run's cost, to a few seconds.
LONGEST_RUN = 850

STYLES = {"single": 0.49, "near source": 0.035, "swapped": 0.025, "pair": 0.25, "fine": 0.1, "coarse": 0.1}
SOURCES = {
    ("electric", "point", "z"): 0.4,
    ("magnetic", "point", "z"): 0.15,
    ("electric", "line", "y"): 0.27,
    ("electric", "line", "x"): 0.06,
    ("electric", "line", "z"): 0.04,
    ("magnetic", "line", "y"): 0.04,
    ("magnetic", "line", "x"): 0.02,
    ("magnetic", "line", "z"): 0.02,
}
GROUNDS = {"lossless": 0.5, "metal": 0.1, "lossy": 0.22, "layered": 0.18}
#: How often each mistake is tried. Those that fit only some cases, or often change too little, are tried more.
MISTAKES = {
    "wrong eps_r": 3,
    "wrong sigma": 6,
    "source cells off": 2.5,
    "boundary cells off": 2,
    "boundary not averaged": 1.5,
    "read on Yee nodes": 2,
    "over the Courant limit": 1,
    "wrong source volume": 1.5,
    "scaled units": 0.8,
    "divided by the peak": 0.7,
    "one component's sign": 0.7,
    "H at E's times": 1.3,
    "current at the wrong time": 1.3,
    "moment for current": 1.2,
    "walls too near": 2,
}


def random_ground(rng, frequency):
    """The layers and the lower medium."""

    def medium(is_lossy):
        eps_r = between(rng, 2, pick(rng, [9, 9, 20]))
        sigma = between(rng, 0.03, 1) * 2 * math.pi * frequency * yee.EPS_0 * eps_r if is_lossy else 0.0
        return dehoop.Medium(eps_r=eps_r, sigma=float(f"{sigma:.2g}"))

    ground = pick(rng, GROUNDS)
    if ground != "layered":
        return [], dehoop.Medium(pec=True) if ground == "metal" else medium(ground == "lossy")
    layers = [medium(rng.random() < 0.4) for _ in range(pick(rng, [1, 1, 1, 2]))]
    layers = [replace(m, thickness=rng.uniform(0.25, 0.7) * LIGHT / frequency / math.sqrt(m.eps_r)) for m in layers]
    return layers, dehoop.Medium(pec=True) if rng.random() < 0.2 else medium(rng.random() < 0.5)


def random_case(rng):
    """A case that knows of no grid yet, and the shortest wavelength at its main frequency."""
    frequency = between(rng, 5e7, 1.5e9)
    layers, lower = random_ground(rng, frequency)
    index = math.sqrt(max(medium.eps_r for medium in [*layers, lower]))
    wavelength = LIGHT / frequency / index
    deepest = sum(layer.thickness for layer in layers) if lower.pec else math.inf

    def height(share_buried):
        size = rng.uniform(0.12, 0.9) * wavelength
        return -min(size, 0.7 * deepest) if deepest and rng.random() < share_buried else size

    kind, shape, direction = pick(rng, SOURCES)
    source = dehoop.Source(
        height=height(0.12),
        waveform=random_waveform(rng, frequency),
        amplitude=pick(rng, [1.0, 1.0, between(rng, 1e-3, 1e2)]),
        quantity=pick(rng, ["moment", "current"]),
        kind=kind,
        shape=shape,
        direction=direction,
    )
    count = pick(rng, {1: 0.12, 2: 0.4, 3: 0.36, 4: 0.12})
    places = [(rng.uniform(0.4, 1.8) * wavelength, height(0.42)) for _ in range(count)]
    # The run lasts until the pulse has passed by way of the deepest boundary, and often a little longer.
    floor = -sum(layer.thickness for layer in layers)
    path = max(math.hypot(x, abs(source.height - floor) + abs(z - floor)) for x, z in places)
    stop = 1.8 * source.waveform.delay + rng.uniform(0.9, 1.3) * path * index / LIGHT
    receivers = [receiver(f"rx{number}", source, *place) for number, place in enumerate(places, 1)]
    times = np.linspace(0, stop, 201)
    return dehoop.Case(layers=layers, lower=lower, source=source, receivers=receivers, times=times), wavelength


def receiver(name, source, x, z):
    return dehoop.Receiver(name, x, z) if source.shape == "point" else dehoop.Receiver(name, x=x, z=z)


def on_grid(rng, case, cell, coarsest):
    """The case as a user would fit it to a grid: boundaries on nodes, and mostly the source and the receivers too."""
    layers = [replace(layer, thickness=max(round(layer.thickness / coarsest), 2) * coarsest) for layer in case.layers]
    boundaries = -np.cumsum([0.0, *(layer.thickness for layer in layers)])

    def snapped(z, is_on_node, offset=0.0):
        if case.lower.pec:
            z = max(z, boundaries[-1] + cell)
        nearest = boundaries[np.abs(boundaries - z).argmin()]
        cells = max(abs(z - nearest) / cell, 2)
        return float(nearest + math.copysign(round(cells) + offset if is_on_node else cells, z - nearest) * cell)

    offset = 0.5 if yee.driven_component(case.source) in ("Ez", "Hx", "Hy") else 0.0
    source = replace(case.source, height=snapped(case.source.height, rng.random() < 0.8, offset))
    is_on_node, receivers = rng.random() < 0.65, []
    for stated in case.receivers:
        x = stated.r or stated.x
        x = round(x / cell) * cell if is_on_node else x
        receivers.append(receiver(stated.name, source, x, snapped(stated.z, is_on_node)))
    return replace(case, layers=layers, source=source, receivers=receivers)


def with_near_receiver(rng, case, cell):
    """The case with its first receiver 2 to 5 cells from the source, to the side that is away from the surface."""
    across, up = pick(rng, [(2, 0), (2, 1), (3, 0), (2, 2), (3, 1), (3, 2), (4, 1), (3, 3), (4, 2), (4, 3)])
    z = case.source.height + (up * cell if case.source.height > 0 else 0.0)
    return replace(case, receivers=[receiver("rx1", case.source, across * cell, z), *case.receivers[1:]])


@dataclass(frozen=True)
class User:
    """How someone runs the solver: the time step, the components that are saved, and every how many steps."""

    courant: float
    components: list[str]
    stride: int

    def run(self, case, cell, bugs):
        traces = yee.solve(case, cell, yee.Bugs(**{"courant": self.courant} | bugs))
        values = {key: trace[:: self.stride] for key, trace in traces.items() if key[1] in self.components}
        return dehoop.Traces(traces.t[:: self.stride], values, settings=traces.settings)


def random_user(rng, case, wavelength):
    components = list(dict.fromkeys(name for _, name in yee.solve(case, wavelength / 4)))
    electric = [component for component in components if component[0] == "E"]
    choices = [components, electric, [pick(rng, electric)], [pick(rng, electric), pick(rng, components)]]
    return User(pick(rng, [0.7, 0.9, 0.95, 0.99]), choices[pick(rng, {0: 5, 1: 2, 2: 2, 3: 1})], 1)


def cell_for(error, case, wavelength, user):
    """The cell size that gives about this error, by second order from a trial on a coarse grid."""
    trial = wavelength / 20
    cell = trial * math.sqrt(error / true_error(case, user.run(case, trial, {})))
    return float(f"{np.clip(cell, LIGHT * case.times[-1] / LONGEST_RUN, wavelength / 6):.2g}")


def random_bug(rng, case, user, cell, dt):
    """A cause and the solver's keywords for it, or None if the mistake that is drawn cannot be made in this case."""
    mistake, sign = pick(rng, MISTAKES), pick(rng, [-1, 1])
    media = {number: medium for number, medium in enumerate([*case.layers, case.lower], 1) if not medium.pec}
    lossy = [number for number, medium in media.items() if medium.sigma]
    cells = sign * pick(rng, [1, 1, 1, 2, 2, 3])
    fields = {component[0] for component in user.components}

    def cause(kind, size=math.nan, stated=0.0):
        return PlantedCause(mistake, kind, size, abs(size - stated))

    def scale(factor):
        return PlantedCause(mistake, "scale", factor, min(abs(factor), abs(factor - 1)))

    match mistake:
        case "wrong eps_r" if media:
            number, factor = pick(rng, list(media)), (1 + between(rng, 0.03, 1)) ** sign
            eps_r = media[number].eps_r
            return cause("permittivity", factor * eps_r, eps_r), {"eps_factor": factor, "eps_medium": number}
        case "wrong sigma" if lossy:
            number, factor = pick(rng, lossy), pick(rng, [0, 0, 0, 0.1, 0.5, 2, 10, between(rng, 0.6, 1.6)])
            sigma = media[number].sigma
            return cause("conductivity", factor * sigma, sigma), {"sigma_factor": factor, "sigma_medium": number}
        case "source cells off":
            return cause("source-position", cells * cell), {"source_cells": cells}
        case "boundary cells off":
            return cause("boundary-position", cells * cell), {"boundary_cells": cells}
        case "boundary not averaged" if media:
            return cause("boundary-position", sign * cell / 2), {"boundary_nodes": "below" if sign > 0 else "above"}
        case "read on Yee nodes":
            return cause("staggering", cell), {"read_on_nodes": True}
        case "over the Courant limit":
            return cause("unstable"), {"courant": 1 + between(rng, 3e-4, 0.2)}
        case "wrong source volume":
            # A cube for the axis's disc, a radius of a whole cell, a cell size too few or too many, and so on.
            usual = [4 / math.pi, 4 / math.pi, 4, 2 * math.pi] if case.source.shape == "point" else [2, 0.5]
            factor = pick(rng, [*usual, 1 / cell, cell, -1, -1, (1 + between(rng, 0.02, 0.5)) ** sign])
            return scale(1 / factor), {"volume_factor": factor}
        case "scaled units":
            e, h = pick(rng, [(math.sqrt(yee.EPS_0), math.sqrt(yee.MU_0)), (1.0, IMPEDANCE), (1 / IMPEDANCE, 1.0)])
            return scale(e if e != 1 and "E" in fields else h), {"e_factor": e, "h_factor": h}
        case "divided by the peak":
            return cause("scale"), {"divide_by_peak": True}
        case "one component's sign":
            return scale(-1.0), {"flipped": pick(rng, user.components)}
        case "H at E's times" if "H" in fields:
            return cause("shift", dt / 2), {"h_not_averaged": True}
        case "current at the wrong time":
            steps = sign * pick(rng, [0.5, 0.5, 1])
            return cause("shift", steps * dt), {"current_steps": steps}
        case "moment for current":  # the waveform is taken for the other quantity
            order = -1 if case.source.quantity == "moment" else 1
            return cause("derivative", order), {"derivative": order}
        case "walls too near":
            return cause("late-echo"), {"wall_fraction": rng.uniform(0.2, 0.8)}
    return None


def plant(rng, count, case, user, cell, twin):
    """Draw `count` bugs by the rule at the top. Returns their causes, the solver's keywords and its traces."""
    causes, bugs, traces = [], {}, twin
    while len(causes) < count:
        drawn = random_bug(rng, case, user, cell, twin.settings["time_step"])
        if drawn is None or drawn[0].kind in [earlier.kind for earlier in causes]:
            continue
        cause, bug = drawn
        alone = user.run(case, cell, bug)
        if not (is_changed := changes(alone, twin) > TOLERANCE).any():
            continue
        together = user.run(case, cell, bugs | bug) if bugs else alone
        if changes(together, twin).max() <= TOLERANCE:
            continue
        if cause.kind in ("unstable", "late-echo"):  # their size is the time at which they first show
            onset = float(alone.t[is_changed.argmax()])
            cause = cause._replace(size=onset, fault=onset)
        causes, bugs, traces = [*causes, cause], bugs | bug, together
    return causes, bugs, traces


def draw(seed):
    """The trial with this seed."""
    rng = np.random.default_rng(seed)
    style = pick(rng, STYLES)
    ratios = [1]
    if style == "swapped" or (style != "near source" and rng.random() < 0.08):
        ratios = pick(rng, [[2, 1], [2, 1], [1.5, 1], [2, 1.5, 1], [4, 2, 1]][: 2 if style == "coarse" else None])
    case, wavelength = random_case(rng)
    user = random_user(rng, case, wavelength)
    cell = cell_for(between(rng, *((0.012, 0.3) if style == "coarse" else (0.002, 0.015))), case, wavelength, user)
    case = on_grid(rng, case, cell, cell * math.lcm(*(round(2 * ratio) for ratio in ratios)) / 2)
    if style == "near source":
        case = with_near_receiver(rng, case, cell)
    if style != "coarse" and rng.random() < 0.3:
        user = replace(user, stride=pick(rng, [2, 3, 4]))

    twin = user.run(case, cell, {})
    exact = exact_traces(case, twin)
    clean_error = float(changes(twin, exact).max())
    causes, bugs, finest = plant(rng, {"single": 1, "pair": 2}.get(style, 0), case, user, cell, twin)
    sizes = [cell * ratio for ratio in ratios]
    runs = [*(user.run(case, size, bugs) for size in sizes[:-1]), finest]
    if style == "swapped" and changes(runs[0], twin).max() > TOLERANCE:
        causes, sizes = [PlantedCause("cell sizes swapped", "cell-sizes")], sizes[::-1]
    if style == "near source":
        near = dehoop.Traces(twin.t, {key: values for key, values in twin.items() if key[0] == "rx1"})
        if true_error(case, near) > TOLERANCE:
            causes = [PlantedCause("receiver near the source", "near-source")]
    if not causes and clean_error > TOLERANCE:
        causes = [PlantedCause("coarse grid", "under-resolved")]
    tells_cell_size = len(runs) > 1 or rng.random() < 0.5
    runs, unchanged = list(zip(sizes, runs, strict=True)), mostly_grid_error(finest, twin, exact)
    return Trial("yee", seed, style, case, runs, tells_cell_size, causes, cell, clean_error, bugs, unchanged)
