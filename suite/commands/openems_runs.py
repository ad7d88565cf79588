"""Reading an openEMS model and the folders of its runs, as runs for `dehoop check`."""

import filecmp
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from ...analytic.problem.errors import InputError, prefixed
from ...fdtd_compare.openems.model_file import parse_model
from ...fdtd_compare.openems.output_files import parse_probe, parse_signal
from ...fdtd_compare.openems.reader import OpenemsReader
from ...fdtd_compare.recording import Run
from ...fdtd_compare.scene.same_problem import check_same_problem
from ..files.text_files import read_text

# Size limit of a model's XML file.
_MOST_MODEL_BYTES = 50_000_000
# Size limit of the file of one probe or excitation signal.
_MOST_OUTPUT_BYTES = 200_000_000

_Parsed = TypeVar("_Parsed")


def openems_runs(
    path: Path, files: Sequence[Path], sizes: Sequence[float | None], bandwidth: float | None = None
) -> tuple[list[Run], list[Path]]:
    """A run for each of the folders in `files`, and all the files that were read.

    `sizes` has each run's cell size (m) from --cell-sizes, or None. The mesh is part of an openEMS model, so a run with
    a cell size is read with the model of the same name in its own folder, if there is one. `bandwidth` (Hz) is the
    value of --bandwidth.
    """
    inputs: list[Path] = []

    def read(file: Path, parse: Callable[[str], _Parsed], most_bytes: int = _MOST_OUTPUT_BYTES) -> _Parsed:
        inputs.append(file)
        text = read_text(file, most_bytes)
        with prefixed(f"{file}: "):
            return parse(text)

    def read_model(file: Path) -> OpenemsReader:
        return read(file, lambda text: OpenemsReader(parse_model(text)), _MOST_MODEL_BYTES)

    main_reader, runs, models = read_model(path), [], []
    for folder, size in zip(files, sizes, strict=True):
        if not folder.is_dir():
            raise InputError(f"{folder}: is not a folder; give the one that openEMS ran in, which holds the file et")
        model = folder / path.name if size is not None and (folder / path.name).is_file() else path
        models.append(model)
        reader = main_reader if model == path else read_model(model)
        for name in reader.signal_name, *reader.probe_names:
            if not (folder / name).exists():
                raise InputError(f"{folder}: has no file {name}; give the folder in which openEMS ran {model}")
        signal = read(folder / reader.signal_name, partial(parse_signal, first_step=reader.first_step))
        probes = {name: read(folder / name, parse_probe) for name in reader.probe_names}
        with prefixed(f"{model} with {folder}: "):
            runs.append(reader.run(signal, probes, size, bandwidth))
            if size is not None:
                check_same_problem(runs[-1], runs[0])
    if not any(filecmp.cmp(path, model, shallow=False) for model in models):
        warning = f"{path} is not judged: each folder was read with its own {path.name}, and none is the same as it"
        runs[-1] = replace(runs[-1], warnings=[warning, *runs[-1].warnings])
    return runs, inputs
