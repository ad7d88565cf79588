"""What `dehoop check` tells a user who gives it a Python script. The script is searched as text, and never run."""

import re
import shlex
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ...analytic.problem.errors import InputError, NotApplicableError
from ...fdtd_compare.gprmax.cells_file import CellsFile, is_cells_file
from ...fdtd_compare.gprmax.output_file import GprmaxOutput
from ...fdtd_compare.gprmax.recorded_mesh import check_same_run, writing_line
from ..files.text_files import read_text
from .gprmax_runs import output_in

_MOST_SCRIPT_BYTES = 20_000_000
# The most files beside an output that are opened in the search for its cells.
_MOST_SEARCHED = 200


def script_refusal(script: Path, files: Sequence[Path]) -> InputError:
    """The error for a `script` in place of a model, which says how the run with these output `files` can be judged."""
    text, output = read_text(script, _MOST_SCRIPT_BYTES), None
    outputs = [file for file in files if not (file.is_file() and is_cells_file(file))]
    with suppress(InputError):
        output = output_in(outputs[0]) if outputs else None
    never_run = f"{script}: Python is never run"
    if output is None and "gprMax" not in text:
        return NotApplicableError(
            f"{never_run}; give a case file (.toml), openEMS's XML, or gprMax's input file (.in) or cells (.h5)"
        )
    if output is not None and (cells := _cells_beside(outputs[0], output)):
        return NotApplicableError(
            f"{never_run}, but {cells} holds cells that fit this output. If this script wrote them, give them in its "
            f"place: `{_command(cells, outputs)}`"
        )
    return NotApplicableError(f"{never_run}. To judge this model, {how_to_write_cells(text, output, outputs)}")


def how_to_write_cells(script_text: str, output: GprmaxOutput | None, outputs: Sequence[Path]) -> str:
    """The line that makes a script write its cells, and the command that then judges its `outputs`.

    The line gives the domain's size if there is an `output` that records it, and otherwise takes it from the scene.
    """
    named = re.search(r"^[ \t]*([A-Za-z_]\w{0,60}) ?= ?(?:\w+\.)?Scene\(", script_text, re.MULTILINE | re.ASCII)
    scene = named[1] if named else "scene"
    size = f"next(part for part in {scene}.single_use_objects if isinstance(part, gprMax.Domain)).domain_size"
    line = f"{scene}.add({writing_line(output, size)})"
    if script_text and not re.search(r"^[ \t]*import gprMax[ \t]*(#|$)", script_text, re.MULTILINE):
        line = f"import gprMax; {line}"
    outputs = outputs or [Path("OUTPUT.h5")]
    return (
        f"have gprMax write its cells: add the line `{line}` just before gprMax.run, run the script again, and then "
        f"run `{_command(outputs[0].parent / 'cells.h5', outputs)}`"
    )


def _cells_beside(file: Path, output: GprmaxOutput) -> Path | None:
    """A file in an output's folder that holds the cells of its whole domain, as far as the two files show."""
    for path in sorted(file.parent.glob("*.h5"), key=lambda path: (path.stem != "cells", path))[:_MOST_SEARCHED]:
        if path.is_file() and is_cells_file(path):
            with suppress(InputError):
                check_same_run(CellsFile(path), output)
                return path
    return None


def _command(cells: Path, outputs: Sequence[Path]) -> str:
    return shlex.join(["dehoop", "check", str(cells), *map(str, outputs)])
