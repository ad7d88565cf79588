"""Cagniard-de Hoop against Sommerfeld over seeded random problems, and the reliability of its error estimate.

Usage: python benchmarks/accuracy.py [PROBLEMS FOR EACH FAMILY OF SOURCES]
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import dehoop
from problems import SOURCES, errors, oracle, random_case

TARGET = 1e-10


def measure(family, seed):
    """The `errors` of one problem and each method's CPU time (s), or the message of a refusal and None."""
    case, solutions, seconds = random_case(seed, family), [], []
    for solve in dehoop.solve, oracle:
        start = time.process_time()
        try:
            solutions.append(solve(case))
        except dehoop.SolverError as error:
            return f"seed {seed}: {error}", None
        seconds.append(time.process_time() - start)
    return errors(case, *solutions), seconds


def report(family, results):
    refusals = [message for message, seconds in results if seconds is None]
    seeds = [seed for seed, (_, seconds) in enumerate(results) if seconds]
    difference, claimed, theirs = np.array([results[seed][0] for seed in seeds]).transpose(2, 0, 1)
    worst = difference.max(axis=1)
    print(f"{family}: {len(results)} problems, {len(refusals)} refused", *refusals, sep="\n    ")
    print("  peak error, median / 99% / worst: {:.1e} / {:.1e} / {:.1e}".format(*np.quantile(worst, [0.5, 0.99, 1])))
    print(f"  problems over {TARGET:g}: {[seeds[row] for row in np.flatnonzero(worst > TARGET)]}")
    # The difference includes Sommerfeld's error too, so the first count is an upper bound and the second a lower one.
    for name, bound in ("our estimate", claimed), ("our estimate plus Sommerfeld's", claimed + theirs):
        over = (difference > bound).any(axis=1)
        largest = f", at most {difference[difference > bound].max():.1e}" if over.any() else ""
        first = [seeds[row] for row in np.flatnonzero(over)[:5]]
        print(f"  problems with a difference over {name}: {over.sum()}{largest}; first seeds {first}")
    ours, other = np.median([results[seed][1] for seed in seeds], axis=0)
    print(
        f"  median CPU time: Cagniard-de Hoop {ours * 1e3:.0f} ms, Sommerfeld {other / ours:.1f} times that", flush=True
    )


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for family in SOURCES:
            count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
            report(family, list(pool.map(partial(measure, family), range(count), chunksize=5)))
