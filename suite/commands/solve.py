"""`dehoop solve`: the traces of one case by one method."""

from argparse import Namespace
from functools import partial

from ...analytic.problem.errors import InputError
from ..files.case_files import read_case_file
from ..files.safe_writing import prepare_file, write_files
from ..files.trace_files import OTHER_FORMATS, write_csv, write_npz
from ..methods import METHODS, check_options, solver
from ..progress import progress


def run(arguments: Namespace) -> int:
    """Write the traces of one case by one method."""
    case, inputs = read_case_file(arguments.case)
    out, method = arguments.out, arguments.method
    given = {name: getattr(arguments, name) for name in ("inversion", "cell_size", "tolerance", "part")}
    options = {name: value for name, value in given.items() if value is not None}
    check_options(method, options)
    if out.suffix.lower() in OTHER_FORMATS:
        raise InputError(f"--out {out}: {out.suffix} files are not written; end it in .csv or .npz")
    prepare_file(out, inputs)
    case.source.warn()
    if METHODS[method].stepping:
        with progress(method.upper()) as advance:
            traces = solver(method)(case, progress=advance, **options)
    else:
        traces = solver(method)(case, **options)
    write_files({out: partial(write_npz if out.suffix.lower() == ".npz" else write_csv, traces=traces)})
    return 0
