"""A study on a Dask cluster whose workers die, or which goes away."""

import json
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import dask
import pytest
from distributed import Client, LocalCluster

from dehoop.suite.study import cluster, store

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
SOLVER = """\
import os, pathlib, time
import dehoop

HERE = pathlib.Path({folder!r})

def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)

def solve(case, step=0):
{body}
    return dehoop.solve(case)
"""
# The first call returns. What is added to this runs in the second, once the first point is stored.
ONE_POINT_THEN = """\
    second = (HERE / "called").exists()
    (HERE / "called").touch()
    if second:
        wait_for(lambda: list(HERE.glob("out/points/*.json")))
"""


@pytest.fixture
def study(run, case_file):
    """Runs a solver with this body on a scheduler. Gives the exit code, the finished steps and the others' reasons."""

    def study(address, body, steps=(0, 1, 2), on_import=""):
        Path("own.py").write_text(SOLVER.format(folder=str(case_file.parent), body=body) + on_import)
        Path("study.toml").write_text(
            f'case = "dry.toml"\nmethods = ["own"]\n[solvers]\nown = "own:solve"\n[sweep]\nown.step = {list(steps)}'
        )
        code = run("study", "study.toml", "--scheduler", address)[0]
        summary = json.loads(Path("out/summary.json").read_text())
        done = {int(comparison["case"].partition("=")[2]) for comparison in summary["comparisons"]}
        assert len(done) == len(list(Path("out").glob("points/*.json")))
        return code, done, [omission["reason"] for omission in summary["omissions"] if omission["status"] == "error"]

    return study


def local_cluster(workers, threads=1):
    options = {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}, "silence_logs": 50}
    return LocalCluster(n_workers=workers, threads_per_worker=threads, **options, **LOOPBACK)


@pytest.fixture
def lone_worker(tmp_path):
    """A cluster with one worker, which nothing restarts."""
    with local_cluster(0) as local, ExitStack() as stack:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address, "--no-nanny"]
        command += ["--nthreads=1", "--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        worker = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
        stack.callback(worker.kill)
        with Client(local, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=120)
        yield local


def test_only_the_points_that_kill_their_workers_are_errors(study):
    # The good points keep running until a crashing one has started, so that those on its worker die with it.
    body = """\
    if step < 0:
        (HERE / "dying").touch()
        os._exit(1)
    wait_for((HERE / "dying").exists)
    time.sleep(0.2)"""
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}), local_cluster(2, threads=3) as local:
        code, done, reasons = study(local.scheduler_address, body, steps=(1, 2, 3, -1, -2))
    assert (code, done, len(reasons)) == (3, {1, 2, 3}, 2)
    assert all("worker process died" in reason for reason in reasons)


@pytest.mark.parametrize(("on_import", "finished"), [("", 1), ("os._exit(1)", 0)], ids=["point", "versions"])
def test_a_study_whose_workers_vanish_reports_what_it_has(study, lone_worker, monkeypatch, on_import, finished):
    count = cluster._DaskPool._check_alive

    def impatient(self):
        count(self)
        if not self._threads:
            self._deadline -= cluster._RECOVERY_TIMEOUT

    monkeypatch.setattr(cluster._DaskPool, "_check_alive", impatient)
    body = ONE_POINT_THEN + "        os._exit(1)"
    code, done, reasons = study(lone_worker.scheduler_address, body, on_import=on_import)
    assert (code, len(done), len(reasons)) == (3, finished, 3 - finished)
    assert all("lost all its workers" in reason for reason in reasons)


def test_a_study_that_never_gets_a_worker_reports_that(study, monkeypatch):
    monkeypatch.setattr(cluster, "_FIRST_WORKER_TIMEOUT", 0)
    with local_cluster(0) as local:
        code, done, reasons = study(local.scheduler_address, "")
    assert (code, done, ["got no worker" in reason for reason in reasons]) == (3, set(), [True] * 3)


def test_a_study_whose_scheduler_is_lost_reports_what_it_has(study, lone_worker, monkeypatch):
    save = store.save

    def save_and_stop(*arguments):
        save(*arguments)
        lone_worker.close()

    monkeypatch.setattr(store, "save", save_and_stop)
    monkeypatch.setattr(cluster, "_CONNECT_TIMEOUT", 3)
    code, done, reasons = study(lone_worker.scheduler_address, ONE_POINT_THEN + "        wait_for(lambda: False)")
    assert (code, len(done), ["scheduler was lost" in reason for reason in reasons]) == (3, 1, [True] * 2)
