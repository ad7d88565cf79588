"""The draw of a trial for any solver.

The mistakes are drawn first, and then cases until one suits them. Two rules decide what is drawn again. The clean twin
of a run with a fault has an error within `FINE`. And a fault counts as planted only if, by itself, it changes some
trace by more than the tolerance against that twin, since otherwise there is nothing to name. So a pair that cancels is
not drawn, and neither is a pair of one kind.
"""

import zlib
from dataclasses import dataclass, replace

import numpy as np

import dehoop

from . import yee_trials
from .cases import random_case
from .chance import between, pick
from .differences import changes, echo_error, exact_traces, mostly_grid_error
from .faults import LISTED, Setting
from .held_out_faults import HELD_OUT
from .mistakes import Mistakes
from .records import ECHO_TOLERANCE, TOLERANCE, PlantedCause, Trial
from .solvers import SOLVERS, STAIRCASE
from .staggered_grid import excited_components
from .unlisted_faults import NOT_LISTED

STYLES = {"single": 0.42, "pair": 0.18, "unlisted": 0.2, "fine": 0.07, "coarse": 0.13}
#: The range of the worst peak error of a clean run, on a fine grid and on a coarse one.
FINE, COARSE = (0.002, 0.015), (0.012, 0.4)
#: A staircase needs finer cells than flat ground does, by about this factor.
CYLINDER_REFINEMENT = 0.7
#: How many cases are tried for the same mistakes, how many of them are run, and how many sizes of a fault in each.
MOST_CASES, MOST_TWINS, MOST_SIZES = 60, 6, 2
RECIPES = LISTED | NOT_LISTED | HELD_OUT


def draw(solver, seed):
    """The trial of the solver of this name, with this seed."""
    if solver == "yee":
        return yee_trials.draw(seed)
    rng = np.random.default_rng([seed, zlib.crc32(solver.encode())])
    style = pick(rng, STYLES)
    while True:
        plan = random_plan(rng, SOLVERS[solver], style)
        settings = (random_setting(rng, SOLVERS[solver], plan) for _ in range(MOST_CASES))
        for _, setting in zip(range(MOST_TWINS), filter(None, settings), strict=False):
            if fields := attempt(rng, plan, setting):
                return Trial(solver, seed, style, tells_cell_size=bool(rng.random() < 0.6), **fields)


@dataclass(frozen=True)
class Plan:
    """What a trial is to show, before it has a case."""

    scheme: object
    mistakes: list[str]
    #: "metal" or "dielectric" for a case with a cylinder.
    cylinder: str | None
    #: For a coarse run, what is coarse: the grid, or one of the solver's `rough_schemes`.
    roughness: str | None


def random_plan(rng, solver, style):
    scheme, roughness = pick(rng, solver.schemes), None
    if style == "coarse":
        roughness, scheme = pick(rng, [("coarse grid", scheme), *solver.rough_schemes])
    features = {
        "cylinder": solver.cylinders,
        "debye": "debye" in solver.grounds,
        "point": any(shape == "point" for _, shape, _ in solver.sources),
        "directions": len(solver.sources) > 1,
    }
    abilities = {"", *scheme.mistakes, *(name for name, is_present in features.items() if is_present)}
    unlisted = NOT_LISTED | HELD_OUT if solver.has_held_out_faults else NOT_LISTED
    book = unlisted if style == "unlisted" else LISTED
    weights = {name: recipe.weight for name, recipe in book.items() if recipe.needs in abilities}
    mistakes = [pick(rng, weights) for _ in range({"single": 1, "unlisted": 1, "pair": 2}.get(style, 0))]
    has_cylinder = rng.random() < solver.cylinders or any(book[name].needs == "cylinder" for name in mistakes)
    cylinder = "metal" if roughness == STAIRCASE else pick(rng, ["metal", "dielectric"]) if has_cylinder else None
    return Plan(scheme, mistakes, cylinder, roughness)


def random_setting(rng, solver, plan):
    """A setting with every component, or None if the plan's mistakes do not fit its case. Nothing is run."""
    coarseness = between(rng, 1.5, 3) if plan.roughness == "coarse grid" else 1.0
    case, cell = random_case(rng, solver, coarseness * (CYLINDER_REFINEMENT if plan.cylinder else 1), plan.cylinder)
    if "point for a line" in plan.mistakes:
        receivers = [replace(receiver, y=0.0) for receiver in case.receivers]
        case = replace(case, source=replace(case.source, shape="line"), receivers=receivers)
    setting = Setting(case, cell, plan.scheme.time_step(case, cell), list(excited_components(case.source)))
    faults = [RECIPES[name].make(rng, setting) for name in plan.mistakes]
    return setting if all(faults) and len({fault.kind for fault in faults}) == len(faults) else None


def random_components(rng, case, components):
    """What a user saves: all the components, the electric ones, or one or two. None is so weak at any receiver that
    its relative error would dwarf the others', though one that is zero by symmetry may be among all of them."""
    exact = dehoop.solve(replace(case, cylinders=[]), tolerance=1e-4)
    peaks = {key: np.abs(values).max() for key, values in exact.items()}
    shares = {
        name: [
            peaks[receiver.name, name] / max(peaks[receiver.name, name[0] + axis] for axis in "xyz")
            for receiver in case.receivers
        ]
        for name in components
    }
    strong = [name for name in components if min(shares[name]) > 0.15]
    if not (electric := [name for name in strong if name[0] == "E"]):
        return []
    null = [name for name in components if max(shares[name]) < 1e-6 and name[0] in {other[0] for other in strong}]
    choices = [strong + null, strong, electric, [pick(rng, electric)], [pick(rng, electric), pick(rng, strong)]]
    return sorted(set(choices[pick(rng, {0: 2, 1: 3.5, 2: 2, 3: 1.5, 4: 1})]))


class Runner:
    """Runs a scheme in one setting, with any faults. Faults in the traces alone need no further run."""

    def __init__(self, scheme, setting, stride):
        self.scheme, self.setting, self.stride, self.solved = scheme, setting, stride, {}

    def __call__(self, *faults):
        case, mistakes = self.setting.case, {}
        inside = [fault for fault in faults if fault.alter_case or fault.mistakes]
        for fault in inside:
            case, mistakes = fault.alter_case(case) if fault.alter_case else case, mistakes | dict(fault.mistakes)
        if (key := tuple((fault.alter_case, *fault.mistakes.items()) for fault in inside)) not in self.solved:
            self.solved[key] = self.scheme.solve(case, self.setting.cell, Mistakes(**mistakes))
        whole = self.solved[key]
        saved = {key: values[:: self.stride] for key, values in whole.items() if key[1] in self.setting.components}
        traces = dehoop.Traces(whole.t[:: self.stride], saved)
        with np.errstate(over="ignore", invalid="ignore"):  # an unstable run overflows
            for fault in faults:
                traces = fault.alter_traces(traces) if fault.alter_traces else traces
        return traces


def visible_fault(rng, name, run, twin):
    """A fault by this mistake that changes the traces by itself, and those traces. None if no size tried does."""
    tried = []
    for _ in range(MOST_SIZES):
        fault = RECIPES[name].make(rng, run.setting)
        if fault and repr(fault.size) not in tried and changes(traces := run(fault), twin).max() > TOLERANCE:
            return fault, traces
        tried.append(fault and repr(fault.size))
    return None


def planted_cause(name, fault):
    distance = abs(fault.size - fault.stated)
    is_a_ratio = fault.kind in ("scale", "debye")  # a hundredth and a tenth are far apart, though both are near 0
    return PlantedCause(name, fault.kind, float(fault.size), min(distance, abs(fault.size)) if is_a_ratio else distance)


def attempt(rng, plan, setting):
    """The fields of a trial, or None if this setting breaks one of the two rules."""
    case, cell = setting.case, setting.cell
    if not (components := random_components(rng, case, setting.components)):
        return None
    stride = pick(rng, [2, 3]) if not plan.roughness and rng.random() < 0.25 else 1
    run = Runner(plan.scheme, setting._replace(components=components), stride)
    traces = twin = run()
    exact = exact_traces(case, twin)
    clean_error = float(changes(twin, exact).max())
    least, most = COARSE if plan.roughness else FINE
    if not least <= clean_error <= most:
        return None

    faults = []
    for name in plan.mistakes:
        if not (visible := visible_fault(rng, name, run, twin)):
            return None
        faults.append(visible[0])
        traces = visible[1]
    if len(faults) > 1 and changes(traces := run(*faults), twin).max() <= TOLERANCE:
        return None

    causes = [planted_cause(name, fault) for name, fault in zip(plan.mistakes, faults, strict=True)]
    clean_echo_error = echo_error(case, twin, exact) if case.cylinders else 0.0
    if not causes and (clean_error > TOLERANCE or clean_echo_error > ECHO_TOLERANCE):
        causes = [PlantedCause(plan.roughness or "coarse grid", "under-resolved")]
    return {
        "case": case,
        "runs": [(cell, traces)],
        "causes": causes,
        "cell_size": cell,
        "clean_error": clean_error,
        "bugs": {name: value for fault in faults for name, value in {**fault.mistakes, **fault.particulars}.items()},
        "mostly_grid_error": mostly_grid_error(traces, twin, exact),
        "clean_echo_error": clean_echo_error,
    }
