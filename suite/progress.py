"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import datetime
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from ..analytic.problem.constants import Progress

# In s, between two lines of a log.
_QUIET = 10.0


@contextmanager
def progress(label: str, since: float | None = None) -> Iterator[Progress]:
    """Yield a function that any thread may call with the fraction done. The work began now, or at the time `since`."""
    from rich.console import Console
    from rich.progress import Progress as Bar

    console = Console(stderr=True, highlight=False)
    if console.is_terminal:
        with Bar(console=console, transient=True, speed_estimate_period=120) as bar:
            task = bar.add_task(label, total=1.0)
            yield lambda fraction: bar.update(task, completed=fraction)
        return
    start, lock = since or time.monotonic(), threading.Lock()
    due = start + 1.0

    def log(fraction: float) -> None:
        nonlocal due
        with lock:
            now = time.monotonic()
            # The first hundredth is mostly start-up, and says little about the rest.
            if now >= due and fraction > 0.01:
                due = now + _QUIET
                left = datetime.timedelta(seconds=round((now - start) * (1 - fraction) / fraction))
                console.out(f"{label}: {fraction:.0%}, about {left} left")

    console.out(f"{label}: started")
    yield log


@contextmanager
def progress_if_long(label: str) -> Iterator[Progress]:
    """As `progress`, for one thread, but work that is over within a second shows nothing."""
    start = 0.0
    shown: Progress | None = None
    with ExitStack() as stack:

        def advance(fraction: float) -> None:
            nonlocal start, shown
            start = start or time.monotonic()  # what comes before the first call is mostly imports
            if not shown and time.monotonic() - start > 1.0:
                shown = stack.enter_context(progress(label, start))
            if shown:
                shown(fraction)

        yield advance
