"""Progress on a terminal and in a log. The tests give the display its times, so none depends on the machine's speed."""

import io
import sys
import threading
import time
from pathlib import Path

import pytest

import dehoop
from dehoop.reports.stages import WATCHER, as_stage, stage
from dehoop.suite import progress
from support import CASE_FILE, make_case

GPRMAX = Path(__file__).parents[1] / "gprmax"


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def display_on(monkeypatch):
    """Makes a display on a stream, whose command and stages all begin at time 0."""
    monkeypatch.setattr(progress, "_DELAY", 1.0)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(time, "monotonic", lambda: 0.0)

    def display_on(stream):
        monkeypatch.setattr(sys, "stderr", stream)
        WATCHER.set(display := progress.ProgressDisplay())
        return display

    yield display_on
    WATCHER.set(None)


def test_a_log_has_a_line_after_a_second_and_then_every_ten(display_on):
    display = display_on(log := io.StringIO())
    with stage("Comparing") as advance:
        display.refresh(0.9)
        assert not log.getvalue()
        display.refresh(1.0)
        advance(0.1)
        with stage("Exact field") as inner:
            inner(0.5)
            display.refresh(10.9)
            display.refresh(11.0)
    display.refresh(60.0)
    assert log.getvalue() == "[0:01] Comparing\n[0:11] Comparing 10%, about 1:39 left: Exact field 50%\n"


def test_many_quick_stages_add_up_to_a_long_job(display_on):
    display = display_on(log := io.StringIO())
    for tick in as_stage("Comparing", range(4)):
        with stage("Exact field"):
            display.refresh(0.4 * tick)
    assert log.getvalue() == "[0:01] Comparing 75%, about 0:01 left: Exact field\n"


def test_a_terminal_has_one_line_that_is_erased_for_a_warning_and_after_an_error(display_on):
    display, line = display_on(terminal := Terminal()), "[0:02] Reading"
    shown_and_erased = f"\r{line}\r{' ' * len(line)}\r"
    with pytest.raises(KeyError), stage("Reading"):  # noqa: PT012
        display.refresh(2.0)
        display.print("a warning")
        display.refresh(2.2)
        raise KeyError
    assert terminal.getvalue() == f"{shown_and_erased}a warning\n{shown_and_erased}"


def test_the_timer_shows_a_stage_that_reports_nothing(monkeypatch):
    class Log(io.StringIO):
        def flush(self):
            written.set()

    written, threads = threading.Event(), threading.active_count()
    monkeypatch.setattr(progress, "_DELAY", 0.0)
    monkeypatch.setattr(sys, "stderr", log := Log())
    with progress.shown_progress(), stage("Waiting"):
        assert written.wait(60)
    assert "] Waiting\n" in log.getvalue()
    assert threading.active_count() <= threads


def test_a_call_from_python_is_silent(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_DELAY", 0.0)
    dehoop.solve(make_case())
    assert (WATCHER.get(), *capsys.readouterr()) == (None, "", "")


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (["solve", "dry.toml", "--out", "traces.csv"], {"Reading the case", "Solving by sommerfeld"}),
        (["snapshot", "dry.toml", "--time", 6e-9, "--out", "field.png", "--extent", 0.3], {"Snapshot", "Exact field"}),
        (
            ["check", GPRMAX / "pipe.in", GPRMAX / "pipe.h5"],
            {"Reading the files", "Comparing", "Exact field", "Drawing the figures"},
        ),
    ],
)
def test_a_command_names_its_stages(run, case_file, monkeypatch, command, expected):
    case_file.write_text(CASE_FILE.replace("eps_r = 9.0", "eps_r = 9.0\nsigma = 0.01"))
    stages = []
    monkeypatch.setattr(progress.ProgressDisplay, "begin", lambda _, begun: stages.append(begun))
    monkeypatch.setattr(progress.ProgressDisplay, "end", lambda *_: None)
    assert run(*command)[0] == 0
    assert expected <= {begun.name for begun in stages}
    assert max(begun.fraction for begun in stages) == pytest.approx(1)
