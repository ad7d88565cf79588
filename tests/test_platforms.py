"""The commands run without what only POSIX systems have. This imitates Windows, and cannot replace a run there."""

import json
import os
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import psutil
import pytest

from dehoop import InputError
from dehoop.suite.files.output.safe_writing import prepare_file, write_files
from dehoop.suite.study.pools import local_pool
from support import CASE_FILE, is_running, started, wait_for

# Python runs this as it starts, so in each spawned worker too.
SITECUSTOMIZE = """\
import os, selectors, signal, sys, threading, time, types, warnings

# These have other implementations on Windows. Here they need the POSIX names, so they keep their own copies.
import multiprocessing.popen_spawn_posix, multiprocessing.resource_tracker, multiprocessing.connection
import psutil, subprocess

posix = {module.__name__: types.SimpleNamespace(**vars(module)) for module in (os, signal)}
for name, module in list(sys.modules.items()):
    if name.startswith(("multiprocessing", "psutil", "subprocess")):
        vars(module).update({key: copy for key, copy in posix.items() if key in vars(module)})

for name in '''confstr fchown fork forkpty getegid geteuid getgid getloadavg getpgid getpgrp getpriority getsid getuid
    killpg mkfifo nice pipe2 posix_spawn pread sched_getaffinity setpgid setpgrp setsid statvfs sysconf wait wait4
    O_DIRECTORY O_NOFOLLOW O_NONBLOCK WNOHANG'''.split():
    vars(os).pop(name, None)
kept = {"SIGABRT", "SIGFPE", "SIGILL", "SIGINT", "SIGSEGV", "SIGTERM", "SIG_DFL", "SIG_IGN"}
for name in list(vars(signal)):
    if name.startswith(("SIG", "alarm", "pause", "pthread_", "setitimer", "sigwait")) and name not in kept:
        delattr(signal, name)
sys.modules.update(dict.fromkeys(["fcntl", "grp", "pty", "pwd", "resource", "syslog", "termios", "tty"]))

def register(self, file, *arguments, register=selectors.DefaultSelector.register):
    if not hasattr(file, "getsockname"):
        raise OSError("An operation was attempted on something that is not a socket")
    return register(self, file, *arguments)

def wait(self, timeout=None, wait=threading.Event.wait):
    before = posix["signal"].pthread_sigmask(posix["signal"].SIG_BLOCK, [signal.SIGINT])
    try:
        return wait(self, timeout)
    finally:
        posix["signal"].pthread_sigmask(posix["signal"].SIG_SETMASK, before)

# Pipes cannot be polled, Ctrl-C does not interrupt a wait, and the clock of CPU time is coarse.
selectors.DefaultSelector.register, threading.Event.wait = register, wait
time.process_time = lambda clock=time.process_time: int(clock() * 64) / 64
# The default encoding is not UTF-8, so nothing may rely on it.
warnings.filterwarnings("ignore", category=EncodingWarning)
warnings.filterwarnings("error", category=EncodingWarning, module="dehoop")
"""
SOLVER = """\
import os, pathlib, signal, subprocess, sys
import dehoop

def solve(case, action):
    assert hasattr(os, "killpg") == hasattr(signal, "SIGKILL") == ("PYTHONWARNDEFAULTENCODING" not in os.environ)
    if action in ("start", "start and crash"):
        # The program survives Ctrl-C, and has a child of its own. Both end by themselves if the test fails.
        script = "trap '' INT; sleep 150 & echo $PPID $$ $! >> processes; echo; wait"
        program = subprocess.Popen(["sh", "-c", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        program.stdout.readline()
    if action == "start":
        program.wait()
    if action.endswith("crash"):
        os._exit(1)
    return dehoop.solve(case)
"""
DEHOOP = [sys.executable, "-m", "dehoop"]
# The arrow and the Greek letter are not in Windows-1252.
TITLE, RECEIVER = "Sol sec \N{RIGHTWARDS ARROW} près", "près_\N{GREEK SMALL LETTER PHI}"

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="imitates Windows on a POSIX system")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    case = CASE_FILE.replace("Dry ground", TITLE).replace("near", RECEIVER).replace("301", "61")
    Path("dry.toml").write_text(case, encoding="utf-8")


@pytest.fixture
def windows(tmp_path_factory, monkeypatch):
    """Makes each new Python process imitate Windows, with no MEEP."""
    site = tmp_path_factory.mktemp("site")
    (site / "sitecustomize.py").write_text(SITECUSTOMIZE)
    (site / "meep.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    monkeypatch.setenv("DEHOOP_MEEP_PYTHON", sys.executable)
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    monkeypatch.setenv("PYTHONWARNDEFAULTENCODING", "1")


def dehoop(*arguments):
    """Runs a command, which must not crash, and gives its exit code and all its output."""
    done = subprocess.run([*DEHOOP, *arguments], capture_output=True, encoding="cp1252", timeout=120)
    assert "Traceback" not in done.stderr
    assert "sitecustomize" not in done.stderr
    return done.returncode, done.stdout + done.stderr


def summary():
    return json.loads(Path("out/summary.json").read_bytes())


def study(*actions):
    """Writes a study with a point for each action of SOLVER, and gives the arguments that run it."""
    Path("mine.py").write_text(SOLVER)
    sweep = f"[sweep]\nmine.action = {json.dumps(actions)}"
    Path("study.toml").write_text(f'case = "dry.toml"\nmethods = ["mine"]\n[solvers]\nmine = "mine:solve"\n{sweep}')
    return "study", "study.toml", "--jobs", "2"


def solver_processes():
    """The process ids of the workers in which SOLVER has started a program, of those programs and of their children."""
    return [int(word) for word in Path("processes").read_text().split()] if Path("processes").exists() else []


def test_solved_traces_pass_a_check_and_the_field_is_drawn(windows):
    assert dehoop("solve", "dry.toml", "--out", "mine.csv")[0] == 0
    code, output = dehoop("check", "dry.toml", "mine.csv")
    assert (code, "près_\\u03c6" in output) == (0, True)
    assert RECEIVER in Path("out/index.html").read_text(encoding="utf-8")
    assert dehoop("snapshot", "dry.toml", "--time", "6e-9", "--out", "field.png")[0] == 0
    assert Path("field.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("options", "reason"), [(["--skip", "meep"], "skipped"), ([], "MEEP")], ids=["skip", "try"])
def test_validate_reports_that_meep_is_not_run(windows, options, reason):
    assert dehoop("validate", "dry.toml", *options)[0] == 0
    assert (summary()["not_run"], len(summary()["comparisons"]) > 0) == (["meep"], True)
    assert any(reason in omission["reason"] for omission in summary()["omissions"] if omission["method"] == "meep")


def test_a_study_survives_a_worker_that_dies(windows):
    code, output = dehoop(*study("solve", "crash"))
    assert (code, "worker process died" in output, len(list(Path("out/points").iterdir()))) == (3, True, 1)
    assert {comparison["case"] for comparison in summary()["comparisons"]} == {"mine.action=solve"}


@pytest.mark.parametrize("ending", ["Ctrl-C", "kill"])
def test_workers_and_their_programs_end_with_a_study(windows, ending):
    # A shell makes its background jobs ignore SIGINT, and the study would inherit that.
    heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    options = {"stderr": subprocess.PIPE, "start_new_session": True, "preexec_fn": heed_ctrl_c}
    with started([*DEHOOP, *study("start")], **options) as process:
        wait_for(lambda: solver_processes() or process.poll() is not None)
        assert process.poll() is None
        family = [child.pid for child in psutil.Process(process.pid).children(recursive=True)]
        assert set(solver_processes()) <= set(family)
        if ending == "kill":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGINT)  # as a console does, to all its processes
            assert (process.wait(120), b"Traceback" in process.stderr.read()) == (130, False)
        wait_for(lambda: not any(map(is_running, family)))


def test_with_process_groups_the_programs_of_a_dead_worker_end_too(run):
    assert run(*study("start and crash"))[0] == 3
    assert solver_processes()
    wait_for(lambda: not any(map(is_running, solver_processes())))


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    with local_pool(100) as pool:
        assert pool.capacity() > 100
    monkeypatch.setattr(sys, "platform", "win32")
    with local_pool(100) as pool:
        assert pool.capacity() == 62


def test_a_file_that_is_open_elsewhere_is_kept_and_named(monkeypatch):
    def refuse(source, target):
        error = PermissionError(13, "Access is denied", source, None, target)
        error.winerror = 5
        raise error

    monkeypatch.setattr(Path, "replace", refuse)
    prepare_file(Path("dry.toml"), [])
    with pytest.raises(InputError, match=r"dry\.toml: .*; close any program that has it open, or choose another --out"):
        write_files({Path("dry.toml"): b"new"})
    assert [(path.name, path.read_bytes() == b"new") for path in Path().iterdir()] == [("dry.toml", False)]
