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

_BAD_INPUT, _SOLVER_FAILED = 2, 3


def _say(kind: str, message: object) -> None:
    print(f"dehoop: {kind}: {printable(str(message))}", file=sys.stderr)


class _Terminated(KeyboardInterrupt):
    pass


def _terminate(*_: object) -> NoReturn:
    raise _Terminated


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    # A polite kill unwinds as Ctrl-C does, which ends the workers and removes half-written files.
    in_main_thread = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGTERM, _terminate) if in_main_thread else None
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            arguments = build_parser().parse_args(argv)
            return int(import_module(f".commands.{arguments.command}", __package__).run(arguments))
    except InputError as error:
        _say("error", error)
        return _BAD_INPUT
    except SolverError as error:
        _say("error", error)
        return _SOLVER_FAILED
    except MemoryError:
        _say("error", "the machine ran out of memory; use fewer samples or receivers")
        return _SOLVER_FAILED
    except KeyboardInterrupt as interrupt:
        _say("error", "interrupted; all workers were stopped, and no file is half written")
        return 128 + (signal.SIGTERM if isinstance(interrupt, _Terminated) else signal.SIGINT)
    finally:
        if previous is not None:
            signal.signal(signal.SIGTERM, previous)
