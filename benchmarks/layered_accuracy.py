"""Lossy and layered ground over seeded random problems, and the reliability of the error estimate.

Usage: python benchmarks/layered_accuracy.py [PROBLEMS]

No other solver reaches 1e-10 for all of these, so each problem is put to three tests:

again       the same traces within a longer window, which shares no frequency or wavenumber with the first
swapped     reciprocity: the source and the receiver change places
lossless    the outer media without their loss, the lower one cut into identical layers, against Cagniard-de Hoop
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import math
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

import dehoop
from problems import errors, finest, log_uniform

TARGET = 1e-10


def random_case(seed):
    """Up to five layers, from lossless to good conductors, and a range of 0.03 to 30 lengths of the pulse in air.

    A pulse length is the pulse's width times the speed. Source and receiver are in any medium, and often on a boundary.
    """
    rng = np.random.default_rng(seed)
    draw = partial(log_uniform, rng)
    width = draw(1e-11, 1e-5)
    length = dehoop.Medium().speed * width

    def medium(lossy, **thickness):
        eps_r, mu_r = draw(1, 80), draw(1, 5) if rng.random() < 0.15 else 1
        sigma = eps_r * dehoop.Medium().permittivity / width * draw(1e-4, 1e3) * (rng.random() < lossy)
        poles = [(draw(0.1, 50), width * draw(1e-2, 1e2)) for _ in range(rng.choice(3, p=(0.7, 0.2, 0.1)))]
        return dehoop.Medium(eps_r, mu_r, sigma=sigma, debye=poles, **thickness)

    layers = [medium(0.6, thickness=length * draw(1e-3, 3)) for _ in range(rng.choice([0, 0, 1, 1, 2, 5]))]
    upper = dehoop.Medium() if rng.random() < 0.85 else medium(0.5)
    lower = dehoop.Medium(pec=True) if layers and rng.random() < 0.2 else medium(0.7 if layers else 1.0)
    faces = -np.cumsum([0.0, *(layer.thickness for layer in layers)])

    def height():
        inside = faces[-1] * rng.random() if lower.pec else faces[-1] * rng.random() - length * draw(1e-3, 1)
        return rng.choice([rng.choice(faces[: -1 if lower.pec else None]), length * draw(1e-3, 3), inside])

    source_height = height()
    z = source_height if rng.random() < 0.2 else height()
    r, angle = length * draw(0.03, 30) * (z == source_height or rng.random() > 0.1), rng.uniform(0, 2 * math.pi)
    delay, shape = 10 * width, str(rng.choice(["point", "point", "line"]))
    waveform = [
        dehoop.Gaussian(width=width, delay=delay),
        dehoop.Ricker(frequency=1 / (math.sqrt(2) * math.pi * width), delay=delay),
        dehoop.Ramp(width=width, delay=delay),
    ][rng.integers(3)]
    source = dehoop.Source(
        height=source_height,
        waveform=waveform,
        quantity=str(rng.choice(["moment", "current"])),
        kind=str(rng.choice(["electric", "magnetic"])),
        direction=[rng.standard_normal(3), "x", "y", "z"][rng.integers(4)],
        shape=shape,
    )
    x, y = (r, 0.0) if shape == "line" else (r * math.cos(angle), r * math.sin(angle))
    receivers = [dehoop.Receiver("rx", x=x, y=y, z=z)]
    case = dehoop.Case(upper=upper, layers=layers, lower=lower, source=source, receivers=receivers, times=[0.0])
    return _with_window(case, draw(1.2, 5))


def _with_window(case, factor):
    """The case with times from 0 to twice the pulse's delay plus `factor` times the first arrival time."""
    stop = 2 * case.source.waveform.delay + factor * min(dehoop.arrival_times(case, "rx").values())
    return replace(case, times=np.linspace(0, stop, 1001))


def reference(case):
    """The exact solution, at the tightest tolerance that it accepts."""
    return finest(case, None, (1e-11, 1e-10, 1e-9, 1e-6))


def again(case, found):
    other = reference(replace(case, times=np.append(case.times, 1.23 * case.times[-1])))
    cut = dehoop.Traces(case.times, {key: other[key][:-1] for key in other}, errors=other.errors)
    return errors(case, found, cut)


def swapped(case, found):
    """The errors in reciprocity: the strongest component of the source's field, against a source at the receiver."""
    source, (receiver,) = case.source, case.receivers
    keys = [("rx", ("H" if source.kind == "magnetic" else "E") + axis) for axis in "xyz"]
    key = max(keys, key=lambda candidate: np.abs(found[candidate]).max())
    x, y, z = receiver.position
    sender = replace(source, height=z, direction=key[1][1])
    receivers = [dehoop.Receiver("rx", x=-x, y=-y, z=source.height)]
    cylinders = [replace(cylinder, x=cylinder.x - x) for cylinder in case.cylinders]
    other = reference(replace(case, source=sender, receivers=receivers, cylinders=cylinders))
    weights = (
        np.array(source.axis) * source.strength(case.medium_at(source.height)) / source.strength(case.medium_at(z))
    )
    difference = np.abs(weights @ [other[axis_key] for axis_key in keys] - found[key]).max()
    theirs = np.abs(weights) @ [other.errors[axis_key] for axis_key in keys]
    return np.array([[difference, found.errors[key], theirs]]) / max(np.abs(found[key]).max(), 1e-300)


def lossless(case, _):
    upper, lower = (side if side.pec else replace(side, sigma=0.0, debye=()) for side in (case.upper, case.lower))
    lower = dehoop.Medium(4.0) if lower.pec else lower
    thicknesses = [layer.thickness for layer in case.layers] or [case.distance_of(case.receivers[0])]
    simple = _with_window(replace(case, upper=upper, layers=(), lower=lower), 2.0)
    cut = replace(simple, layers=[replace(lower, thickness=thickness) for thickness in thicknesses])
    return errors(simple, dehoop.solve(cut), reference(simple))


TESTS = again, swapped, lossless


def measure(seed, draw_case=random_case, tests=TESTS):
    """The CPU time (s) and the rows of each test, with the message of a refusal in place of any that is missing."""
    case, start = draw_case(seed), time.process_time()
    try:
        found = dehoop.solve(case)
    except dehoop.SolverError as error:
        return f"seed {seed}: {error}"
    seconds, rows = time.process_time() - start, []
    for test in tests:
        try:
            rows.append(test(case, found))
        except dehoop.SolverError as error:
            rows.append(f"seed {seed}: {error}")
    return seconds, rows


def report(results, tests=TESTS):
    refusals = [result for result in results if isinstance(result, str)]
    solved = {seed: result for seed, result in enumerate(results) if not isinstance(result, str)}
    print(f"{len(results)} problems, {len(refusals)} refused", *refusals, sep="\n    ")
    times = np.quantile([seconds for seconds, _ in solved.values()], [0.5, 0.9, 1])
    print("CPU time, median / 90% / worst: {:.2g} / {:.2g} / {:.2g} s".format(*times))
    for index, test in enumerate(tests):
        rows = {seed: by_test[index] for seed, (_, by_test) in solved.items()}
        refusals = [rows.pop(seed) for seed in list(rows) if isinstance(rows[seed], str)]
        # The tolerance is relative to the peak over all time, and a diffusing field may peak long after the window.
        early = [seed for seed, table in rows.items() if table[:, 1].max() > 1.1 * TARGET]
        worst = {seed: table[:, 0].max() for seed, table in rows.items() if seed not in early}
        print(f"{test.__name__}: {len(rows)} problems, {len(refusals)} refused", *refusals, sep="\n    ")
        print(f"  held to a peak that comes after the window, and so only to their estimates: {early}")
        quantiles = np.quantile(list(worst.values()), [0.5, 0.99, 1])
        print("  difference over the peak, median / 99% / worst: {:.1e} / {:.1e} / {:.1e}".format(*quantiles))
        print(f"  over {TARGET:g}:", {seed: f"{error:.0e}" for seed, error in worst.items() if error > TARGET})
        over = {seed: table[table[:, 0] > table[:, 1] + table[:, 2], 0] for seed, table in rows.items()}
        print(
            "  over the two estimates:", {seed: f"{excess.max():.0e}" for seed, excess in over.items() if excess.size}
        )


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        report(list(pool.map(measure, range(int(sys.argv[1]) if len(sys.argv) > 1 else 500))))
