"""Reading the cells and the output files of a run of gprMax's Python interface, as runs for `dehoop check`."""

import re
import shlex
from collections.abc import Sequence
from functools import cache
from math import isclose
from pathlib import Path, PureWindowsPath

import numpy as np

from ...analytic.problem.errors import InputError, prefixed
from ...analytic.problem.units import with_unit
from ...fdtd_compare.gprmax.cell_materials import CellMaterial, database_materials
from ...fdtd_compare.gprmax.cells_file import CellsFile, is_cells_file
from ...fdtd_compare.gprmax.cells_reader import BuiltModel
from ...fdtd_compare.gprmax.output_file import GprmaxOutput
from ...fdtd_compare.gprmax.recorded_mesh import check_same_run
from ...fdtd_compare.gprmax.shots import PlacedOutput
from ...fdtd_compare.recording import Run
from ...fdtd_compare.scene.same_problem import check_same_problem
from ..files.text_files import check_file, read_text
from .gprmax_runs import chosen_version, output_in
from .gprmax_script import how_to_write_cells

# The largest file of cells, which takes 44 bytes for each, and the largest file of their materials.
_MOST_CELL_BYTES, _MOST_MATERIAL_BYTES = 10_000_000_000, 100_000_000
# The most digits in a trace's number at the end of a file's name. A longer number is more likely a date.
_MOST_DIGITS = 4


def gprmax_cell_runs(
    path: Path,
    files: Sequence[Path],
    sizes: Sequence[float | None],
    version: str | None,
    bandwidth: float | None = None,
) -> tuple[list[Run], list[Path]]:
    """Like `gprmax_runs`, for the file of cells at `path` in place of an input file.

    With --cell-sizes, an output is read with the cells of the same name in its own folder, if it has them.
    """
    read_as, inputs = chosen_version(version), []
    _check_holds_cells(path, files)

    @cache
    def cells_at(cells_path: Path) -> tuple[CellsFile, list[CellMaterial]]:
        check_file(cells_path, _MOST_CELL_BYTES)
        with prefixed(f"{cells_path}: "):
            cells = CellsFile(cells_path)
        database = _database_path(cells)
        inputs.extend([cells_path, database])
        text = read_text(database, _MOST_MATERIAL_BYTES)
        with prefixed(f"{database}: "):
            return cells, database_materials(text, cells.material_keys)

    @cache
    def built(cells_path: Path, time_step: float) -> BuiltModel:
        return BuiltModel(*cells_at(cells_path), time_step)

    numbers, models, outputs, prefixes = _trace_numbers(files), [], [], []
    for index, (file, size) in enumerate(zip(files, sizes, strict=True)):
        own_cells = file.with_name(path.name) if size is not None and file.name else path
        cells_path = own_cells if own_cells.is_file() else path
        output, cells = output_in(file, read_as), cells_at(cells_path)[0]
        prefixes.append(f"{cells_path} with {file}: ")
        with prefixed(prefixes[-1]):
            check_same_run(cells, output)
            models.append(model := built(cells_path, output.time_step))
            if size is not None and not isclose(size, actual := model.scene.grid.cell_size, rel_tol=1e-6):
                given, found = with_unit(size, "m"), with_unit(actual, "m")
                raise InputError(f"--cell-sizes gives {given} for this file, but it has {found}")
            single = _single_file(file, output)
            inputs.append(single)
            sources = output if single == file else output_in(single, read_as)
            outputs.append(model.placed(output, sources, numbers[index] if numbers else 1))
        if single != file:
            outputs[-1].warnings.append(
                f"a merged scan records no current, so every trace is taken to have that of {single.name}"
            )
        if output.traces > 1 or (size is None and len(files) > 1):
            outputs[-1].warnings.append(
                f"the cells in {path.name} are taken for every trace, though gprMax overwrites that file for each scene"
            )

    if numbers and len(set(models)) == 1 and sizes[0] is None and _antennas_move(outputs):
        with prefixed(f"{path} with {files[0]} and the rest of its scan: "):
            return [models[0].run(outputs, bandwidth)], inputs
    runs: list[Run] = []
    for model, placed, size, prefix in zip(models, outputs, sizes, prefixes, strict=True):
        with prefixed(prefix):
            runs.append(run := model.run([placed], bandwidth))
            if size is not None:
                check_same_problem(run, runs[0], max(run.displacement, runs[0].displacement))
    return runs, inputs


def _check_holds_cells(path: Path, files: Sequence[Path]) -> None:
    """Refuse an output file in the place of the cells, and say what to give."""
    check_file(path, _MOST_CELL_BYTES)
    if is_cells_file(path):
        return
    try:
        output = output_in(path)
    except InputError:
        raise InputError(
            f"{path}: is not a file of gprMax's cells, or is damaged; give the file that GeometryObjectsWrite wrote"
        ) from None
    if cells := next((file for file in files if file.is_file() and is_cells_file(file)), None):
        command = shlex.join(map(str, ["dehoop", "check", cells, path, *(file for file in files if file != cells)]))
        raise InputError(f"{path}: is an output file, and the cells must come first: `{command}`")
    raise InputError(
        f"{path}: is an output file, which does not record the ground. Give the model's input file before it. Or, if "
        f"a script built the model, {how_to_write_cells('', output, [path, *files])}"
    )


def _database_path(cells: CellsFile) -> Path:
    """The JSON file of materials that gprMax wrote beside a file of cells."""
    if not (cells.material_keys and cells.database):
        raise InputError(
            f"{cells.path}: does not name its materials; write it with gprMax 4.0.1 or later, or give the input file"
        )
    name = PureWindowsPath(cells.database).name
    if not re.fullmatch(r"[\w.+ -]{1,200}", name) or not (path := cells.path.with_name(f"{name}.json")).is_file():
        raise InputError(
            f"{cells.path}: its materials are in {name[:100] + '.json'!r}, which is not found; put that file, which "
            "gprMax wrote with the cells, beside them"
        )
    return path


def _single_file(file: Path, output: GprmaxOutput) -> Path:
    """The file that records an output's sources: itself or, for a merged B-scan, one that was merged into it."""
    if output.sources or not output.merged_from:
        return file
    names = (PureWindowsPath(name).name for name in output.merged_from)
    for single in (file.parent / name for name in names if 0 < len(name) <= 200):
        if single.is_file():
            return single
    raise InputError(
        f"a merged scan records no current; keep one of its single files, such as {output.merged_from[0][:100]!r}, "
        "beside it"
    )


def _trace_numbers(files: Sequence[Path]) -> list[int]:
    """The number that gprMax put after one name in each of several files' names, or none if they are not so named."""
    matches = [re.fullmatch(r"(.*?)([0-9]+)", file.stem) for file in files]
    found = [(file.parent / match[1], match[2]) for file, match in zip(files, matches, strict=True) if match]
    numbers = [int(digits) for _, digits in found if len(digits) <= _MOST_DIGITS]
    is_series = len({name for name, _ in found}) == 1 and len(set(numbers) - {0}) == len(files) > 1
    return numbers if is_series else []


def _antennas_move(outputs: Sequence[PlacedOutput]) -> bool:
    """Whether single files have the same receivers, and each has its antennas in other cells, as in a B-scan."""
    places = {np.vstack(file.trace_cells[0][1:]).tobytes() for file in outputs if file.output.traces == 1}
    return len(places) == len(outputs) and len({tuple(file.output.receivers) for file in outputs}) == 1
