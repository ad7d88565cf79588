"""The printed results of the trials, in Markdown. Each table takes a list of outcomes."""

import math
from collections import Counter, defaultdict
from statistics import median
from typing import NamedTuple

from .records import UNLISTED, Trial
from .score import GRADES, RIGHT, WRONG, named_causes, score, size_errors, wrong_findings
from .solvers import SETS


class Outcome(NamedTuple):
    trial: Trial
    findings: list
    passed: bool
    #: The CPU time of the verdict and the diagnosis.
    seconds: float

    @property
    def grade(self):
        return score(self.trial, self.findings)


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|")


def heading(*cells):
    row(*cells)
    row(*["---"] * len(cells))


def share(flags):
    return f"{sum(flags)} of {len(flags)} ({sum(flags) / len(flags):.1%})" if flags else ""


def summary_row(name, outcomes):
    named = [cause in named_causes(trial, found) for trial, found, *_ in outcomes for cause in trial.listed_faults]
    unlisted = [outcome for outcome in outcomes if any(cause.kind == UNLISTED for cause in outcome.trial.causes)]
    clean = [outcome for outcome in outcomes if outcome.trial.is_clean]
    seconds = [outcome.seconds for outcome in outcomes if not outcome.passed] or [math.nan]
    row(
        name,
        share(named),
        share([outcome.grade == WRONG for outcome in outcomes]),
        share([outcome.grade == WRONG for outcome in unlisted]),
        share([outcome.grade == WRONG for outcome in clean]),
        share([bool(named_causes(trial, findings)) for trial, findings, *_ in clean if trial.causes]),
        f"{median(seconds):.1f}, {max(seconds):.1f}, {sum(outcome.seconds for outcome in outcomes):.0f}",
    )


def print_summary(outcomes):
    """A row for each solver, and one for each set."""
    heading(
        "Solver",
        "Listed faults named",
        "Runs given a wrong cause",
        "Those with an unlisted fault",
        "Clean runs with a bug claimed",
        "Coarse runs called so",
        "CPU s: median failure, worst, total",
    )
    for name, solvers in SETS.items():
        for solver in solvers:
            if own := [outcome for outcome in outcomes if outcome.trial.solver == solver]:
                summary_row(f"`{solver}`", own)
        if members := [outcome for outcome in outcomes if outcome.trial.solver in solvers]:
            summary_row(f"**{name.capitalize()} set**", members)


def print_mistakes(outcomes):
    """A row for each mistake alone, one for all pairs, and one for each sort of clean run."""
    groups = defaultdict(list)
    for outcome in outcomes:
        mistakes = [cause.mistake for cause in outcome.trial.causes] or ["nothing"]
        order = 3 if outcome.trial.is_clean else len(mistakes) - 1 if outcome.trial.listed_faults else 2
        groups[order, "two bugs" if len(mistakes) > 1 else mistakes[0]].append(outcome)
    heading("Planted", "Runs", *(grade.capitalize() for grade in GRADES), "Wrongly named")
    for (_, name), group in sorted(groups.items()):
        grades = Counter(outcome.grade for outcome in group)
        wrong = [{finding.kind for finding in wrong_findings(trial, findings)} for trial, findings, *_ in group]
        counts = Counter(kind for kinds in wrong for kind in sorted(kinds))
        named = ", ".join(f"`{kind}` {count}" for kind, count in counts.most_common())
        row(name[0].upper() + name[1:], len(group), *(grades[grade] or "" for grade in GRADES), named)


def print_sizes(outcomes):
    errors = defaultdict(list)
    for outcome in outcomes:
        for cause, error in size_errors(outcome.trial, outcome.findings):
            errors[f"`{cause.kind}`"].append(error)
            errors["All"].append(error)
    heading("Finding", "Sizes", "Median error, over the fault", "Worst")
    for name, values in sorted(errors.items()):
        row(name, len(values), f"{median(values):.1%}", f"{max(values):.1%}")


def with_value(kind, value):
    return f"{kind} {value:.4g}" if math.isfinite(value) else kind


def print_misses(outcomes):
    """Each trial that is not plainly right. A question mark follows a finding that is ambiguous."""
    for outcome in outcomes:
        trial, findings, passed, _ = outcome
        if outcome.grade != RIGHT:
            planted = " and ".join(f"{cause.mistake} ({with_value(cause.kind, cause.size)})" for cause in trial.causes)
            named = dict.fromkeys(with_value(found.kind, found.value) + "?" * found.ambiguous for found in findings)
            result = "it passed" if passed else f"named {', '.join(named) or 'nothing'}"
            print(f"- `{trial.solver}` {trial.seed}, {outcome.grade}: planted {planted or 'nothing'}; {result}")


def report(outcomes):
    for part in print_mistakes, print_sizes, print_misses, print_summary:
        part(outcomes)
        print()
