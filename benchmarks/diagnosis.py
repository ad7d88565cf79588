"""The diagnosis on seeded runs of nine small solvers with planted faults: what was planted against what is named.

Usage: python benchmarks/diagnosis.py [--solvers NAME ...] [--cases N] [--seed N] [--cache DIR] [--only-draw]
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from dehoop.fdtd_compare.recording import Recording, Run
from dehoop.reports.assessment import assess_runs
from planted.cache import cached_trial
from planted.solvers import SETS
from planted.tables import Outcome, report

SEEDS = {solver: seeds for solvers in SETS.values() for solver, seeds in solvers.items()}


def diagnose(trial):
    """Check a trial's runs as `dehoop check` does."""
    runs = [
        Run([Recording.of(trial.case, traces)], size if trial.tells_cell_size else None) for size, traces in trial.runs
    ]
    start = time.process_time()
    result = assess_runs(f"seed {trial.seed}", {"solver": runs}, trial.tolerance, trial.echo_tolerance)
    return Outcome(trial, result.findings, not result.failures, time.process_time() - start)


def measure(cache, job):
    return diagnose(cached_trial(*job, cache))


def describe(cache, job):
    """Draw a trial, and say what is in it."""
    start, trial = time.process_time(), cached_trial(*job, cache)
    planted = " and ".join(cause.mistake for cause in trial.causes) or "nothing"
    seconds = time.process_time() - start
    return f"{trial.solver} {trial.seed}: {planted}; the clean error is {trial.clean_error:.2%}; {seconds:.1f} s"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--solvers", nargs="+", choices=[*SETS, *SEEDS], default=list(SETS), help="sets, or solvers")
    parser.add_argument("--cases", type=int, help="how many trials of each solver; by default, those of its set")
    parser.add_argument("--seed", type=int, help="each solver's first seed; by default, that of its set")
    parser.add_argument("--cache", metavar="DIR", help="a folder of your own that keeps each trial once it is drawn")
    parser.add_argument("--only-draw", action="store_true", help="draw and list the trials, and diagnose none")
    parser.add_argument("--processes", type=int, choices=(1, 2), default=1)
    options = parser.parse_args()
    if (options.cases is not None and options.cases < 1) or (options.seed or 0) < 0:
        parser.error("--cases must be 1 or more, and --seed 0 or more")
    jobs = []
    for solver in dict.fromkeys(solver for name in options.solvers for solver in SETS.get(name, [name])):
        first = SEEDS[solver].start if options.seed is None else options.seed
        jobs += [(solver, first + number) for number in range(options.cases or len(SEEDS[solver]))]
    with ProcessPoolExecutor(options.processes) as pool:
        if options.only_draw:
            for line in pool.map(partial(describe, options.cache), jobs):
                print(line, flush=True)
        else:
            report(list(pool.map(partial(measure, options.cache), jobs)))


if __name__ == "__main__":
    main()
