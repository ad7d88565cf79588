"""A gprMax model and its output files, as the runs that `dehoop check` judges."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from ...analytic.problem.errors import InputError, prefixed
from ...fdtd_compare.gprmax.commands import EmbeddedPythonError
from ...fdtd_compare.gprmax.model_file import GprmaxModel, parse_model
from ...fdtd_compare.gprmax.named_files import NamedFiles
from ...fdtd_compare.gprmax.output_file import read_output
from ...fdtd_compare.gprmax.reader import MatchedOutput, gprmax_run, is_one_scan
from ...fdtd_compare.gprmax.versions import Version
from ...fdtd_compare.recording import Run
from ...fdtd_compare.scene.same_problem import check_same_problem
from ..files.tables.text_tables import MOST_BYTES
from ..files.text_files import check_file, read_text

_read = partial(read_text, most_bytes=20_000_000)


def gprmax_runs(
    path: Path, files: Sequence[Path], sizes: Sequence[float | None], version: str | None
) -> tuple[list[Run], list[Path]]:
    """A run for each output file, or one for the files of a scan, and the files that the model was read from.

    `sizes` has each file's stated cell size (m) or None, and `version` is that of --gprmax-version.
    """
    with prefixed("--gprmax-version: "):
        chosen = None if version is None else Version(version, chosen=True)
    text, named = _read(path), NamedFiles(path, _read, [path])
    parsed = cache(partial(parse_model, files=named))

    def model_of(file: Path) -> tuple[Path, GprmaxModel]:
        """An output's model and its path. For a model with Python, that is the processed file beside the output."""
        try:
            with prefixed(f"{path}: "):
                return path, parsed(text)
        except EmbeddedPythonError:
            if not (processed := _processed_files(file)):
                raise
        named.used.extend(processed)
        first, *others = dict.fromkeys(map(_read, processed))
        if others:
            raise InputError(f"{file}: Python gave its traces different models; give the single files of the scan")
        with prefixed(f"{processed[0]}: "):
            return processed[0], parsed(first)

    outputs, origins = [], []
    for file, size in zip(files, sizes, strict=True):
        origin, model = model_of(file)
        check_file(file, MOST_BYTES)
        with prefixed(f"{file}: "):
            output = read_output(file, chosen)
        with prefixed(f"{origin} with {file}: "):
            outputs.append(MatchedOutput(model, output, size))
        origins.append(origin)

    def run_of(*indices: int) -> Run:
        origin = origins[indices[0]]
        with prefixed(f"{origin} with {files[indices[0]]}{' and the rest of its scan' * (len(indices) > 1)}: "):
            run = gprmax_run(*(outputs[index] for index in indices))
        stand_in = f"{path.name} holds Python, which is never run, so {origin.name} was read in its place"
        return run if origin == path else replace(run, warnings=[stand_in, *run.warnings])

    each_file = range(len(files))
    if len(files) > 1 and is_one_scan(outputs) and not _is_the_papers_problem(scan := run_of(*each_file)):
        return [scan], named.used
    runs = [run_of(index) for index in each_file]
    for file, size, origin, run in zip(files, sizes, origins, runs, strict=True):
        if size is not None and origin != origins[0]:  # Python may have changed more than the cells
            with prefixed(f"{origin} with {file}: "):
                check_same_problem(run, runs[0], max(run.displacement, runs[0].displacement))
    return runs, named.used


def _processed_files(output: Path) -> list[Path]:
    """The processed models beside an output file: its own, or for a merged scan those of its traces."""
    stem = output.stem.removesuffix("_merged")
    pattern = re.compile(re.escape(stem) + ("[0-9]+" if stem != output.stem else "") + r"_processed\.in")
    return sorted(each for each in output.parent.glob("*_processed.in") if pattern.fullmatch(each.name))


def _is_the_papers_problem(run: Run) -> bool:
    """Whether a run is of one electric dipole along z, in two lossless media along z, with no target.

    The single files of such a scan are each reported under the file's name, as stored baselines hold them.
    """
    return all(
        each.case.stack.is_simple
        and each.case.source.is_vertical
        and not (each.case.source.is_magnetic or each.case.source.is_line or each.others or each.ends)
        and each.rotation is None
        for each in run.recordings
    )
