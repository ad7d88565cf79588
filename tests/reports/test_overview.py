"""The banner says what failed, cropped lists count what they omit, and no screen shows a warning twice."""

import math
import os
import socket
import sys
from contextlib import ExitStack, redirect_stderr, redirect_stdout

import pytest

from dehoop.reports.pages.descriptions import settings_rows
from dehoop.reports.pages.document import Paragraph
from dehoop.reports.pages.overview import overview
from dehoop.reports.pages.report_files import report_files
from dehoop.reports.pages.terminal import show
from dehoop.reports.verdicts.echo_results import Echo
from dehoop.reports.verdicts.results import CaseResult, Change, Comparison, Convergence, Omission, Report
from support import make_case

TRACE = {"case": "dry", "method": "solver", "receiver": "rx1", "component": "Ez"}
BAD_ECHO = Echo(
    **TRACE, window=(0, 1e-9), samples=9, peak_error=0.1, size=1, vanishes=False, tolerance=0.01, floor=0, round_off=0
)


def comparison(error=1e-3, **names):
    return Comparison(**TRACE | names, peak_error=error, l2_error=error, tolerance=0.01)


def convergence(**values):
    errors = {"cell_sizes": (2, 1), "peak_errors": (1, 1), "extrapolated_error": 1.0}
    return Convergence(**TRACE, **errors, order=0.0, nominal_order=2, **values)


def change(measure, status, reason="it is worse", receiver="rx1"):
    return Change("dry", "solver", receiver, "Ez", measure, math.nan, math.nan, status, reason)


def report(changes=None, **results):
    result = CaseResult("dry", make_case(), **{"comparisons": [comparison()]} | results)
    return Report("check", [result], {}, changes=changes)


@pytest.mark.parametrize(
    ("contents", "opening"),
    [
        ({}, "PASS: 1 of 1 comparison passed, in 1 case."),
        ({"echoes": [BAD_ECHO]}, "FAIL: The echo failed in 1 trace. 1 of 1 comparison passed"),
        ({"changes": [change("peak_error", "grown")]}, "FAIL: Against the baseline, 1 trace got worse. 1 of 1"),
        ({"changes": [change("coverage", "missing")]}, "FAIL: Against the baseline, 1 trace lost coverage"),
        ({"changes": [change("problem", "different", receiver="")]}, "FAIL: The baseline is of another problem. 1 of"),
        ({"convergence": [convergence(faults={"order": "too low"})]}, "FAIL: 1 convergence test failed. 1 of 1"),
        ({"comparisons": []}, "FAIL: Nothing was compared."),
        (
            {"comparisons": [comparison(1)], "echoes": [BAD_ECHO]},
            "FAIL: 0 of 1 comparison passed, in 1 case. The echo f",
        ),
        (
            {"omissions": [Omission(case="dry", method="a", status="error", reason="")]},
            "ERROR: 1 run could not finish.",
        ),
    ],
)
def test_the_banner_opens_with_what_decided_the_verdict(contents, opening):
    banner = overview(report(**contents))[0]
    assert f"{banner.verdict}: {banner.text}".startswith(opening)


def test_cropped_lists_count_what_they_omit(capsys):
    long = report(
        [change("coverage", "missing", f"reason {index}", f"rx{index}") for index in range(10)],
        comparisons=[comparison(receiver=f"rx{index}") for index in range(100)],
        convergence=[convergence(doubt=f"doubt {index}") for index in range(5)],
    )
    paragraphs = {block.text for block in overview(long) if isinstance(block, Paragraph)}
    assert {"summary.json has 4 more such changes.", "summary.json has 2 more such remarks."} <= paragraphs
    assert all(b"and 40 more" in report_files(long)[name] for name in ("index.html", "report.md"))
    show(long)
    assert "and 76 more rows" in capsys.readouterr().out
    assert "9, ... 19 more ..., 29" in next(settings_rows({"files": list(range(30))}))[1]


def test_a_grid_is_given_in_the_units_of_the_plots():
    settings = {"gprmax": {"cell_size": 0.002, "time_step": 4.717e-12}}
    assert list(settings_rows(settings)) == [("gprmax", "cell_size 2 mm; time_step 4.717 ps")]


def test_a_models_own_name_for_a_receiver_is_shown_as_text_and_kept_out_of_the_summary(capsys):
    named = report(comparisons=[comparison(1)], echoes=[BAD_ECHO], receiver_labels={"rx1": "<b>[red]|\x1b"})
    files = {name: data.decode() for name, data in report_files(named).items()}
    show(named)
    for text, label in (
        (capsys.readouterr().out, r"(<b>[red]|\x1b)"),
        (files["index.html"], r"(&lt;b&gt;[red]|\x1b)"),
        (files["report.md"], r"(&lt;b&gt;\[red\]\|\\x1b)"),
    ):
        assert (text.count(f"rx1 {label}") >= 2, text.count(f"rx1.Ez {label}")) == (True, 2)
    assert "[red]" not in files["summary.json"] + files["junit.xml"]


def opened(kind, path):
    """The file descriptors from which to read, and to which to write, a stream of this kind."""
    if kind == "file":
        return os.open(path, os.O_RDONLY | os.O_CREAT), os.open(path, os.O_WRONLY)
    if kind == "socket":
        return tuple(end.detach() for end in socket.socketpair())
    return os.pipe() if kind == "pipe" else os.openpty()


@pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals")
@pytest.mark.parametrize(
    ("kinds", "counts"),
    [
        *(([kind], [1]) for kind in ("terminal", "pipe", "file")),
        (["terminal", "terminal"], [1, 0]),
        (["pipe", "terminal"], [1, 0]),
        (["terminal", "pipe"], [1, 1]),
        (["pipe", "pipe"], [1, 1]),
        (["socket", "socket"], [1, 1]),
        (["file", "terminal"], [1, 1]),
        (["terminal", "file"], [1, 1]),
        (["pipe", "file"], [1, 1]),
    ],
)
def test_a_warning_reaches_a_screen_once_and_every_log(kinds, counts, tmp_path):
    """`kinds` are those of standard output and standard error, or of the one stream that they share."""
    ends = [opened(kind, tmp_path / str(index)) for index, kind in enumerate(kinds)]
    with ExitStack() as stack:
        readers = [stack.enter_context(os.fdopen(end, encoding="utf-8")) for end, _ in ends]
        writers = [stack.enter_context(os.fdopen(end, "w", encoding="utf-8")) for _, end in ends]
        with redirect_stdout(writers[0]), redirect_stderr(writers[-1]):
            show(report(warnings=["mind the gap"]))
        for writer in writers:
            print("end", file=writer, flush=True)
        texts = ["".join(iter(reader.readline, "end\n")) for reader in readers]
    assert [text.count("mind the gap") for text in texts] == counts
