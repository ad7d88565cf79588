"""How `dehoop check` grows with a file's rows, and `dehoop study` with its points.

Usage: python benchmarks/size.py
"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import dehoop

CASE = Path(dehoop.__file__).parent / "docs" / "studies" / "near.toml"


def measure(folder, *arguments):
    """The time (s), the largest memory of any one process (MB), and the size of the page (MB) of a command."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "dehoop", *map(str, arguments), "--out", "out"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return np.array(
        [time.perf_counter() - start, usage.ru_maxrss / 1e3, (folder / "out/index.html").stat().st_size / 1e6]
    )


def check(folder, rows):
    t = np.linspace(0, 7.5e-9, rows)
    ez = dehoop.solve(replace(dehoop.load_case(CASE), times=t))["air", "Ez"]
    np.savetxt(folder / "mine.csv", np.column_stack([t, 1.001 * ez]), header="t air.Ez")
    return measure(folder, "check", CASE, "mine.csv")


def study(folder, points):
    sweep = f"lower.eps_r = {np.linspace(2, 20, points // 10).tolist()}\n"
    sweep += f"source.height = {np.linspace(0.1, 0.3, 10).tolist()}"
    (folder / "study.toml").write_text(f"case = '{CASE}'\nmethods = ['cagniard']\n[sweep]\n{sweep}")
    return measure(folder, "study", "study.toml")


for command, unit, sizes in (study, "points", (100, 1000)), (check, "rows", (10**5, 10**6)):
    with tempfile.TemporaryDirectory() as small, tempfile.TemporaryDirectory() as large:
        before, after = command(Path(small), sizes[0]), command(Path(large), sizes[1])
    print(f"{command.__name__}, {sizes[1]:,} {unit}: {after[0]:.1f} s, {after[1]:.0f} MB, a page of {after[2]:.2f} MB")
    print("  over a tenth as many: {:.1f} times the time, {:.2f} the memory, {:.2f} the page".format(*after / before))
