"""How `dehoop check` grows with a file's rows and `dehoop study` with its points, and what a refusal costs.

Every figure is the median of several runs. A ratio is of two runs made one just after the other.

Usage: python benchmarks/size.py
"""

import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import dehoop
from pairs import paired

CASE = Path(dehoop.__file__).parent / "docs" / "studies" / "near.toml"
ROUNDS = 5
# A process inherits its parent's peak memory, so a small launcher starts each command and measures it.
LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
code = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
print(code, time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3)
"""


def measure(arguments, refusal=""):
    """A command's time (s), the largest memory of any one process (MB), and the size of its page (MB) if it has one.

    It must pass, or be refused with the text `refusal` if given. Each run has a new folder, so no study resumes.
    """
    command = [sys.executable, "-c", LAUNCHER, sys.executable, "-m", "dehoop", *map(str, arguments), "--out", "out"]
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
        code, seconds, memory = map(float, done.stdout.split())
        assert (code, refusal in done.stderr) == (2 if refusal else 0, True), done.stderr
        return [seconds, memory, np.nan if refusal else Path(folder, "out/index.html").stat().st_size / 1e6]


def against(arguments, base, refusal=""):
    """The medians of a command's measures, and of their ratios to those of the command `base`."""
    medians, _, ratios = paired(partial(measure, arguments, refusal), partial(measure, base), ROUNDS)
    return medians, np.median(ratios, axis=0)


def check(folder, rows):
    t, path = np.linspace(0, 7.5e-9, rows), folder / f"{rows}.csv"
    ez = dehoop.solve(replace(dehoop.load_case(CASE), times=t))["air", "Ez"]
    np.savetxt(path, np.column_stack([t, 1.001 * ez]), header="t air.Ez")
    return "check", CASE, path


def study(folder, points):
    sweep = f"lower.eps_r = {np.linspace(2, 20, points // 10).tolist()}\n"
    sweep += f"source.height = {np.linspace(0.1, 0.3, 10).tolist()}"
    (path := folder / f"{points}.toml").write_text(f"case = '{CASE}'\nmethods = ['cagniard']\n[sweep]\n{sweep}")
    return "study", path


def refusals(folder):
    """Each input past a limit: its name, its command and the words of its refusal. Each overwrites the last file."""
    path = folder / "large"

    def write(start, repeated, count):
        with path.open("wb") as stream:
            stream.writelines([start, *[repeated] * count])
        return path

    yield "1.5 GB of binary as traces", ["check", CASE, write(b"", b"\x80\0\1\2" * 250_000, 1500)], "not text"
    yield "2e7 rows", ["check", CASE, write(b"t,air.Ez\n", b"1.2345e-9,1.2345e-1\n" * 10**5, 200)], "rows"
    yield "a line of 500 MB", ["check", CASE, write(b"t,air.Ez\n", b"1.5," * 250_000, 500)], "is longer"
    receivers = b"".join(b'[[receivers]]\nname = "%d"\nr = 1.0\nz = 1.0\n' % index for index in range(200_000))
    yield "200,000 receivers", ["validate", write(CASE.read_bytes(), receivers, 1)], "receivers: there are"
    write(b"t,f\n", b"1.2345e-9,1.2345e-1\n" * 10**5, 50)
    head = "lower.eps_r = 4\ntime = {stop = 1e-8, samples = 9}\nreceivers = [{name = 'a', r = 1, z = 1}]\n"
    (folder / "sampled.toml").write_text(head + "source = {height = 1, waveform = 'sampled', file = 'large'}")
    yield "a waveform of 5e6 rows", ["validate", folder / "sampled.toml"], "100,000"
    write(b'{"other": [', b"1.5," * 250_000, 400)
    yield "400 MB of other JSON as a baseline", ["validate", CASE, "--baseline", path], "not a summary.json"


def main(folder):
    for command, unit, size in (study, "points", 1000), (check, "rows", 10**6):
        (seconds, memory, page), ratios = against(command(folder, size), command(folder, size // 10))
        print(f"{command.__name__}, {size:,} {unit}: {seconds:.1f} s, {memory:.0f} MB, a page of {page:.2f} MB")
        print("  over a tenth as many: {:.1f} times the time, {:.2f} the memory, {:.2f} the page".format(*ratios))
    small = check(folder, 1000)
    for name, arguments, words in refusals(folder):
        (seconds, memory, _), ratios = against(arguments, small, words)
        print(f"refusing {name}: {seconds:.1f} s, {memory:.0f} MB")
        print("  over a check of 1,000 rows: {:.2f} times the time, {:.2f} the memory".format(*ratios))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
