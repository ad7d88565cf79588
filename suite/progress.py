"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import datetime
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from ..analytic.problem.constants import Progress

# Least time between two lines of progress when standard error is not a terminal, in s.
_LOG_INTERVAL = 10.0


@contextmanager
def progress(label: str, since: float | None = None) -> Iterator[Progress]:
    """Yield a function that any thread may call with the fraction done.

    `since` is the `time.monotonic()` at which the work began, if that was before this call.
    """
    from rich.console import Console
    from rich.progress import Progress as Bar

    console = Console(stderr=True, highlight=False)
    if console.is_terminal:
        with Bar(console=console, transient=True, speed_estimate_period=120) as bar:
            task = bar.add_task(label, total=1.0)
            yield lambda fraction: bar.update(task, completed=fraction)
        return
    start, lock = since or time.monotonic(), threading.Lock()
    next_line_time = start + 1.0

    def log(fraction: float) -> None:
        nonlocal next_line_time
        with lock:
            now = time.monotonic()
            # The first 1% is mostly start-up, and would give a poor estimate of the time left.
            if now >= next_line_time and fraction > 0.01:
                next_line_time = now + _LOG_INTERVAL
                remaining = datetime.timedelta(seconds=round((now - start) * (1 - fraction) / fraction))
                console.out(f"{label}: {fraction:.0%}, about {remaining} left")

    console.out(f"{label}: started")
    yield log


@contextmanager
def progress_if_long(label: str) -> Iterator[Progress]:
    """Like `progress`, but show nothing if the work ends within a second. Only one thread may call the function."""
    start = 0.0
    show: Progress | None = None
    with ExitStack() as stack:

        def advance(fraction: float) -> None:
            nonlocal start, show
            start = start or time.monotonic()  # the time before the first call is mostly spent on imports
            if not show and time.monotonic() - start > 1.0:
                show = stack.enter_context(progress(label, start))
            if show:
                show(fraction)

        yield advance
