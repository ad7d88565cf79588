"""Speed against empymod, and how time and memory scale.

Every time is a median, and every ratio is from this one run. Times are CPU times, but for the command line's wall time.

Usage: python benchmarks/speed.py
"""

import os

# One thread for each side, so that the ratios do not depend on the number of cores.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", NUMBA_NUM_THREADS="1")

import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import empymod
import numpy as np

import dehoop
from dehoop.reports.verdicts.measures import peak_error
from pairs import cpu_timed, peak_memory, timed

SOURCE = dehoop.Source(height=1.0, waveform=dehoop.Gaussian(width=0.5e-9, delay=5e-9))
GROUND = {"lower": dehoop.Medium(eps_r=9.0)}
SOIL = dehoop.Medium(eps_r=6.0, sigma=5e-3, thickness=0.3)
LAYERED = {"layers": [SOIL], "lower": dehoop.Medium(eps_r=12.0, sigma=20e-3)}
TIMES, RANGES, HEIGHT = np.linspace(0, 30e-9, 601), np.linspace(0.5, 4.0, 200), 0.5
LOW = 0.1
HORIZONTAL = replace(SOURCE, height=LOW, direction="x")
LINE = replace(HORIZONTAL, shape="line", direction="y")
PERIOD, FREQUENCIES = 120e-9, 304


def vertical(t=TIMES, r=RANGES, z=HEIGHT):
    return dehoop.field(t, r, z, source=SOURCE, **GROUND)


def horizontal(source=HORIZONTAL, x=0.8 * RANGES, y=0.6 * RANGES, ground=GROUND, t=TIMES):
    return dehoop.field(t, x=x, y=y, z=LOW, source=source, **ground)


def sliced(count):
    """The layered ground with its soil cut into `count` layers, which differ a little."""
    slices = [replace(SOIL, eps_r=6 + index / count, thickness=SOIL.thickness / count) for index in range(count)]
    return LAYERED | {"layers": slices}


def by_empymod(source, x, y, z, ab, ground=GROUND):
    """One component by empymod at its defaults, summed as a Fourier series.

    Its z points down, which changes neither the Ez of a z dipole nor the Ex of an x dipole.
    """
    frequencies = np.arange(1, FREQUENCIES + 1) / PERIOD
    layers = ground.get("layers", [])
    media = [dehoop.Medium(), *layers, ground["lower"]]
    permittivities = [medium.eps_r for medium in media]
    response = empymod.dipole(
        src=[0, 0, -source.height],
        rec=[x, y, -z],
        depth=np.cumsum([0, *(layer.thickness for layer in layers)]),
        res=[1 / medium.sigma if medium.sigma else 2e14 for medium in media],
        freqtime=frequencies,
        ab=ab,
        xdirect=True,
        epermH=permittivities,
        epermV=permittivities,
        verb=0,
    )
    s = 2j * np.pi * frequencies
    current = s * source.spectrum(s)
    return 2 / PERIOD * (np.asarray(response).T * current @ np.exp(np.outer(s, TIMES))).real


def error_against_sommerfeld(components, source, ground, **place):
    """The median and the worst peak error, over every tenth receiver.

    Over layers the reference is our own solver, at a finer tolerance and for a longer window, and so on other
    frequencies and another path. layered_accuracy.py and the tests tie that to independent ones.
    """
    rows = np.linspace(0, RANGES.size - 1, 20).astype(int)
    place = {name: np.broadcast_to(values, RANGES.shape) for name, values in place.items()}
    receivers = [dehoop.Receiver(str(row), **{name: values[row] for name, values in place.items()}) for row in rows]
    case = dehoop.Case(source=source, receivers=receivers, times=np.append(TIMES, 1.37 * TIMES[-1]), **ground)
    reference = dehoop.solve(case, "sommerfeld", tolerance=1e-11 if case.layers else None)
    errors = [peak_error(components[name][row], reference[str(row), name][:-1]) for row in rows for name in components]
    return f"error {np.median(errors):.1e} (median), {max(errors):.1e} (worst)"


def race(title, solve, peer, component, source, ground=GROUND, **place):
    """Print the time and the error of each side, and their ratio."""
    peer_seconds, our_seconds, lead = cpu_timed(peer, solve)
    print(title)
    for name, time_taken, found in ("empymod", peer_seconds, {component: peer()}), ("dehoop", our_seconds, solve()):
        error = error_against_sommerfeld(found, source, ground, **place)
        print(f"  {name:8}{time_taken * 1e3:6.0f} ms for {', '.join(found)}; {error}")
    print(f"  empymod over dehoop: {np.median(lead):.0f} ({lead.min():.0f} to {lead.max():.0f} in {lead.size} pairs)")


def command_line_seconds():
    case = Path(dehoop.__file__).with_name("suite") / "cases" / "dry_ground.toml"
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "dehoop", "solve", case, "--out", "traces.csv"]
        numpy = [sys.executable, "-c", "import numpy"]
        return timed(*(partial(subprocess.run, argv, cwd=folder, check=True) for argv in (command, numpy)))


def over_layers():
    place, solve = {"x": 0.8 * RANGES, "y": 0.6 * RANGES, "z": LOW}, partial(horizontal, ground=LAYERED)
    peer = partial(by_empymod, HORIZONTAL, **place, ab=11, ground=LAYERED)
    race("A horizontal dipole over a conducting layer", solve, peer, "Ex", HORIZONTAL, LAYERED, **place)
    many, side = np.linspace(0.5, 4.0, 2000), np.linspace(-2.0, 2.0, 100)
    for name, arguments in {
        "one receiver": {"x": 3.2, "y": 2.4},
        "2,000 receivers": {"x": 0.8 * many, "y": 0.6 * many},
        "a map of 100 by 100": {"x": side, "y": side[:, None]},
        "10 layers": {"ground": sliced(10)},
        "100 layers": {"ground": sliced(100)},
        "ten times the window": {"t": 10 * TIMES},
    }.items():
        taken, _, ratios = cpu_timed(partial(solve, **arguments), solve, 3)
        used = peak_memory(partial(solve, **arguments))
        print(f"  {name}: {taken:.2g} s, {np.median(ratios):.2g} times the time; {used / 1e6:.0f} MB at the peak")


def main():
    print(f"{RANGES.size} receivers, {TIMES.size} samples; empymod {empymod.__version__}")
    peer = partial(by_empymod, SOURCE, RANGES, 0 * RANGES, HEIGHT, 33)
    race("A vertical dipole", vertical, peer, "Ez", SOURCE, r=RANGES, z=HEIGHT)
    place = {"x": 0.8 * RANGES, "y": 0.6 * RANGES, "z": LOW}
    race("A horizontal dipole", horizontal, partial(by_empymod, HORIZONTAL, **place, ab=11), "Ex", HORIZONTAL, **place)
    side = np.linspace(-2.0, 2.0, 100)
    for name, one, other in (
        ("receivers in the ground, over those in the air", partial(vertical, z=-HEIGHT), vertical),
        ("a line current, over the horizontal dipole", partial(horizontal, LINE, RANGES), horizontal),
        ("a map of 100 by 100, over 200 receivers", partial(horizontal, x=side, y=side[:, None]), horizontal),
    ):
        print(f"{name}: {np.median(cpu_timed(one, other)[2]):.2g} times the time")
    for name, arguments in {
        "receivers": {"r": np.linspace(0.5, 4.0, 2000)},
        "samples": {"t": np.linspace(0, 30e-9, 6010)},
        "window": {"t": np.linspace(0, 300e-9, 601)},
        "window and samples": {"t": np.linspace(0, 300e-9, 6010)},
    }.items():
        ratios = cpu_timed(partial(vertical, **arguments), vertical, 5)[2]
        print(f"ten times the {name}: {np.median(ratios):.1f} times the time")
    for receivers, samples in (1, 10**7), (1000, 10**4):
        used = peak_memory(partial(vertical, t=np.linspace(0, 30e-9, samples), r=np.linspace(0.5, 4.0, receivers)))
        print(f"{receivers} x {samples:,} samples: {used / 1e6:.0f} MB at the peak, {used / 32e7:.2f} times the result")
    solve, _, ratios = command_line_seconds()
    print(f"dehoop solve, small case: {solve:.2f} s, {np.median(ratios):.1f} times a bare import of NumPy")
    over_layers()


if __name__ == "__main__":
    main()
