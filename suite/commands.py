"""What each command does. Each imports what it needs, so that `solve` starts fast."""

from argparse import Namespace
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ..analytic.errors import InputError, SolverError
from ..analytic.traces import Traces
from ..reports.text import file_stem, printable
from .case_files import load_case
from .methods import check_options, solver
from .output import Content, prepare_folder, refuse_overwriting, write_files
from .progress import progress
from .trace_files import write_csv, write_npz

if TYPE_CHECKING:
    from ..reports.results import Report


def run_solve(arguments: Namespace) -> int:
    """Write the traces of one case by one method."""
    case, out, method = load_case(arguments.case), arguments.out, arguments.method
    given = {name: getattr(arguments, name) for name in ("inversion", "cell_size", "tolerance", "part")}
    options = {name: value for name, value in given.items() if value is not None}
    check_options(method, options)
    _prepare_file(out, [arguments.case])
    if method == "meep":
        with progress("MEEP") as advance:
            traces = solver(method)(case, progress=advance, **options)
    else:
        traces = solver(method)(case, **options)
    write_files({out: partial(write_npz if out.suffix.lower() == ".npz" else write_csv, traces=traces)})
    return 0


def run_snapshot(arguments: Namespace) -> int:
    """Draw the field of one case at one time."""
    from ..reports.figures.snapshot import snapshot_picture

    case, out = load_case(arguments.case), arguments.out
    suffix = out.suffix.lower().lstrip(".")
    if suffix not in ("png", "pdf", "svg"):
        raise InputError(f"--out {out}: must end in .png, .pdf or .svg")
    _prepare_file(out, [arguments.case])
    picture = snapshot_picture(case, arguments.time, suffix, component=arguments.component, extent=arguments.extent)
    write_files({out: picture.files[suffix]})
    return 0


def run_validate(arguments: Namespace) -> int:
    """Compare the exact solution with its references, and report."""
    from .validate import validate

    if arguments.require and arguments.skip:
        raise InputError("--require meep and --skip meep contradict each other; give one")
    prepare_folder(arguments.out)
    report, traces = validate(arguments.cases, "require" if arguments.require else "skip" if arguments.skip else "try")
    return _publish(report, traces, arguments.out, arguments.cases)


def _prepare_file(path: Path, inputs: Iterable[Path]) -> None:
    refuse_overwriting([path], inputs)
    prepare_folder(path.parent)


def _publish(report: "Report", traces: Mapping[str, Traces], folder: Path, inputs: Iterable[Path]) -> int:
    """Write the report and the traces, show the verdict, and give the exit code."""
    from ..reports.files import report_files
    from ..reports.terminal import show

    stems: dict[str, Traces] = {}
    for name, each in traces.items():
        stems[file_stem(name, stems)] = each
    files: dict[str, Content] = {f"traces/{stem}.csv": partial(write_csv, traces=each) for stem, each in stems.items()}
    write_files({folder / name: content for name, content in (files | report_files(report)).items()}, inputs)
    show(report)
    print(f"Report: {printable(str(folder / 'index.html'))}")
    if errors := report.omitted("error"):
        raise SolverError(f"{errors[0].case}: {errors[0].method}: {errors[0].reason}")
    return 0 if report.passed else 1
