"""The command line's entry point: exit codes, signals and messages."""

import gc
import logging
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from importlib import import_module
from typing import NoReturn

from ..reports.text import printable
from .drawing_process import drawing_process
from .progress import shown_progress
from .provenance import usable_cores

# Exit code for a mistake in the arguments or in a user's file.
_BAD_INPUT = 2
# Exit code for a solver that could not run or did not converge.
_SOLVER_FAILED = 3


def _message(kind: str, message: object) -> str:
    return f"dehoop: {kind}: {printable(str(message))}"


def _print_error(message: object) -> None:
    print(_message("error", message), file=sys.stderr)


class _Terminated(KeyboardInterrupt):
    """The process has received SIGTERM."""


def _terminate(*_: object) -> NoReturn:
    raise _Terminated


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code. Without `argv`, the command is the whole work of this process."""
    if argv is not None:
        return _exit_code(argv, owns_process=False)
    # Matplotlib logs remarks on its font cache and its settings, which Python would print for want of a handler.
    logging.getLogger("matplotlib").addHandler(logging.NullHandler())
    # This comes before NumPy or any solver is imported, so that both processes start at once.
    with drawing_process() if sys.argv[1:2] == ["check"] and usable_cores() > 1 else nullcontext():
        code = _exit_code(sys.argv[1:], owns_process=True)
    gc.freeze()  # or else Python searches every object for garbage as it exits
    return code


def _run(argv: Sequence[str], *, owns_process: bool) -> int:
    """Parse the arguments, and run the command with its progress and its warnings on standard error."""
    with shown_progress() as display, warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: display.print(_message("warning", message))
        with _without_garbage_collection() if owns_process else nullcontext():
            from .commands.parser import build_parser

            arguments = build_parser().parse_args(argv)
            command = import_module(f".commands.{arguments.command}", __package__)
        return int(command.run(arguments))


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Spare the objects made so far, and in this block, from all collections. Imports make many, and no garbage."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _exit_code(argv: Sequence[str], *, owns_process: bool) -> int:
    """Run a command, and turn its errors and signals into a message and an exit code."""
    from ..analytic.problem.errors import InputError, SolverError

    # SIGTERM raises an exception, as Ctrl-C does. Unwinding the stack ends the workers and removes half-written files.
    in_main_thread = threading.current_thread() is threading.main_thread()
    previous_handler = signal.signal(signal.SIGTERM, _terminate) if in_main_thread else None
    # A console or pipe that is not UTF-8 may lack some characters of a user's names.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return _run(argv, owns_process=owns_process)
    except InputError as error:
        _print_error(error)
        return _BAD_INPUT
    except SolverError as error:
        _print_error(error)
        return _SOLVER_FAILED
    except MemoryError:
        _print_error("the machine ran out of memory; use fewer samples or receivers")
        return _SOLVER_FAILED
    except KeyboardInterrupt as interrupt:
        _print_error("interrupted; all workers were stopped, and no file is half written")
        return 128 + (signal.SIGTERM if isinstance(interrupt, _Terminated) else signal.SIGINT)
    finally:
        if previous_handler is not None:
            signal.signal(signal.SIGTERM, previous_handler)
