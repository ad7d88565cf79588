"""`dehoop validate`: the exact solution against its references."""

import warnings
from argparse import Namespace
from functools import partial

from ...analytic.problem.errors import InputError, SourceWarning, checked_integer
from ...reports.stages import stage
from ...reports.text import distinct_names
from ..files.cases.case_files import built_in_paths, read_case_file
from ..validation.all_cases import validate
from .publish import publish

# The limit of --refine. Each finer grid costs 3.4 times the last, so this turns a run of a second into five hours.
_MOST_REFINEMENTS = 8


def run(arguments: Namespace) -> int:
    """Compare the exact solution with its references, in the user's cases or else the built-in ones, and report."""
    if arguments.require and arguments.skip:
        raise InputError("--require meep and --skip meep contradict each other; give one")
    refinements = checked_integer("--refine", arguments.refine, 0, _MOST_REFINEMENTS)
    if refinements and arguments.skip:
        raise InputError("--refine adds MEEP runs, and --skip meep leaves them out; give one")
    meep = "require" if arguments.require else "skip" if arguments.skip else "try"
    paths = arguments.cases or built_in_paths()
    cases, inputs = {}, []
    with stage("Reading the cases"):
        for name, path in zip(distinct_names(path.stem for path in paths), paths, strict=True):
            cases[name], files = read_case_file(path)
            inputs += files
    work = stage("Validating")(partial(validate, cases, meep, illustrated=not arguments.cases, refinements=refinements))
    warnings.simplefilter("ignore", SourceWarning)  # the report carries them
    return publish(work, arguments.out, inputs, arguments.baseline)
