"""The problem of a case as plain data, which a baseline stores, and the differences between two such records."""

import dataclasses
import hashlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...analytic.problem.filtered import Filtered, unfiltered
from ...analytic.problem.sources import Source
from ...analytic.problem.units import SI
from .results import CaseResult

#: Values by their keys, which are spelled as in a study: "lower.eps_r", "layers[0].thickness", "receivers.near.r".
ProblemRecord = dict[str, Any]

_DISPLACEMENT, _DOWN_TO = "displacement", "down_to"
_POSITION_FIELDS = ("height", "r", "x", "y", "z")
# The keys of a `ProblemRecord` that are not compared with the baseline's, because their values do not affect any
# relative error.
_IGNORED_KEYS = ("source.amplitude", _DISPLACEMENT)


def problem_record(result: CaseResult) -> ProblemRecord:
    """The media, the cylinders, the source and the receivers of a result's case.

    A value that has its default is left out, so that a record still matches when later versions add keys.
    """
    case = result.case
    media = {
        "upper": case.upper,
        **{f"layers[{index}]": layer for index, layer in enumerate(case.layers)},
        "lower": case.lower,
    }
    record = _source_record("source", case.source) | ({} if case.units == SI else {"units": case.units})
    for name, part in [*media.items(), *((f"receivers.{receiver.name}", receiver) for receiver in case.receivers)]:
        record |= {f"{name}.{key}": value for key, value in _non_default_values(part) if key != "name"}
    first = result.recordings.get(case.receivers[0].name)
    cylinders = first.cylinders_at(case.receivers[0].name) if first and first.judges_cylinders else case.cylinders
    for index, cylinder in enumerate(cylinders):
        values = [("x", cylinder.x), ("z", cylinder.z), ("radius", cylinder.radius)]
        record |= {
            f"cylinders[{index}].{key}": value for key, value in (*values, *_non_default_values(cylinder.medium))
        }
    if result.comparisons and (decay := result.comparisons[0].decay):
        record[_DOWN_TO] = decay.down_to  # errors down to different levels cannot be compared
    return record | _model_record(result) | ({_DISPLACEMENT: result.displacement} if result.displacement else {})


def _source_record(name: str, source: Source) -> ProblemRecord:
    waveform = unfiltered(source.waveform)
    values = [*_non_default_values(source), *_non_default_values(waveform), ("waveform", type(waveform).__name__)]
    if isinstance(source.waveform, Filtered):
        values.append(("filtered_at", source.waveform.bandwidth))
    return {f"{name}.{key}": value for key, value in values}


def _model_record(result: CaseResult) -> ProblemRecord:
    """What another solver's model adds to the case: its axes, further sources, and the source's height in each trace.

    Targets that only shorten the time windows are not recorded, since a baseline stores the windows themselves.
    """
    case, record = result.case, ProblemRecord()
    if first := result.recordings.get(case.receivers[0].name):
        record |= {"axes": first.axes} if first.axes else {}
        for number, (source, x, y) in enumerate(first.other_sources, 2):
            record |= _source_record(name := f"source {number}", source) | {f"{name}.x": x, f"{name}.y": y}
            record.pop(f"{name}.amplitude", None)
            record[f"{name}.relative_amplitude"] = source.amplitude / first.case.source.amplitude
    if result.scans:
        heights = {name: recording.case.source.height for name, recording in result.recordings.items()}
        record |= {f"receivers.{name}.source.height": height for name, height in heights.items()}
    return record


def _non_default_values(part: Any) -> Iterator[tuple[str, Any]]:
    """The (name, value) of each field of a dataclass that is not at its default. An array is given by its hash."""
    for field in dataclasses.fields(part):
        value = getattr(part, field.name)
        if field.name == "debye":
            for index, pole in enumerate(part.poles):
                yield from ((f"debye[{index}].{key}", number) for key, number in pole._asdict().items())
        elif isinstance(value, np.ndarray):
            digest = hashlib.sha256(value.astype("<f8").tobytes()).hexdigest()[:12]
            yield field.name, f"{value.size} numbers ({digest})"
        elif value != field.default:
            yield field.name, list(value) if isinstance(value, tuple) else value


def differences(before: ProblemRecord, now: ProblemRecord) -> list[str]:
    """A phrase for each physical value that differs between two records.

    Receivers that are in only one record are ignored. Positions may differ by as much as a solver's grid can move a
    source or a receiver.
    """
    displacement = max(float(record.get(_DISPLACEMENT, 0.0)) for record in (before, now))
    for parts, count in ("layers", _count_layers), ("sources", _count_sources), ("cylinders", _count_cylinders):
        if count(before) != count(now):  # their indices may have moved, so their values cannot be paired
            return [f"the number of {parts} is {count(before)} in the baseline and {count(now)} now"]
    shared = {_parent_key(key) for key in before} & {_parent_key(key) for key in now}
    return [
        f"{key} is {_shown(before.get(key))} in the baseline and {_shown(now.get(key))} now"
        for key in before | now
        if key not in _IGNORED_KEYS
        and (key != _DOWN_TO or key in before.keys() & now.keys())
        and (_parent_key(key) in shared or not key.startswith("receivers."))
        and not _same(
            before.get(key), now.get(key), displacement if key.rpartition(".")[2] in _POSITION_FIELDS else 0.0
        )
    ]


def _count_layers(record: ProblemRecord) -> int:
    return sum(key.startswith("layers[") and key.endswith("].thickness") for key in record)


def _count_sources(record: ProblemRecord) -> int:
    return 1 + sum(key.endswith(".relative_amplitude") for key in record)


def _count_cylinders(record: ProblemRecord) -> int:
    return sum(key.startswith("cylinders[") and key.endswith("].radius") for key in record)


def _parent_key(key: str) -> str:
    return key.rpartition(".")[0]


def _same(one: object, other: object, absolute_tolerance: float) -> bool:
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=1e-9, abs_tol=absolute_tolerance)
    if isinstance(one, list) and isinstance(other, list) and len(one) == len(other):
        return all(_same(*pair, 1e-9) for pair in zip(one, other, strict=True))
    return one == other


def _shown(value: object) -> str:
    return "the default" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)[:60]
