"""The contents of a gprMax output file, of version 3 or 4."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from ...analytic.problem.constants import MOST_SAMPLES, MOST_VALUES, FloatArray
from ...analytic.problem.errors import InputError, NotApplicableError

#: Where each component lies in its cell, in half cells from the corner that `Position` gives.
YEE_OFFSETS = {"Ex": (1, 0, 0), "Ey": (0, 1, 0), "Ez": (0, 0, 1), "Hx": (0, 1, 1), "Hy": (1, 0, 1), "Hz": (1, 1, 0)}

# The time of sample 0 of E and of H, in steps, for the first to the last version in which it is known.
# That of 3.0.13 is measured, and the others are read from gprMax's source. Version 4 states it in the file.
_FIRST_SAMPLES = [
    ((3, 0, 13), (3, 0, 13), {"E": -0.5, "H": 0.0}),
    ((3, 0, 20), (3, 1, 5), {"E": 0.0, "H": -0.5}),
    ((3, 1, 6), (3, 1, 7), {"E": -0.5, "H": -1.0}),
]


class Dataset(NamedTuple):
    receiver: str
    component: str
    start: float  # the time of sample 0, s
    values: FloatArray


@dataclass(frozen=True)
class Output:
    version: str
    title: str
    cells: FloatArray
    spacing: FloatArray  # m
    time_step: float  # s
    steps: int
    #: The attributes of each source, and of its excitation where the file has that.
    sources: list[dict[str, Any]]
    positions: dict[str, FloatArray]  # of the receivers, m
    datasets: list[Dataset]
    warnings: list[str]


def read_output(path: Path) -> Output:
    """Read a file. Anything but the output of one run is an InputError."""
    try:
        with h5py.File(path, "r") as file:
            return _read(file)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(f"is not a gprMax output file, or is damaged ({error})") from None


def _members(group: Any, name: str = "") -> dict[str, Any]:
    """The members of a group, or of its subgroup `name`, with rx2 before rx10. No link to another file is followed."""
    if any(not isinstance(group.get(key, getlink=True), h5py.HardLink) for key in group):
        raise InputError(f"{group.name} holds a link, which gprMax does not write")
    if name:
        return _members(group[name]) if name in group else {}
    return {key: group[key] for key in sorted(group, key=lambda key: (len(key), key))}


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _read(file: Any) -> Output:
    attributes, receivers = dict(file.attrs), _members(file, "rxs")
    found = [(name, key, data) for name, group in receivers.items() for key, data in _members(group).items()]
    if any(len(getattr(data, "shape", ())) > 1 for *_, data in found):
        raise NotApplicableError("is a merged B-scan, which is not covered; check the output file of one trace")
    version, step, steps = _text(attributes["gprMax"]), float(attributes["dt"]), int(attributes["Iterations"])
    if not (0 < steps <= MOST_SAMPLES and steps * len(found) <= MOST_VALUES):
        raise InputError(
            f"has {steps:,} steps in {len(found):,} traces: the limits are {MOST_SAMPLES:,} and {MOST_VALUES:,} in all"
        )
    warnings, datasets = [], []
    for name, key, data in found:
        if key not in YEE_OFFSETS:
            warnings.append(f"{key} is not a component of the field, and was not compared")
            continue
        if data.shape != (steps,) or data.dtype.kind != "f" or data.external or data.is_virtual:
            raise InputError(f"{data.name} must hold one real number, in this file, for each of the {steps} iterations")
        start = data.attrs.get("TimeSampleOffset")
        if start is None:
            start = step * _first_samples(version, warnings)[key[0]]
        datasets.append(Dataset(name, key, float(start), np.asarray(data, dtype=np.float64)))

    def vector(*names: str) -> FloatArray:
        """An attribute that versions spell in two ways."""
        return np.array(attributes[names[names[0] not in attributes]], dtype=np.float64).reshape(3)

    sources = [
        {key: _text(value) if isinstance(value, bytes) else value for key, value in part.attrs.items()}
        | {key: value for each in _members(part).values() for key, value in each.attrs.items()}
        for part in _members(file, "srcs").values()
    ]
    return Output(
        version=version,
        title=_text(attributes.get("Title", "")),
        cells=vector("nx_ny_nz", "nx, ny, nz"),
        spacing=vector("dx_dy_dz", "dx, dy, dz"),
        time_step=step,
        steps=steps,
        sources=[each | {"Position": np.array(each["Position"], dtype=np.float64).reshape(3)} for each in sources],
        positions={
            name: np.array(group.attrs["Position"], dtype=np.float64).reshape(3) for name, group in receivers.items()
        },
        datasets=datasets,
        warnings=list(dict.fromkeys(warnings)),
    )


def _first_samples(version: str, warnings: list[str]) -> dict[str, float]:
    number = tuple(map(int, re.findall(r"\d+", version)[:3]))
    if number[:1] not in ((3,), (4,)):
        raise NotApplicableError(f"was written by gprMax {version[:20]}; only versions 3 and 4 are covered")
    first, last, offsets = next((each for each in reversed(_FIRST_SAMPLES) if each[0] <= number), _FIRST_SAMPLES[0])
    if not first <= number <= last:
        assumed = ".".join(map(str, last))
        warnings.append(f"the sample times of gprMax {version[:20]} are not known, so those of {assumed} were assumed")
    return offsets
