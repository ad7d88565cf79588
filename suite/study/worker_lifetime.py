"""Ending a local worker together with the programs that a user's solver has started in it.

On Linux and macOS each worker leads a process group, which one signal kills. Windows has no such groups, so there the
worker's descendants are listed and killed one by one. That misses a program whose own parent has already ended.
"""

import multiprocessing
import os
import signal
import threading
from contextlib import suppress
from multiprocessing.process import BaseProcess


def tie_to_parent() -> None:
    """Make this worker leave Ctrl-C to its parent, and end with its programs when the parent ends, for any reason."""
    if hasattr(os, "setpgid"):
        os.setpgid(0, 0)  # the terminal sends Ctrl-C to the parent's group only
    else:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def kill_worker(worker: BaseProcess) -> None:
    """Kill a worker of this process, and its programs. The worker may still be starting, or have died already."""
    if worker.pid:
        _kill_programs(worker.pid)
    worker.kill()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        _kill_programs(os.getpid())
        os._exit(1)


def _kill_programs(worker_id: int) -> None:
    """Kill the programs of the worker with this process id. Where there are process groups, the worker dies too."""
    if hasattr(os, "killpg") and hasattr(signal, "SIGKILL"):
        # A worker that is still starting has no group yet. macOS refuses to signal a group that has only zombies.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(worker_id, signal.SIGKILL)
        return
    import psutil

    with suppress(psutil.Error):
        for program in psutil.Process(worker_id).children(recursive=True):
            with suppress(psutil.Error):  # it has ended since it was listed
                program.kill()
