"""Reading a `Case` from a TOML file. docs/cases.md gives the format."""

import dataclasses
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ....analytic.problem.case import Case
from ....analytic.problem.constants import LONGEST_TIME, MOST_SAMPLES, FloatArray
from ....analytic.problem.cylinders import Cylinder
from ....analytic.problem.errors import (
    AbruptSourceError,
    InputError,
    check_type,
    checked_choice,
    checked_integer,
    checked_number,
    prefixed,
)
from ....analytic.problem.heidler import Heidler
from ....analytic.problem.media import Medium, Pole
from ....analytic.problem.receivers import Receiver, check_size
from ....analytic.problem.sine import Sine
from ....analytic.problem.sources import Source
from ....analytic.problem.units import SI, VACUA, amount, labelled, shown_in
from ....analytic.problem.waveform_base import Waveform
from ....analytic.problem.waveforms import (
    DoubleExponential,
    Gaussian,
    GaussianDerivative,
    ModulatedGaussian,
    Ramp,
    Ricker,
    Step,
)
from ...spelling import snake_case, suggestion
from .toml_files import checked_table, read_toml, with_lower_case_keys
from .waveform_files import WaveformFiles

# The class of each waveform that is given by a formula, by its name in a case file.
_FORMULAS: dict[str, Any] = {
    "gaussian": Gaussian,
    "gaussian_derivative": GaussianDerivative,
    "ricker": Ricker,
    "modulated_gaussian": ModulatedGaussian,
    "ramp": Ramp,
    "double_exponential": DoubleExponential,
    "heidler": Heidler,
    "step": Step,
    "sine": Sine,
}
#: The keys of [source] that belong to at least one kind of waveform.
ALL_WAVEFORM_KEYS = (
    "file",
    "bandwidth",
    *dict.fromkeys(field.name for kind in _FORMULAS.values() for field in dataclasses.fields(kind)),
)
# The keys of [source] whose values may be words, which are read in any letter case.
_SOURCE_WORDS = ("quantity", "kind", "direction", "shape")
_MEDIUM_KEYS = tuple(field.name for field in dataclasses.fields(Medium))
_CYLINDER_KEYS = ("x", "z", "radius")
# Keys that users write for a cylinder and that are no misspelling of a true one, each with its remedy.
_CYLINDER_ADVICE = {
    "diameter": "give the radius, which is half of it",
    "r": "give the radius as radius, and the place of the axis as x and z",
    "depth": "give the height z of the axis, which is negative in the ground",
    "y": "a cylinder is endless along y, so give the place of its axis as x and z",
} | dict.fromkeys(("medium", "material"), "give the medium's own keys here, such as eps_r, or pec = true for metal")
# How keys begin that users write in place of sigma.
_CONDUCTIVITY_WORDS = ("conductiv", "resistiv", "rho")
_BUILT_IN = Path(__file__).parents[2] / "cases"


def load_case(path: str | os.PathLike[str]) -> Case:
    """Read a case from a TOML file. docs/cases.md gives the format, and `dehoop example` prints examples.

    Parameters
    ----------
    path : str or path-like
        The case file. The path of a sampled waveform's file is relative to its folder.

    Returns
    -------
    Case
        The case, in the units that the file states, by default SI.

    Raises
    ------
    InputError
        If the file cannot be read or has a fault. The message names the file and the key.

    Examples
    --------
    >>> import dehoop
    >>> from pathlib import Path
    >>> _ = Path("dry.toml").write_text('''
    ... lower = { eps_r = 9.0 }
    ... source = { height = 1.0, waveform = "gaussian", width = 0.5e-9, delay = 5e-9 }
    ... time = { stop = 30e-9, samples = 601 }
    ... receivers = [{ name = "air", r = 2.0, z = 0.5 }]
    ... ''')
    >>> case = dehoop.load_case("dry.toml")
    >>> case.source.waveform
    Gaussian(width=5e-10, delay=5e-09)
    >>> dehoop.solve(case)
    <Traces: 601 times; air.Pi, air.Er, air.Ez, air.Hphi>
    """
    return read_case_file(Path(path))[0]


def read_case_file(path: Path) -> tuple[Case, list[Path]]:
    """The case in a file, and the paths of all the files that were read for it, which a command must not overwrite."""
    tables, files = read_toml(path), WaveformFiles(path.parent)
    with prefixed(f"{path}: "):
        return build_case(tables, files), [path, *files.paths]


def read_case_to_check(path: Path) -> tuple[Case, Waveform, list[Path]]:
    """Like `read_case_file`, with the source's waveform as well, which may be too abrupt for a `Case` to hold.

    The case then has a smooth stand-in, until `check` refuses the run or low-passes the true waveform.
    """
    tables, files = read_toml(path), WaveformFiles(path.parent)
    waveforms: list[Waveform] = []

    def with_stand_in(source: Source) -> Source:
        waveforms.append(source.waveform)
        return dataclasses.replace(source, waveform=Gaussian(width=1.0, delay=0.0))

    with prefixed(f"{path}: "):
        try:
            case = build_case(tables, files)
        except AbruptSourceError:
            case = build_case(tables, files, with_stand_in)
    return case, waveforms[0] if waveforms else case.source.waveform, [path, *files.paths]


def waveform_keys(kind: str) -> dict[str, bool]:
    """The keys of this `kind` of waveform, each mapped to whether it is required."""
    if kind == "sampled":
        return {"file": True, "delay": False, "bandwidth": False}
    if kind not in _FORMULAS:
        raise InputError(f"source.waveform = {kind[:60]!r}: unknown; {suggestion(kind, [*_FORMULAS, 'sampled'])}")
    return {field.name: field.default is dataclasses.MISSING for field in dataclasses.fields(_FORMULAS[kind])}


def built_in_paths() -> list[Path]:
    """The files of the cases that `validate` runs by default."""
    return sorted(_BUILT_IN.glob("*.toml"))


def build_case(tables: dict[str, Any], files: WaveformFiles, alter: Callable[[Source], Source] | None = None) -> Case:
    """The case that the `tables` of a TOML file describe. `files` reads the samples of a sampled waveform.

    The case gets the source that `alter` makes of the file's, if that is given.
    """
    tables = checked_table(
        "", tables, ("source", "time", "receivers"), ("title", "units", "upper", "lower", "layers", "cylinders")
    )
    units = tables.get("units", SI)
    units = checked_choice("units", units.strip().lower() if isinstance(units, str) else units, VACUA)
    with shown_in(units):
        return _case(tables, units, files, alter or (lambda source: source))


def _case(tables: dict[str, Any], units: str, files: WaveformFiles, alter: Callable[[Source], Source]) -> Case:
    for name in "receivers", "layers", "cylinders":
        if not isinstance(tables.setdefault(name, []), list):
            raise InputError(f"{name}: must be a list of tables; head each with [[{name}]], in double brackets")
    times = _times(tables["time"])
    check_size(len(tables["receivers"]), times.size)
    upper = _medium("upper", tables.get("upper", {}))
    if tables["layers"] and "lower" not in tables:
        raise InputError(
            "lower: this key is missing; give the medium beneath the layers, even if it is empty for vacuum"
        )
    return Case(
        title=tables.get("title", ""),
        units=units,
        upper=upper,
        lower=_medium("lower", tables["lower"]) if "lower" in tables else upper,
        layers=[_medium(f"layers[{index}]", table) for index, table in enumerate(tables["layers"])],
        cylinders=[_cylinder(f"cylinders[{index}]", table) for index, table in enumerate(tables["cylinders"])],
        source=alter(_source(tables["source"], files)),
        times=times,
        receivers=[_receiver(f"receivers[{index}]", table) for index, table in enumerate(tables["receivers"])],
    )


def _medium(name: str, table: object) -> Medium:
    for key in with_lower_case_keys(name, table):
        if key.startswith(_CONDUCTIVITY_WORDS):
            raise InputError(f"{name}.{key}: unknown key; give the conductivity as {labelled('sigma', 'S/m')}")
    values = checked_table(name, table, (), _MEDIUM_KEYS)
    if values.get("pec") is True and name.startswith(("upper", "layers")):
        return Medium(pec=True)  # `Case` then refuses metal in this position, whatever the other keys are
    if values.get("pec") is True and (other := next((key for key in values if key != "pec"), None)):
        raise InputError(f"{name}.{other}: a perfect conductor ({name}.pec) takes no other key; remove it")
    if isinstance(poles := values.get("debye"), list):
        values["debye"] = [
            checked_table(f"{name}.debye[{index}]", pole, Pole._fields, ()) for index, pole in enumerate(poles)
        ]
    with prefixed(f"{name}."):
        return Medium(**values)


def _cylinder(name: str, table: object) -> Cylinder:
    """A cylinder, whose table has the keys of its medium beside its own."""
    values = with_lower_case_keys(name, table)
    for key in values:
        if key in _CYLINDER_ADVICE:
            raise InputError(f"{name}.{key}: unknown key; {_CYLINDER_ADVICE[key]}")
    place = {key: values.pop(key) for key in _CYLINDER_KEYS if key in values}
    if not any(key.startswith(_CONDUCTIVITY_WORDS) for key in values):  # `_medium` has a better message for those
        checked_table(name, table, _CYLINDER_KEYS, _MEDIUM_KEYS)
    medium = _medium(name, values)
    with prefixed(f"{name}."):
        return Cylinder(**place, medium=medium)


def _receiver(name: str, table: object) -> Receiver:
    values = checked_table(name, table, ("name", "z"), ("r", "x", "y"))
    with prefixed(f"{name}."):
        return Receiver(**values)


def _times(table: object) -> FloatArray:
    values = checked_table("time", table, ("stop", "samples"), ("start",))
    start, stop = (
        checked_number(f"time.{key}", values.get(key, 0), -LONGEST_TIME, LONGEST_TIME, "s") for key in ("start", "stop")
    )
    if stop <= start:
        raise InputError(f"time.stop = {stop:g}: must be after time.start, which is {amount(start, 's')}")
    samples = values["samples"]
    # TOML reads 1e3 as a float.
    samples = int(samples) if isinstance(samples, float) and samples.is_integer() and abs(samples) < 1e15 else samples
    times = np.linspace(start, stop, checked_integer("time.samples", samples, 2, MOST_SAMPLES))
    if not (times[1:] > times[:-1]).all():
        raise InputError(f"time.samples = {samples}: so many cannot be told apart between time.start and time.stop")
    return times


def _source(table: object, files: WaveformFiles) -> Source:
    """The source that the [source] table describes. That table also holds the keys of the waveform."""
    required, optional = ["height", "waveform"], ["amplitude", *_SOURCE_WORDS]
    given = with_lower_case_keys("source", table)
    if "waveform" not in given:
        # This call always raises, and names a misspelt key if there is one.
        checked_table("source", table, required, [*optional, *ALL_WAVEFORM_KEYS])
    check_type("source.waveform", given["waveform"], str)
    kind = snake_case(given["waveform"])
    keys = waveform_keys(kind)
    for key, needed in keys.items():
        (required if needed else optional).append(key)
    values = checked_table("source", table, required, optional)
    values |= {key: values[key].strip().lower() for key in _SOURCE_WORDS if isinstance(values.get(key), str)}
    parameters = {key: values.pop(key) for key in keys if key in values}
    with prefixed("source."):
        if kind == "sampled":
            values["waveform"] = Step()  # a placeholder, so that `Source` can give the unit of the file's values
            values["waveform"] = _sampled(files, Source(**values).unit, **parameters)
        else:
            values["waveform"] = _FORMULAS[kind](**parameters)
        return Source(**values)


def _sampled(files: WaveformFiles, unit: str, file: str, **keys: Any) -> Waveform:
    check_type("file", file, str)
    with prefixed("file: "):
        waveform = files.waveform(file, unit)
    return dataclasses.replace(waveform, **keys)
