"""The speed of a buried pipe's echo, and of a B-scan against gprMax.

Every time is a median of CPU times, and every ratio is from this one run.

Usage: python benchmarks/b_scan.py [--rounds N] [--python GPRMAX_PYTHON]
"""

import os

# One thread for each side, so that the ratios do not depend on the number of cores.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import h5py
import numpy as np

import dehoop
from pairs import cpu_seconds, cpu_timed, paired, peak_memory

# The antennas move by one cell at a time, and stay 20 cells from the PML.
MODEL = """\
#title: A B-scan across a metal bar in damp sand
#domain: 0.360 0.300 0.002
#dx_dy_dz: 0.002 0.002 0.002
#time_window: 3.5e-9
#pml_cells: 10 10 0 10 10 0
#material: 6 0.005 1 0 sand
#waveform: ricker 1 1.5e9 pulse
#hertzian_dipole: z 0.060 0.200 0 pulse
#rx: 0.100 0.200 0 rx1 Ez
#src_steps: 0.002 0 0
#rx_steps: 0.002 0 0
#box: 0 0 0 0.360 0.200 0.002 sand
#cylinder: 0.180 0.112 0 0.180 0.112 0.002 0.012 pec
"""
# The same problem in dehoop's terms, at gprMax's time steps.
PULSE = dehoop.Ricker(frequency=1.5e9, delay=np.sqrt(2) / 1.5e9)
SOURCE = dehoop.Source(height=0.0, shape="line", direction="y", waveform=PULSE, quantity="current")
SAND = dehoop.Medium(eps_r=6.0, sigma=0.005)
BAR = dehoop.Cylinder(x=0.18, z=-0.088, radius=0.012, medium=dehoop.Medium(pec=True))
POSITIONS, OFFSET = 0.06 + 0.002 * np.arange(100), 0.04
TIMES = 0.002 / (np.sqrt(2) * dehoop.Medium().speed) * np.arange(743)
ABOVE_THE_BAR = 0.16
ASPHALT = dehoop.Medium(eps_r=4.0, sigma=0.001, thickness=0.04)


def scan(positions=POSITIONS, **options):
    """The exact Ey (V/m) for each of the source's `positions` (m), from one solve."""
    problem = {"source": SOURCE, "lower": SAND, "cylinders": [BAR]} | options
    return dehoop.field(TIMES, x=positions + OFFSET, z=0.0, source_x=positions, **problem)["Ey"]


def reference(position, **options):
    """One trace of `scan`, solved alone with the bar moved in place of the antennas.

    Its tolerance is finer and its window longer, so it has other frequencies and another path.
    """
    problem = {"source": SOURCE, "lower": SAND, "cylinders": [replace(BAR, x=BAR.x - position)]} | options
    return dehoop.field(np.append(TIMES, 1.37 * TIMES[-1]), x=OFFSET, z=0.0, tolerance=1e-11, **problem)["Ey"][:-1]


def errors(traces, true_traces, echoes):
    """The median and the worst of the traces' peak errors, over each trace's peak and over its echo's, in words."""
    largest = np.abs(traces - true_traces).max(axis=1)
    ratios = {name: largest / np.abs(peaks).max(axis=1) for name, peaks in (("trace", true_traces), ("echo", echoes))}
    return "; ".join(
        f"error {np.median(ratio):.1e} (median), {ratio.max():.1e} (worst) of the {name}"
        for name, ratio in ratios.items()
    )


def own_errors(**options):
    """`errors` of dehoop's scan, at ten of its positions."""
    rows = np.linspace(0, POSITIONS.size - 1, 10).astype(int)
    true_traces = np.array([reference(position, **options) for position in POSITIONS[rows]])
    return errors(scan(**options)[rows], true_traces, scan(part="scattered", **options)[rows])


def spread(ratios):
    return f"{np.median(ratios):.1f} ({ratios.min():.1f} to {ratios.max():.1f} in {ratios.size} pairs)"


def against_one_position(title, rounds, **options):
    whole, single = partial(scan, **options), partial(scan, ABOVE_THE_BAR, **options)
    whole_seconds, single_seconds, ratios = cpu_timed(whole, single, rounds)
    print(title)
    print(f"  one position: {single_seconds:.2f} s, {peak_memory(single) / 1e6:.0f} MB at the peak")
    print(f"  {POSITIONS.size} positions: {whole_seconds:.2f} s, {peak_memory(whole) / 1e6:.0f} MB at the peak")
    print(f"  the scan's {own_errors(**options)}")
    print(f"  the scan over one position: {spread(ratios)}")


def gprmax_seconds(python, folder):
    """The CPU time (s) of gprMax's scan, less that of starting gprMax, as dehoop's time has no imports either."""
    run = partial(subprocess.run, stdout=subprocess.DEVNULL, check=True)
    options = ["-n", str(POSITIONS.size), "--geometry-fixed", "--hide-progress-bars"]
    command = [python, "-m", "gprMax", folder / "bar.in", *options]
    return cpu_seconds(partial(run, command)) - cpu_seconds(partial(run, [python, "-m", "gprMax", "--help"]))


def gprmax_trace(folder, index):
    with h5py.File(folder / f"bar{index + 1}.h5") as file:
        np.testing.assert_allclose(file.attrs["dt"], TIMES[1])
        np.testing.assert_allclose(file["srcs/src1"].attrs["Position"][0], POSITIONS[index])
        return file["rxs/rx1/Ez"][:]


def against_gprmax(rounds, python, folder):
    (folder / "bar.in").write_text(MODEL)
    peer_seconds, our_seconds, lead = paired(
        partial(gprmax_seconds, python, folder), partial(cpu_seconds, scan), rounds
    )
    traces = np.array([gprmax_trace(folder, index) for index in range(POSITIONS.size)])
    print("The scan with no layer, against gprMax on 2 mm cells")
    print(f"  gprMax {peer_seconds:6.2f} s; {errors(traces, scan(), scan(part='scattered'))}")
    print(f"  dehoop {our_seconds:6.2f} s; {own_errors()}")
    print(f"  gprMax over dehoop: {spread(lead)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=5, help="timed rounds, after one to warm up (default: 5)")
    parser.add_argument("--python", default=sys.executable, help="a Python that has gprMax (default: this one)")
    arguments = parser.parse_args()
    if arguments.rounds < 1:
        parser.error("--rounds must be 1 or more")
    if subprocess.run([arguments.python, "-c", "import gprMax"]).returncode:
        parser.error("gprMax did not start: `pip install gprMax==4.0.1`, or give --python")
    print(f"{TIMES.size} samples, at dehoop's default tolerance")
    against_one_position("A metal bar under one layer", arguments.rounds, layers=[ASPHALT])
    against_one_position("The bar with no layer", arguments.rounds)
    with tempfile.TemporaryDirectory() as folder:
        against_gprmax(arguments.rounds, arguments.python, Path(folder))


if __name__ == "__main__":
    main()
