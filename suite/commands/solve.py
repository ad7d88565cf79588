"""`dehoop solve`: the traces of one case by one method."""

import sys
from argparse import Namespace
from functools import partial

from ...analytic.problem.errors import prefixed
from ...analytic.problem.units import shown_in
from ...reports.exact import exact_method
from ...reports.stages import stage
from ..files.cases.case_files import read_case_file
from ..files.output.safe_writing import prepare_file, write_files
from ..files.output.trace_writing import writer_for
from ..methods import METHODS, check_options, solver


def run(arguments: Namespace) -> int:
    """Write the traces of one case by one method."""
    with stage("Reading the case"):
        case, inputs = read_case_file(arguments.case)
    out, method = arguments.out, arguments.method or exact_method(case.stack)
    given = {name: getattr(arguments, name) for name in ("inversion", "cell_size", "tolerance", "part")}
    options = {name: value for name, value in given.items() if value is not None}
    check_options(method, options)
    with prefixed("--out "):
        write = writer_for(out)
    prepare_file(out, inputs)
    case.source.warn()
    with shown_in(case.units), stage(f"Solving by {method}") as progress:
        if METHODS[method].has_progress:
            options["progress"] = progress
        traces = solver(method)(case, **options)
    with stage("Writing the traces"):
        write_files({out: partial(write, traces=traces)})
    if not (arguments.method or case.stack.is_two_lossless_media):
        tolerance = traces.settings["tolerance"]
        print(f"Solved by {method}, the exact solution for this ground, to {tolerance:g} of each peak", file=sys.stderr)
    return 0
