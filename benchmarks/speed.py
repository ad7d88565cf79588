"""Speed against empymod, and how time and memory scale. Every time is a median, and every ratio is from this one run.

Usage: python benchmarks/speed.py
"""

import os

# One thread for each side, so that the ratios do not depend on the number of cores.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", NUMBA_NUM_THREADS="1")

import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import empymod
import numpy as np

import dehoop
from dehoop.reports.verdicts.measures import peak_error

SOURCE = dehoop.Source(height=1.0, waveform=dehoop.Gaussian(width=0.5e-9, delay=5e-9))
GROUND = dehoop.Medium(eps_r=9.0)
TIMES, RANGES, HEIGHT = np.linspace(0, 30e-9, 601), np.linspace(0.5, 4.0, 200), 0.5
PERIOD, FREQUENCIES = 120e-9, 304


def seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def paired(one, other, repeats=7):
    """The median times (s) of two functions, and their ratio in each of several rounds, after one round to warm up.

    A round runs one just after the other, so that a change in the machine's load bears on both.
    """
    times = np.array([[seconds(one), seconds(other)] for _ in range(repeats + 1)])[1:]
    return *np.median(times, axis=0), times[:, 0] / times[:, 1]


def ours(t=TIMES, r=RANGES, z=HEIGHT):
    return dehoop.field(t, r, z, source=SOURCE, lower=GROUND)


def theirs():
    """Ez by empymod at its defaults, summed as a Fourier series. Its z points down, which leaves Ez as it is."""
    frequencies = np.arange(1, FREQUENCIES + 1) / PERIOD
    permittivities = [1.0, GROUND.eps_r]
    response = empymod.dipole(
        src=[0, 0, -SOURCE.height],
        rec=[RANGES, 0 * RANGES, -HEIGHT],
        depth=[0],
        res=[2e14, 2e14],
        freqtime=frequencies,
        ab=33,
        xdirect=True,
        epermH=permittivities,
        epermV=permittivities,
        verb=0,
    )
    s = 2j * np.pi * frequencies
    current = s * SOURCE.spectrum(s)
    return 2 / PERIOD * (np.asarray(response).T * current @ np.exp(np.outer(s, TIMES))).real


def error_against_sommerfeld(components, z=HEIGHT):
    """The median and the worst peak error, over every tenth receiver."""
    rows = np.linspace(0, RANGES.size - 1, 20).astype(int)
    receivers = [dehoop.Receiver(str(row), RANGES[row], z) for row in rows]
    reference = dehoop.solve(dehoop.Case(lower=GROUND, source=SOURCE, receivers=receivers, times=TIMES), "sommerfeld")
    errors = [peak_error(components[name][row], reference[str(row), name]) for row in rows for name in components]
    return f"error {np.median(errors):.1e} (median), {max(errors):.1e} (worst)"


def command_line_seconds():
    case = Path(dehoop.__file__).with_name("suite") / "cases" / "dry_ground.toml"
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "dehoop", "solve", case, "--out", "traces.csv"]
        numpy = [sys.executable, "-c", "import numpy"]
        return paired(*(partial(subprocess.run, each, cwd=folder, check=True) for each in (command, numpy)))


def main():
    air, peer, ground = ours(), theirs(), ours(z=-HEIGHT)
    peer_seconds, base, lead = paired(theirs, ours)
    ground_seconds, _, ground_over_air = paired(partial(ours, z=-HEIGHT), ours)
    print(f"{RANGES.size} receivers, {TIMES.size} samples; empymod {empymod.__version__}")
    print(f"empymod, Ez alone:        {peer_seconds * 1e3:6.0f} ms, {error_against_sommerfeld({'Ez': peer})}")
    print(f"dehoop, four components:  {base * 1e3:6.0f} ms, {error_against_sommerfeld(air)}")
    print(f"dehoop, in the ground:    {ground_seconds * 1e3:6.0f} ms, {error_against_sommerfeld(ground, -HEIGHT)}")
    print(f"empymod over dehoop: {np.median(lead):.0f} ({lead.min():.0f} to {lead.max():.0f} in {lead.size} pairs)")
    print(f"ground over air: {np.median(ground_over_air):.1f}")
    for name, arguments in {
        "receivers": {"r": np.linspace(0.5, 4.0, 2000)},
        "samples": {"t": np.linspace(0, 30e-9, 6010)},
        "window": {"t": np.linspace(0, 300e-9, 601)},
        "window and samples": {"t": np.linspace(0, 300e-9, 6010)},
    }.items():
        ratios = paired(partial(ours, **arguments), ours, 5)[2]
        print(f"ten times the {name}: {np.median(ratios):.1f} times the time")
    for receivers, samples in (1, 10**7), (1000, 10**4):
        tracemalloc.start()
        ours(t=np.linspace(0, 30e-9, samples), r=np.linspace(0.5, 4.0, receivers))
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{receivers} x {samples:,} samples: {used / 1e6:.0f} MB at the peak, {used / 32e7:.2f} times the result")
    solve, _, ratios = command_line_seconds()
    print(f"dehoop solve, small case: {solve:.2f} s, {np.median(ratios):.1f} times a bare import of NumPy")


if __name__ == "__main__":
    main()
