"""Finding MEEP, and the life of its worker. Stand-in interpreters are shell scripts round the real ones."""

import os
import shlex
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from dehoop.analytic.problem.case import Case
from dehoop.analytic.problem.errors import SolverError
from dehoop.analytic.problem.media import Medium
from dehoop.analytic.problem.receivers import Receiver
from dehoop.analytic.problem.sources import Source
from dehoop.analytic.problem.waveforms import Gaussian
from dehoop.fdtd_compare.meep import interpreter
from dehoop.fdtd_compare.meep.interpreter import VARIABLE, MeepMissingError, find_meep
from dehoop.fdtd_compare.meep.solver import solve
from support import is_running

CASE = Case(
    lower=Medium(eps_r=4.0),
    source=Source(height=0.3, waveform=Gaussian(width=1e-9, delay=7e-9)),
    receivers=[Receiver("near", 0.8, 0.2)],
    times=np.linspace(0, 15e-9, 50),
)
# A cell size (m) at which CASE is over at once, and the same case with a window that takes minutes even so.
CELL = 0.03
ENDLESS = replace(CASE, times=[0.0, 1e-4])


def write_script(folder, text):
    script = folder / "python"
    script.write_text(f"#!/bin/sh\n{text}\n")
    script.chmod(0o755)
    return script


def choose_script(folder, monkeypatch, text):
    script = write_script(folder, text)
    monkeypatch.setenv(VARIABLE, str(script))
    return script


def choose_module(folder, monkeypatch, text):
    (folder / "meep.py").write_text(text)
    command = f'PYTHONPATH={shlex.quote(str(folder))} exec {shlex.quote(sys.executable)} "$@"'
    return choose_script(folder, monkeypatch, command)


@pytest.fixture(scope="module")
def noting_python(tmp_path_factory):
    """The real interpreter, behind a script that notes its process id."""
    text = f'echo $$ > "$0.id"; exec {shlex.quote(find_meep().python)} "$@"'
    return write_script(tmp_path_factory.mktemp("noting"), text)


@pytest.fixture
def worker_id(noting_python, monkeypatch):
    """A function that gives the process id of the latest worker."""
    monkeypatch.setenv(VARIABLE, str(noting_python))
    return lambda: int(noting_python.with_suffix(".id").read_text())


@pytest.mark.parametrize("version", ["1.25.0", "1.28.0", "1.31.0-beta"])
def test_a_chosen_interpreter_is_used_and_asked_once(tmp_path, monkeypatch, version):
    script = choose_module(tmp_path, monkeypatch, f"Simulation = None\n__version__ = {version!r}")
    assert (find_meep().python, find_meep().version) == (str(script), version)
    script.unlink()
    assert find_meep().version == version


@pytest.mark.parametrize(
    ("module", "cause"),
    [
        ("Simulation = None\n__version__ = '1.26.0'", "1.26.0 is wrong on the axis"),
        ("Simulation = None\n__version__ = '1.27.1-beta'", "1.27.1-beta is wrong on the axis"),
        ("__version__ = '1.0.1'", "PyPI is unrelated"),
        ("import a_missing_dependency", "No module named 'a_missing_dependency'"),
    ],
)
def test_an_unusable_meep_is_refused_with_the_cause_and_the_remedy(tmp_path, monkeypatch, module, cause):
    script = choose_module(tmp_path, monkeypatch, module)
    with pytest.raises(MeepMissingError) as refusal:
        find_meep()
    for part in (VARIABLE, str(script), cause, "apt-get install python3-meep", "conda-forge pymeep"):
        assert part in str(refusal.value)
    assert "\n" not in str(refusal.value)


def test_a_chosen_path_that_does_not_exist_is_not_passed_over(tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, str(tmp_path / "absent"))
    with pytest.raises(MeepMissingError, match="absent: it cannot be run"):
        solve(CASE, cell_size=CELL)


def test_a_chosen_program_that_is_not_python_is_refused(tmp_path, monkeypatch):
    choose_script(tmp_path, monkeypatch, "echo hello")
    with pytest.raises(MeepMissingError, match="not a Python"):
        find_meep()


def test_a_chosen_program_that_hangs_is_given_up(tmp_path, monkeypatch):
    monkeypatch.setattr(interpreter, "_IMPORT_TIMEOUT", 0.1)
    choose_script(tmp_path, monkeypatch, "exec sleep 1000")
    with pytest.raises(MeepMissingError, match="no answer"):
        find_meep()


def test_an_error_inside_meep_is_passed_on(tmp_path, monkeypatch):
    module = "Simulation = None\n__version__ = '1.25.0'\ndef verbosity(level): raise RuntimeError('meep: no room')"
    choose_module(tmp_path, monkeypatch, module)
    with pytest.raises(SolverError, match="stopped at 0%: RuntimeError: meep: no room"):
        solve(CASE, cell_size=CELL)


@pytest.mark.meep
def test_the_callers_python_settings_and_folder_do_not_reach_the_worker(tmp_path, monkeypatch, worker_id):
    for name in ("meep.py", "numpy.py"):
        (tmp_path / name).write_text("raise ImportError('shadowed')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("PYTHONHOME", str(tmp_path))
    assert solve(CASE, cell_size=CELL)["near", "Ez"].any()
    assert not is_running(worker_id())


@pytest.mark.meep
def test_threads_get_the_same_result_and_their_own_progress():
    fractions = [], []
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(lambda seen: solve(CASE, cell_size=CELL, progress=seen.append), fractions)
    assert first == second
    assert set(first.settings) == {"cell_size", "time_step", "boundary", "version", "cells", "steps", "cpu_seconds"}
    assert fractions[0] == fractions[1] == sorted(set(fractions[0]))
    assert fractions[0][0] < 0.1
    assert fractions[0][-1] == 1


@pytest.mark.meep
@pytest.mark.parametrize(("ending", "cause"), [(signal.SIGKILL, "killed"), (signal.SIGINT, "interrupted")])
def test_a_worker_that_dies_gives_a_clear_error(worker_id, ending, cause):
    # A shell makes its background jobs ignore SIGINT, and the worker would inherit that.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(SolverError, match=rf"stopped at \d+%: it was {cause} \({ending.name}\)"):
            solve(ENDLESS, cell_size=CELL, progress=lambda _: os.kill(worker_id(), ending))
    finally:
        signal.signal(signal.SIGINT, previous)
    assert not is_running(worker_id())


@pytest.mark.meep
def test_cancelling_ends_the_worker(worker_id):
    cancel = threading.Event()
    with pytest.raises(SolverError, match="cancelled"):
        solve(ENDLESS, cell_size=CELL, progress=lambda _: cancel.set(), cancel=cancel)
    assert not is_running(worker_id())


PARENT = """
import signal
from test_worker_process import CELL, ENDLESS, solve
signal.signal(signal.SIGINT, signal.default_int_handler)
solve(ENDLESS, cell_size=CELL, progress=lambda fraction: print("running", flush=True))
"""


@pytest.mark.meep
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda ending: ending.name)
def test_a_parent_that_is_ended_leaves_nothing_behind(tmp_path, worker_id, ending):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    folders = [Path(__file__).parent, Path(__file__).parents[2], *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"TMPDIR": str(scratch), "PYTHONPATH": os.pathsep.join(map(str, folders))}
    command = [sys.executable, "-c", PARENT]
    with subprocess.Popen(command, cwd=scratch, env=environment, stdout=subprocess.PIPE, text=True) as parent:
        try:
            assert parent.stdout.readline() == "running\n"
            assert is_running(worker_id())
        finally:
            parent.send_signal(ending)
            parent.communicate()
    assert parent.returncode == -ending
    # The limit only keeps a failure from hanging the tests.
    deadline = time.monotonic() + 30
    while is_running(worker_id()) and time.monotonic() < deadline:
        time.sleep(0.01)
    assert not is_running(worker_id())
    assert not list(scratch.iterdir())
