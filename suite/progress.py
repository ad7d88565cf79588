"""A command's progress on standard error: one line that is rewritten on a terminal, and a line now and then in a log.

The work only names its stages, with `reports.stages.stage`. A timer thread shows those that are open, so that progress
appears however the time is spent: in one long solve, in many short ones, or in a step that reports no fraction.
"""

import datetime
import math
import os
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from ..reports.stages import WATCHER, Stage

# How long (s) a command runs before it shows any progress.
_DELAY = 1.0
# The time (s) between two looks at the stages. On a terminal, each rewrites the line.
_TICK = 0.2
# The least time (s) between two lines in a log.
_LOG_INTERVAL = 10.0
# The least fraction of a stage, and the least time (s) spent in it, that give an estimate of the time left. Less is
# mostly start-up.
_LEAST_FRACTION, _LEAST_TIME = 0.01, 0.5


class ProgressDisplay:
    """Shows the stages that are open, from a second after the first began. A terminal's line is erased when none is."""

    def __init__(self) -> None:
        self._stream, self._stages = sys.stderr, list[Stage]()
        self._is_terminal = bool(self._stream and self._stream.isatty()) and os.environ.get("TERM") != "dumb"
        self._lock = threading.Lock()
        # The times at which the first stage began, and from which the stages are next shown.
        self._start = self._next_time = math.inf
        # The number of characters in the line that is on the terminal.
        self._length = 0

    def begin(self, stage: Stage) -> None:
        with self._lock:
            self._stages.append(stage)
            if self._start == math.inf:
                self._start, self._next_time = stage.start, stage.start + _DELAY

    def end(self, stage: Stage) -> None:
        with self._lock:
            self._stages.remove(stage)
            if not self._stages:
                self.erase()

    def refresh(self, now: float) -> None:
        """Show the open stages if that is due at the time `now`, which is as from `time.monotonic()`."""
        with self._lock:
            if not self._stages or now < self._next_time:
                return
            text = _status(self._stages, self._start, now)
            if self._is_terminal:
                text = text[: self._columns() - 1]  # a line that wraps cannot be rewritten
                self._write(f"\r{text:{self._length}}")
                self._length = len(text)
            else:
                self._write(f"{text}\n")
                self._next_time = now + _LOG_INTERVAL

    def print(self, text: str) -> None:
        """Print a line on standard error, clear of the line of progress."""
        with self._lock:
            self.erase()
            print(text, file=sys.stderr)

    def erase(self) -> None:
        """Remove the line from the terminal. Call it with the lock held, or after the timer has ended."""
        if self._length:
            self._write(f"\r{'':{self._length}}\r")
            self._length = 0

    def _write(self, text: str) -> None:
        with suppress(AttributeError, OSError, ValueError):  # a missing or closed stream must not stop the work
            self._stream.write(text)
            self._stream.flush()

    def _columns(self) -> int:
        with suppress(OSError, ValueError):
            return os.get_terminal_size(self._stream.fileno()).columns or 80
        return 80


@contextmanager
def shown_progress() -> Iterator[ProgressDisplay]:
    """Show the stages of this block, if it takes over a second."""
    display, has_ended = ProgressDisplay(), threading.Event()

    def keep_refreshing() -> None:
        while not has_ended.wait(_TICK):
            display.refresh(time.monotonic())

    timer, token = threading.Thread(target=keep_refreshing, daemon=True), WATCHER.set(display)
    timer.start()
    try:
        yield display
    finally:
        has_ended.set()
        WATCHER.reset(token)
        timer.join()
        display.erase()  # an error may have left the stage of a loop open


def _status(stages: Sequence[Stage], start: float, now: float) -> str:
    """The time since the command's `start`, the open stages, and the time left in the outermost one that can tell."""
    parts, has_estimate = [], False
    for current in stages:
        text, fraction, spent = current.name, current.fraction, now - current.start
        if _LEAST_FRACTION <= fraction < 1:
            text += f" {min(fraction, 0.99):.0%}"
            if spent >= _LEAST_TIME and not has_estimate:
                text, has_estimate = f"{text}, about {_clock(max(spent * (1 - fraction) / fraction, 1))} left", True
        parts.append(text)
    return f"[{_clock(now - start)}] {': '.join(parts)}"


def _clock(seconds: float) -> str:
    """A duration such as "0:07", "12:30" or "1:02:03"."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02}" if minutes < 60 else str(datetime.timedelta(minutes=minutes, seconds=rest))
