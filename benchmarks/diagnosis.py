"""The diagnosis on seeded runs of a real solver with planted bugs: what was planted against what is named.

Usage: python benchmarks/diagnosis.py [--cases 240] [--seed 0] [--processes 1]
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import math
import time
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from statistics import median
from typing import NamedTuple

from dehoop.fdtd_compare.recording import Recording, Run
from dehoop.reports.assessment import assess_runs
from planted import NO_BUG, Trial, draw

RIGHT, RIVAL, PARTLY, UNNAMED, WRONG = GRADES = "right", "right, with a rival", "partly named", "not named", "wrong"


class Outcome(NamedTuple):
    trial: Trial
    findings: list
    passed: bool
    seconds: float


def diagnose(trial):
    """Check a trial's runs as `dehoop check` does. The seconds are of CPU time, and include the verdict."""
    runs = [
        Run([Recording.of(trial.case, traces)], size if trial.tells_cell_size else None) for size, traces in trial.runs
    ]
    start = time.process_time()
    result = assess_runs(f"seed {trial.seed}", {"solver": runs}, trial.tolerance)
    return Outcome(trial, result.findings, not result.failures, time.process_time() - start)


def claims(trial, findings):
    """The kinds that are named, less the remarks that are true of this trial whatever was planted."""
    remarks = {"first-order"}
    places = [value / trial.cell_size for receiver in trial.case.receivers for value in receiver.position]
    if trial.bugs.get("read_on_nodes") and any(abs(place - round(place)) > 0.01 for place in places):
        remarks.add("receiver-position")  # that bug also rounds a receiver to the nearest cell
    if trial.is_clean:
        remarks |= NO_BUG
    elif trial.clean_error >= trial.tolerance / 2:
        remarks.add("under-resolved")
        if min(map(trial.case.distance_of, trial.case.receivers)) < 10 * trial.cell_size:
            remarks.add("near-source")
    return {finding.kind for finding in findings} - (remarks - {cause.kind for cause in trial.causes})


def score(trial, findings):
    """One of GRADES. It is right if the kinds named are those planted, and wrong if any other is named.

    Causes that are named as ambiguous are rivals, and not wrong, if a planted one is among them.
    """
    planted, named = {cause.kind for cause in trial.causes}, claims(trial, findings)
    certain = {finding.kind for finding in findings if not finding.ambiguous}
    ambiguous = {finding.kind for finding in findings if finding.ambiguous}
    rivals = ambiguous - certain if ambiguous & planted and not trial.is_clean else set()
    if named - planted - rivals:
        return WRONG
    if planted - named:
        return PARTLY if planted & named else UNNAMED
    return RIVAL if ambiguous & planted else RIGHT


def size_errors(trial, findings):
    """For each planted cause that is named with a size: the error of the nearest value, over the size of the fault."""
    for cause in trial.causes:
        values = [finding.value for finding in findings if finding.kind == cause.kind and math.isfinite(finding.value)]
        if values and math.isfinite(cause.size):
            yield cause, min(abs(value - cause.size) for value in values) / cause.fault


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|")


def print_table(outcomes):
    """A row for each mistake alone, one for all pairs, and one for each sort of clean run."""
    groups = defaultdict(list)
    for outcome in outcomes:
        mistakes = [cause.mistake for cause in outcome.trial.causes] or ["nothing"]
        order = 2 if outcome.trial.is_clean else len(mistakes) - 1
        groups[order, "two bugs" if len(mistakes) > 1 else mistakes[0]].append(outcome)
    row("Planted", "Runs", *(grade.capitalize() for grade in GRADES), "Named")
    row(*["---"] * (len(GRADES) + 3))
    for (_, name), group in sorted(groups.items()):
        grades = Counter(score(outcome.trial, outcome.findings) for outcome in group)
        kinds = Counter(kind for outcome in group for kind in sorted(claims(outcome.trial, outcome.findings)))
        named = ", ".join(f"`{kind}` {count}" for kind, count in kinds.most_common())
        row(name[0].upper() + name[1:], len(group), *(grades[grade] or "" for grade in GRADES), named)


def print_summary(outcomes):
    grades = Counter(score(outcome.trial, outcome.findings) for outcome in outcomes)
    shares = {RIGHT: [RIGHT], RIVAL: [RIVAL], "partly or not named": [PARTLY, UNNAMED], WRONG: [WRONG]}
    for name, members in shares.items():
        count = sum(grades[grade] for grade in members)
        print(f"- {name.capitalize()}: {count} of {len(outcomes)}, or {count / len(outcomes):.1%}")
    clean = [outcome for outcome in outcomes if outcome.trial.is_clean]
    accused = sum(bool(claims(outcome.trial, outcome.findings) - NO_BUG) for outcome in clean)
    print(f"- Clean runs in which a bug is claimed: {accused} of {len(clean)}")
    seconds = [outcome.seconds for outcome in outcomes if not outcome.passed] or [math.nan]
    print(f"- CPU seconds to check and diagnose a failure: median {median(seconds):.1f}, worst {max(seconds):.1f}")


def print_sizes(outcomes):
    errors = defaultdict(list)
    for outcome in outcomes:
        for cause, error in size_errors(outcome.trial, outcome.findings):
            errors[f"`{cause.kind}`"].append(error)
            errors["All"].append(error)
    row("Finding", "Sizes", "Median error, over the fault", "Worst")
    row(*["---"] * 4)
    for name, values in sorted(errors.items()):
        row(name, len(values), f"{median(values):.1%}", f"{max(values):.1%}")


def print_misses(outcomes):
    for trial, findings, passed, _ in outcomes:
        if (grade := score(trial, findings)) != RIGHT:
            planted = " and ".join(cause.mistake for cause in trial.causes) or "nothing"
            named = ", ".join(sorted({finding.kind for finding in findings})) or "nothing"
            print(f"- Seed {trial.seed}, {grade}: planted {planted}; {'it passed' if passed else 'named ' + named}")


def report(outcomes):
    for part in print_table, print_summary, print_sizes, print_misses:
        part(outcomes)
        print()


def measure(seed):
    return diagnose(draw(seed))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=240, help="how many trials")
    parser.add_argument("--seed", type=int, default=0, help="the first trial's seed; the others follow it")
    parser.add_argument("--processes", type=int, choices=(1, 2), default=1)
    options = parser.parse_args()
    if options.cases < 1 or options.seed < 0:
        parser.error("--cases must be 1 or more, and --seed 0 or more")
    with ProcessPoolExecutor(options.processes) as pool:
        report(list(pool.map(measure, range(options.seed, options.seed + options.cases))))


if __name__ == "__main__":
    main()
