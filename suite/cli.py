"""The command line's entry point: exit codes, signals and messages."""

import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from ..analytic.problem.errors import InputError, SolverError
from ..reports.text import printable
from .commands.parser import build_parser

# Exit code for a mistake in the arguments or in a user's file.
_BAD_INPUT = 2
# Exit code for a solver that could not run or did not converge.
_SOLVER_FAILED = 3


def _print_message(kind: str, message: object) -> None:
    print(f"dehoop: {kind}: {printable(str(message))}", file=sys.stderr)


class _Terminated(KeyboardInterrupt):
    """The process has received SIGTERM."""


def _terminate(*_: object) -> NoReturn:
    raise _Terminated


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    # SIGTERM raises an exception, as Ctrl-C does. Unwinding the stack ends the workers and removes half-written files.
    in_main_thread = threading.current_thread() is threading.main_thread()
    previous_handler = signal.signal(signal.SIGTERM, _terminate) if in_main_thread else None
    # A console or pipe that is not UTF-8 may lack some characters of a user's names.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _print_message("warning", message)
            arguments = build_parser().parse_args(argv)
            return int(import_module(f".commands.{arguments.command}", __package__).run(arguments))
    except InputError as error:
        _print_message("error", error)
        return _BAD_INPUT
    except SolverError as error:
        _print_message("error", error)
        return _SOLVER_FAILED
    except MemoryError:
        _print_message("error", "the machine ran out of memory; use fewer samples or receivers")
        return _SOLVER_FAILED
    except KeyboardInterrupt as interrupt:
        _print_message("error", "interrupted; all workers were stopped, and no file is half written")
        return 128 + (signal.SIGTERM if isinstance(interrupt, _Terminated) else signal.SIGINT)
    finally:
        if previous_handler is not None:
            signal.signal(signal.SIGTERM, previous_handler)
