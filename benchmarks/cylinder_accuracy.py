"""Cylinders in layered ground over seeded random problems, and the reliability of the error estimate.

Usage: python benchmarks/cylinder_accuracy.py [PROBLEMS]

Each problem is put to three tests:

again      the same traces within a longer window, which shares no frequency or wavenumber with the first
swapped    reciprocity: the source and the receiver change places
on_metal   with the first cylinder made of metal, its echo cancels the tangential E on its surface
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

import dehoop
from layered_accuracy import again, measure, report, swapped
from problems import log_uniform

METAL = dehoop.Medium(pec=True)


def random_case(seed):
    """One to three cylinders, some with a core, in any medium of up to two layers, and any line source.

    Radii run from 0.005 to 2 pulse lengths in air, and gaps from a tenth of a radius. A pulse length is the pulse's
    width times the speed.
    """
    rng = np.random.default_rng(seed)
    draw = partial(log_uniform, rng)
    width = draw(1e-11, 1e-6)
    length = dehoop.Medium().speed * width

    def medium(most_eps_r, most_loss, **thickness):
        eps_r, mu_r = draw(1, most_eps_r), draw(1, 4) if rng.random() < 0.15 else 1
        sigma = eps_r * dehoop.Medium().permittivity / width * draw(1e-4, most_loss) * (rng.random() < 0.6)
        poles = [(draw(0.1, 10), width * draw(1e-2, 1e2))] * (rng.random() < 0.25)
        return dehoop.Medium(eps_r, mu_r, sigma=sigma, debye=poles, **thickness)

    layers = [medium(20, 1, thickness=length * draw(0.05, 3)) for _ in range(rng.choice([0, 0, 1, 2]))]
    lower = METAL if rng.random() < 0.15 else medium(20, 1)
    faces = -np.cumsum([0.0, *(layer.thickness for layer in layers)])

    def height():
        return rng.choice([rng.choice(faces[:-1] if lower.pec and layers else faces[:1]), length * draw(0.01, 2)])

    waveform = [
        dehoop.Gaussian(width=width, delay=10 * width),
        dehoop.Ricker(frequency=1 / (math.sqrt(2) * math.pi * width), delay=10 * width),
        dehoop.Ramp(width=width, delay=10 * width),
    ][rng.integers(3)]
    source = dehoop.Source(
        height=height() + 1e-3 * length * lower.pec,
        waveform=waveform,
        quantity=str(rng.choice(["moment", "current"])),
        kind=str(rng.choice(["electric", "magnetic"])),
        direction=[rng.standard_normal(3), "x", "y", "z"][rng.integers(4)],
        shape="line",
    )
    receiver = dehoop.Receiver("rx", x=length * draw(0.1, 5), z=height() + 1e-3 * length * lower.pec)
    case = dehoop.Case(layers=layers, lower=lower, source=source, receivers=[receiver], times=[0.0])
    cylinders, wanted = [], rng.integers(1, 4)
    while len(cylinders) < wanted:
        radius = length * draw(0.005, 2)
        z = rng.choice(faces) + rng.choice([-1, -1, 1]) * radius * (1 + draw(0.1, 30))
        x = length * rng.uniform(-2, 3)
        if cylinders and rng.random() < 0.5:  # close beside the one before
            angle, distance = rng.uniform(0, 2 * math.pi), (radius + cylinders[-1].radius) * (1 + draw(0.1, 1))
            x, z = cylinders[-1].x + distance * math.cos(angle), cylinders[-1].z + distance * math.sin(angle)
        cylinder = dehoop.Cylinder(x=x, z=z, radius=radius, medium=METAL if rng.random() < 0.3 else medium(80, 1e6))
        # Grown by a tenth, the cylinders must still fit, and leave the source and the receiver outside.
        with suppress(dehoop.InputError):
            replace(case, cylinders=[replace(one, radius=1.099 * one.radius) for one in (*cylinders, cylinder)])
            cylinders += [cylinder] * bool(abs(z) < 4 * length - faces[-1])
    last = cylinders[-1]
    cores = [replace(last, radius=last.radius * rng.uniform(0.3, 0.99), medium=medium(80, 10))] * (rng.random() < 0.3)
    path = max(math.hypot(one.x, one.z - source.height) + math.hypot(one.x - receiver.x, one.z) for one in cylinders)
    stop = 20 * width + draw(1, 2) * path / case.speeds[0]
    return replace(case, cylinders=cylinders + cores, times=np.linspace(0, stop, 501))


def on_metal(case, _):
    """The tangential E on a metal cylinder, over the largest E there of the flat ground, with its estimate."""
    first, *others = case.cylinders
    normal = np.exp(1j * np.arange(1.0, 6.0, 2.0))
    place = {"x": first.x + first.radius * normal.real, "z": first.z + first.radius * normal.imag}
    solve = partial(dehoop.field, case.times, **place, source=case.source, layers=case.layers, lower=case.lower)
    flat, echo = solve(), solve(cylinders=[replace(first, medium=METAL), *others], part="scattered")
    ex, ey, ez = (flat[name] + echo[name] for name in ("Ex", "Ey", "Ez"))
    tangential = np.hypot(ey, ez * normal.real[:, None] - ex * normal.imag[:, None]).max()
    estimates = (sum(field.errors[name] for name in ("Ex", "Ey", "Ez")).max() for field in (echo, flat))
    peak = max(np.abs(field[name]).max() for field in (flat, echo) for name in ("Ex", "Ey", "Ez"))
    return np.array([[tangential, *estimates]]) / peak


TESTS = again, swapped, on_metal

if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
    with ProcessPoolExecutor() as pool:
        report(list(pool.map(partial(measure, draw_case=random_case, tests=TESTS), seeds)), TESTS)
