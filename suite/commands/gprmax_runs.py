"""A gprMax model and its output files, as the runs that `dehoop check` judges."""

from collections.abc import Sequence
from pathlib import Path

from ...analytic.problem.errors import prefixed
from ...fdtd_compare.recording import Run
from ..files.text_files import check_file, read_text
from ..files.text_tables import MOST_BYTES

_MOST_MODEL_BYTES = 20_000_000


def gprmax_runs(
    path: Path, files: Sequence[Path], sizes: Sequence[float | None], version: str | None
) -> tuple[list[Run], list[Path]]:
    """A run for each output file, and the files that the model was read from."""
    from ...fdtd_compare.gprmax.model_file import parse_model
    from ...fdtd_compare.gprmax.output_file import read_output
    from ...fdtd_compare.gprmax.reader import gprmax_run
    from ...fdtd_compare.gprmax.versions import Version

    with prefixed("--gprmax-version: "):
        chosen = None if version is None else Version(version, chosen=True)
    text = read_text(path, _MOST_MODEL_BYTES)
    with prefixed(f"{path}: "):
        model = parse_model(text)
    runs = []
    for file, size in zip(files, sizes, strict=True):
        check_file(file, MOST_BYTES)
        with prefixed(f"{file}: "):
            output = read_output(file, chosen)
        with prefixed(f"{path} with {file}: "):
            runs.append(gprmax_run(model, output, size))
    return runs, [path]
