"""`dehoop study`: methods against the exact solution over a sweep."""

from argparse import Namespace
from functools import partial

from ...analytic.problem.errors import InputError, checked_integer
from ...reports.stages import stage
from ..provenance import usable_cores
from ..study.runner import run_study
from ..study.study_file import load_study
from .publish import publish


def run(arguments: Namespace) -> int:
    """Run methods over a sweep, and report."""
    if arguments.jobs is not None and arguments.scheduler:
        raise InputError("--jobs is for local processes, and a cluster has its own workers; give it or --scheduler")
    jobs = usable_cores() if arguments.jobs is None else checked_integer("--jobs", arguments.jobs, 1, 1024)
    with stage("Reading the study"):
        study = load_study(arguments.study)
    work = partial(run_study, study, arguments.out, jobs, arguments.scheduler)
    return publish(work, arguments.out, [arguments.study, *study.inputs()])
