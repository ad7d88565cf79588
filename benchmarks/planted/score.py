"""Which findings are true of a trial, and the trial's grade.

A finding *names* a planted cause if it has its kind, and a value that is not grossly wrong. A finding may also be true
although it was not planted: `_also_true` and `_is_true_remark` state every such case. Any other finding is wrong.
"""

import math
from typing import NamedTuple

import numpy as np

from .records import NO_BUG, UNLISTED
from .staggered_grid import driven_component

RIGHT, RIVAL, PARTLY, UNNAMED, WRONG = GRADES = "right", "right, with a rival", "partly named", "not named", "wrong"
#: A value is grossly wrong if its error is more than this fraction of the fault.
GROSS = 0.5
#: The kinds whose value is not judged: an onset depends on the level at which a wave counts as present.
_ANY_VALUE = {"late-echo", "unstable"}
#: How far (in cells) the radius that a staircase acts with may be from the circle's, for metal and for a dielectric.
_STAIRCASE = {True: 0.5, False: 0.25}


class Truth(NamedTuple):
    """A kind of finding that is true with a value within `slack` of `value`, or with a null value if that is NaN."""

    kind: str
    value: float = math.nan
    slack: float = math.inf  # infinite for any value, or none

    def holds_for(self, finding):
        if finding.kind != self.kind or self.slack == math.inf:
            return finding.kind == self.kind
        return math.isnan(finding.value) if math.isnan(self.value) else abs(finding.value - self.value) <= self.slack


def _near(kind, value, stated=0.0):
    return Truth(kind, value, GROSS * abs(value - stated))


def _odd_components(trial, axis):
    """The saved components that change sign, and nothing else, when the receivers are mirrored along an axis."""
    if trial.case.cylinders or trial.case.receivers[0].x is None:
        return None

    def is_odd(name):
        return (name[1] == axis) == (name[0] == "E")

    return {name for name in _saved(trial) if is_odd(name) != is_odd(driven_component(trial.case.source))}


def _saved(trial):
    """The components that are saved, less any that is zero by symmetry."""
    traces = trial.runs[-1][1]
    peaks = {key: np.nanmax(np.abs(values)) for key, values in traces.items()}
    largest = {field: max((peaks[key] for key in peaks if key[1][0] == field), default=0) for field in "EH"}
    return {key[1] for key in peaks if peaks[key] >= 1e-4 * largest[key[1][0]]}


def _namings(trial, cause):
    """The findings that name a planted cause."""
    is_judged = math.isfinite(cause.size) and cause.kind not in _ANY_VALUE
    if cause.mistake == "Debye pole missing":  # a pole that is ten times too slow is as good as missing
        slowest = max(tau for medium in [*trial.case.layers, trial.case.lower] for _, tau in medium.debye)
        yield from (Truth("debye", math.nan, 0.0), Truth("debye", 1e6 * slowest, (1e6 - 10) * slowest))
    elif cause.mistake == "receivers rounded":
        yield from _rounding(trial)
    else:
        yield Truth(cause.kind, cause.size, GROSS * cause.fault if is_judged else math.inf)
    if cause.mistake == "scaled units":  # E and H may each have a factor
        factors = (trial.bugs.get(name, 1.0) for name in ("e_factor", "h_factor"))
        yield from (Truth("scale", factor, GROSS * min(factor, abs(factor - 1))) for factor in factors if factor != 1)
    # Over flat ground, a mirror only flips signs. If it flips one component, or all, the two faults give equal traces.
    if cause.mistake == "receivers mirrored":
        odd = _odd_components(trial, trial.bugs["mirrored"])
        if odd and (len(odd) == 1 or odd == _saved(trial)):
            yield _near("scale", -1.0)
    if cause.kind == "scale" and cause.size == -1:
        flipped = {trial.bugs["flipped"]} if "flipped" in trial.bugs else _saved(trial)
        axes = "xy" if trial.case.source.shape == "point" else "x"
        if any(_odd_components(trial, axis) == flipped for axis in axes):
            yield Truth("receiver-mix-up")


def _rounding(trial):
    return Truth("receiver-position", math.nan, 0.0), Truth("receiver-position", 0.0, 0.75 * trial.cell_size)


def _also_true(trial):
    """The findings that are true of a trial, although they name nothing that was planted."""
    case, mistakes = trial.case, {cause.mistake for cause in trial.causes}
    for cylinder in case.cylinders:  # a staircase really has another radius, and that is no bug
        yield Truth("target-radius", 0.0, _STAIRCASE[cylinder.medium.pec] * trial.cell_size)
    if not trial.is_clean:
        yield Truth("first-order")
    places = np.array([receiver.position for receiver in case.receivers]) / trial.cell_size
    if "read on Yee nodes" in mistakes and np.abs(places - places.round()).max() > 0.01:
        yield from _rounding(trial)  # that bug also rounds a receiver to the nearest cell
    if "receivers mirrored" in mistakes and _odd_components(trial, trial.bugs["mirrored"]):
        yield _near("scale", -1.0)
    if "receivers exchanged" in mistakes:  # each of the two really is where the other should be
        one, other = (receiver for receiver in case.receivers if receiver.name in trial.bugs["exchanged"])
        for move in one.z - other.z, math.hypot(one.x, one.y) - math.hypot(other.x, other.y):
            yield from (_near("receiver-position", move), _near("receiver-position", -move))
    if "layer missing" in mistakes:  # the layer really has the lower medium's constants, or no thickness
        yield _near("permittivity", case.lower.eps_r, case.layers[0].eps_r)
        yield _near("conductivity", case.lower.sigma, case.layers[0].sigma)
        yield _near("boundary-position", case.layers[0].thickness)
        if case.layers[0].debye:
            yield Truth("debye")
    if mistakes & {"extra boundary below", "cylinder misplaced"}:  # an object that the case lacks really reflects
        yield Truth("late-echo")
    if "cylinder_eps_r" in trial.bugs:
        yield _near("permittivity", trial.bugs["cylinder_eps_r"], case.cylinders[0].medium.eps_r)
    if "cell_width" in trial.bugs:  # each receiver really is further or nearer, in proportion to its range
        for receiver in case.receivers:
            yield _near("receiver-position", (trial.bugs["cell_width"] - 1) * math.hypot(receiver.x, receiver.y))
    if "dead trace" in mistakes:
        yield Truth("scale", 0.0, 0.01)


def _is_true_remark(trial, finding, is_beside_a_cause):
    """Whether a finding that blames the grid is true.

    In a run with a bug, the clean twin's error must be half the tolerance or more. Unless a true cause is named too, it
    must also be the larger part of the failure, since the finding says that the solver is right.
    """
    if finding.kind not in NO_BUG or trial.is_clean:
        return finding.kind in NO_BUG
    if finding.kind == "near-source" and min(map(trial.case.distance_of, trial.case.receivers)) >= 10 * trial.cell_size:
        return False
    if trial.clean_error < trial.tolerance / 2 and trial.clean_echo_error < (trial.echo_tolerance or math.inf) / 2:
        return False
    keys = [key for key in trial.runs[-1][1] if finding.receiver in ("", key[0]) and finding.component in ("", key[1])]
    return is_beside_a_cause or trial.mostly_grid_error.issuperset(keys)


def _names(trial, cause, finding):
    if cause.kind == UNLISTED:
        return cause.mistake == "hard source" and "hard source" in finding.message.lower()
    if cause.kind == "under-resolved" and finding.kind == "target-radius":  # the staircase is what is coarse
        return any(truth.holds_for(finding) for truth in _also_true(trial))
    return any(truth.holds_for(finding) for truth in _namings(trial, cause))


def named_causes(trial, findings):
    """The planted causes that some finding names, even as one of two rivals."""
    return [cause for cause in trial.causes if any(_names(trial, cause, finding) for finding in findings)]


def wrong_findings(trial, findings):
    """The findings that are not true. In a run with a bug, one that is marked ambiguous is excused by a true rival."""
    truths = list(_also_true(trial))
    naming = [finding for finding in findings if any(_names(trial, cause, finding) for cause in trial.causes)]
    true = naming + [finding for finding in findings if any(truth.holds_for(finding) for truth in truths)]
    has_a_cause = bool(naming) or any(finding.kind not in ("first-order", "target-radius") for finding in true)
    true += [finding for finding in findings if _is_true_remark(trial, finding, has_a_cause)]
    has_true_rival = not trial.is_clean and any(finding.ambiguous for finding in true)
    return [finding for finding in findings if finding not in true and not (finding.ambiguous and has_true_rival)]


def score(trial, findings):
    """One of GRADES. It is wrong if any finding is, and right if every planted cause of a listed kind is named."""
    if wrong_findings(trial, findings):
        return WRONG
    expected = [cause for cause in trial.causes if cause.kind != UNLISTED]
    named = [cause for cause in named_causes(trial, findings) if cause in expected]
    if len(named) < len(expected):
        return PARTLY if named else UNNAMED
    return RIVAL if named_causes(trial, [finding for finding in findings if finding.ambiguous]) else RIGHT


def size_errors(trial, findings):
    """For each planted cause that is named with a size: the error of the nearest value, over the size of the fault."""
    for cause in trial.causes:
        values = [finding.value for finding in findings if finding.kind == cause.kind and math.isfinite(finding.value)]
        if values and math.isfinite(cause.size):
            yield cause, min(abs(value - cause.size) for value in values) / cause.fault
