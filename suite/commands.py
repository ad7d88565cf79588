"""What each command does. Those that draw import their modules late, so that `solve` starts fast."""

from argparse import Namespace
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from ..analytic.errors import InputError, checked_integer
from .case_files import load_case, with_waveform_files
from .methods import METHODS, check_options, solver
from .output import prepare_folder, refuse_overwriting, write_files
from .progress import progress
from .trace_files import OTHER_FORMATS, write_csv, write_npz


def run_solve(arguments: Namespace) -> int:
    """Write the traces of one case by one method."""
    case, out, method = load_case(arguments.case), arguments.out, arguments.method
    given = {name: getattr(arguments, name) for name in ("inversion", "cell_size", "tolerance", "part")}
    options = {name: value for name, value in given.items() if value is not None}
    check_options(method, options)
    if out.suffix.lower() in OTHER_FORMATS:
        raise InputError(f"--out {out}: {out.suffix} files are not written; end it in .csv or .npz")
    _prepare_file(out, [arguments.case])
    if METHODS[method].stepping:
        with progress(method.upper()) as advance:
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
    from .publish import publish
    from .validate import validate

    if arguments.require and arguments.skip:
        raise InputError("--require meep and --skip meep contradict each other; give one")
    meep = "require" if arguments.require else "skip" if arguments.skip else "try"
    return publish(
        lambda: validate(arguments.cases, meep), arguments.out, with_waveform_files(arguments.cases), arguments.baseline
    )


def run_check(arguments: Namespace) -> int:
    """Compare a user's traces with the exact solution, and report."""
    from .check import check
    from .publish import publish

    problem, files = arguments.case, arguments.traces
    run = partial(check, problem, files, arguments.tolerance, arguments.cell_sizes)
    return publish(run, arguments.out, [*with_waveform_files([problem]), *files], arguments.baseline)


def run_study(arguments: Namespace) -> int:
    """Run methods over a sweep, and report."""
    from .provenance import usable_cores
    from .publish import publish
    from .study import plan, run

    if arguments.jobs is not None and arguments.scheduler:
        raise InputError("--jobs is for local processes, and a cluster has its own workers; give it or --scheduler")
    jobs = usable_cores() if arguments.jobs is None else checked_integer("--jobs", arguments.jobs, 1, 1024)
    study = plan.load_study(arguments.study)
    work = partial(run.run_study, study, arguments.out, jobs, arguments.scheduler)
    return publish(work, arguments.out, [arguments.study, *with_waveform_files([study.case_path])])


def _prepare_file(path: Path, inputs: Iterable[Path]) -> None:
    refuse_overwriting([path], with_waveform_files(inputs))
    prepare_folder(path.parent)
