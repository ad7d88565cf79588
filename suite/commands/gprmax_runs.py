"""Reading a gprMax model and its output files, as runs for `dehoop check`."""

import re
import string
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from ...analytic.problem.errors import InputError, prefixed
from ...fdtd_compare.gprmax.commands import EmbeddedPythonError
from ...fdtd_compare.gprmax.model_file import GprmaxModel, parse_model
from ...fdtd_compare.gprmax.named_files import NamedFiles
from ...fdtd_compare.gprmax.output_file import GprmaxOutput, read_output
from ...fdtd_compare.gprmax.reader import MatchedOutput, gprmax_run, is_one_scan
from ...fdtd_compare.gprmax.versions import Version
from ...fdtd_compare.recording import Run
from ...fdtd_compare.scene.same_problem import check_same_problem
from ..files.tables.text_tables import MOST_BYTES
from ..files.text_files import check_file, read_text

_read = partial(read_text, most_bytes=20_000_000)


def gprmax_runs(
    path: Path,
    files: Sequence[Path],
    sizes: Sequence[float | None],
    version: str | None,
    bandwidth: float | None = None,
) -> tuple[list[Run], list[Path]]:
    """A run for each output file, or one for all the files of a B-scan, and the files that the model was read from.

    `sizes` has each file's cell size (m) from --cell-sizes, or None. `version` and `bandwidth` (Hz) are the
    values of --gprmax-version and --bandwidth.
    """
    read_as = chosen_version(version)
    text, named_files = _read(path), NamedFiles(path, _read, [path])
    parsed = cache(partial(parse_model, files=named_files))

    def model_of(file: Path) -> tuple[Path, GprmaxModel]:
        """The path and contents of an output file's model. If that embeds Python, gprMax's processed copy is used."""
        try:
            with prefixed(f"{path}: "):
                return path, parsed(text)
        except EmbeddedPythonError:
            if not (processed := _processed_files(file, path)):
                raise
        named_files.used.extend(processed)
        first, *others = dict.fromkeys(map(_read, processed))
        if others:
            raise InputError(f"{file}: Python gave its traces different models; give the single files of the scan")
        with prefixed(f"{processed[0]}: "):
            return processed[0], parsed(first)

    outputs, model_paths = [], []
    for file, size in zip(files, sizes, strict=True):
        model_path, model = model_of(file)
        output = output_in(file, read_as)
        with prefixed(f"{model_path} with {file}: "):
            outputs.append(MatchedOutput(model, output, size))
        model_paths.append(model_path)

    def run_of(*indices: int) -> Run:
        """The run that the output files with these indices make together."""
        model_path = model_paths[indices[0]]
        with prefixed(f"{model_path} with {files[indices[0]]}{' and the rest of its scan' * (len(indices) > 1)}: "):
            run = gprmax_run(*(outputs[index] for index in indices), bandwidth=bandwidth)
        warning = f"{path.name} holds Python, which is never run, so {model_path.name} was read in its place"
        return run if model_path == path else replace(run, warnings=[warning, *run.warnings])

    all_indices = range(len(files))
    if len(files) > 1 and is_one_scan(outputs) and not _is_plain_vertical_dipole(scan := run_of(*all_indices)):
        return [scan], named_files.used
    runs = [run_of(index) for index in all_indices]
    for file, size, model_path, run in zip(files, sizes, model_paths, runs, strict=True):
        if size is not None and model_path != model_paths[0]:  # the Python may vary more than the cell size
            with prefixed(f"{model_path} with {file}: "):
                check_same_problem(run, runs[0], max(run.displacement, runs[0].displacement))
    return runs, named_files.used


def chosen_version(name: str | None) -> Version | None:
    """The version that --gprmax-version names, if it is given."""
    with prefixed("--gprmax-version: "):
        return None if name is None else Version(name, chosen=True)


def output_in(file: Path, version: Version | None = None) -> GprmaxOutput:
    """The contents of an output file. Any error names the file."""
    check_file(file, MOST_BYTES)
    with prefixed(f"{file}: "):
        return read_output(file, version)


def _processed_files(output: Path, model: Path) -> list[Path]:
    """The *_processed.in files of an output file: its own, or for a merged B-scan one for each trace.

    They lie beside the output or, with #output_dir, beside the model. With --geometry-fixed, gprMax writes only that of
    a scan's first trace, which then serves for all.
    """
    stem = output.stem.removesuffix("_merged")
    is_merged = stem != output.stem
    # The stem without a trace's number. The model's own name may end in digits too.
    is_named_as_model = re.fullmatch(re.escape(model.stem) + "[0-9]*", stem)
    scan = stem if is_merged else model.stem if is_named_as_model else stem.rstrip(string.digits)

    def matching(pattern: str) -> Iterator[list[Path]]:
        for folder in output.parent, model.parent:
            paths = sorted(folder.glob("*_processed.in"))
            if found := [path for path in paths if re.fullmatch(pattern + r"_processed\.in", path.name)]:
                yield found

    numbered = matching(re.escape(scan) + "[0-9]+")
    if is_merged:
        return next(numbered, [])
    of_first_trace = next(numbered, []) if stem != scan else []
    return next(matching(re.escape(stem)), of_first_trace if len(of_first_trace) == 1 else [])


def _is_plain_vertical_dipole(run: Run) -> bool:
    """Whether a run has one electric dipole along z, two lossless media stacked along z, and no target.

    The files of such a B-scan are reported separately, each under its own name, since stored baselines use those names.
    """
    return all(
        recording.case.stack.is_two_lossless_media
        and recording.case.source.is_vertical
        and not (
            recording.case.source.is_magnetic
            or recording.case.source.is_line
            or recording.other_sources
            or recording.ends
        )
        and recording.rotation is None
        for recording in run.recordings
    )
