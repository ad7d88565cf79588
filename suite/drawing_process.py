"""A second process that loads Matplotlib while a check solves, and then draws the check's figures.

Loading Matplotlib takes about as long as the rest of a small check, and cannot overlap with it in one process. The
second process only saves time: if it fails in any way, the figures are drawn in the first.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..analytic.problem.constants import Progress
    from ..reports.verdicts.results import CaseResult, Picture

# The most samples in a result that is sent. Copying a larger one would cost memory, and save no time to speak of.
_MOST_SAMPLES = 500_000
# Libraries that the report needs, which are imported while its figures are drawn.
_NEEDED_NEXT = "importlib.metadata", "jinja2"

_waiting: ContextVar["subprocess.Popen[bytes] | None"] = ContextVar("drawing_process", default=None)


@contextmanager
def drawing_process() -> Iterator[None]:
    """Keep a process ready for the first call of `drawn_pictures` in this block."""
    # The process imports from the same folders as this one, and -P keeps it from adding the working folder.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
    process = None
    with suppress(OSError):
        process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment)
    token = _waiting.set(process)
    try:
        yield
    finally:
        _waiting.reset(token)
        if process:
            with suppress(OSError), process:  # closes the pipes, which may be broken, and waits
                process.kill()
            process.wait()


def drawn_pictures(result: "CaseResult", progress: "Progress") -> "list[Picture]":
    """The `case_pictures` of a result, from the process that is waiting, or else from this one."""
    process = _waiting.get()
    _waiting.set(None)
    samples = sum(trace.t.size for traces in result.whole_traces.values() for trace in traces.values())
    if process and process.stdin and process.stdout and samples <= _MOST_SAMPLES:
        with suppress(Exception):  # an error in the drawing itself is raised again below
            pickle.dump(result, process.stdin)
            process.stdin.close()
            for name in _NEEDED_NEXT:
                import_module(name)
            while isinstance(reply := pickle.load(process.stdout), float):
                progress(reply)
            return list(reply)
    from ..reports.figures.case_plots import case_pictures

    return case_pictures(result, progress)


def _serve() -> None:
    """Read a result from standard input. Write the fractions done, and then its pictures, to standard output."""
    replies, sys.stdout = sys.stdout.buffer, sys.stderr

    def send(reply: object) -> None:
        pickle.dump(reply, replies)
        replies.flush()

    gc.disable()  # imports make many objects and no garbage
    from ..reports.figures.case_plots import case_pictures
    from ..reports.figures.style import load_fonts

    load_fonts()
    gc.freeze()
    gc.enable()
    send(case_pictures(pickle.load(sys.stdin.buffer), send))


if __name__ == "__main__":
    _serve()
