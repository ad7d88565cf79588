"""Seeded random problems that favour extreme parameters, and their errors against Sommerfeld's integrals."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

import dehoop
from dehoop.reports.verdicts.measures import peak, scale_trace

#: The families of sources, with their keyword arguments. A direction that is not given is random.
SOURCES = {
    "vertical electric dipole": {"direction": "z"},
    "electric dipole": {},
    "magnetic dipole": {"kind": "magnetic"},
    "electric line": {"shape": "line"},
    "magnetic line": {"kind": "magnetic", "shape": "line"},
}


def log_uniform(rng, low, high):
    """A random number that is as likely in one decade as in another."""
    return 10 ** rng.uniform(math.log10(low), math.log10(high))


def random_case(seed, family="vertical electric dipole"):
    """One receiver, sampled across each arrival and out to 1e4 widths after the last.

    The range is 1e-2 to 1e3 pulse lengths, a length being the width times the slower speed.
    """
    rng = np.random.default_rng(seed)
    spread = partial(log_uniform, rng)
    ratio = rng.choice([spread(1e-2, 1e4), spread(1e-2, 1e4), 1e-2, 1e4, spread(0.98, 1.02), spread(0.1, 10)])
    upper = dehoop.Medium(max(1, 1 / ratio))
    lower = dehoop.Medium(max(1, ratio), spread(1, 10) if rng.random() < 0.2 else 1)
    slow, fast = sorted((upper.speed, lower.speed))
    width = spread(1e-17, 1e-5)  # nanometres to kilometres
    distance = slow * width * rng.choice([spread(1e-2, 1e3), spread(1e-2, 1e3), 1e-2, 1e3])

    critical = math.sqrt((fast / slow) ** 2 - 1) * (1 + rng.choice([-1, 0, 1]) * spread(1e-12, 0.1))
    slope = rng.choice([0, 1e-6, spread(1e-6, 1), spread(0.1, 10), spread(1, 1e8), math.inf, critical])
    r, rise = (0.0, distance) if math.isinf(slope) else distance * np.array([1, slope]) / math.hypot(1, slope)
    share = rng.choice([0, 1, rng.random(), spread(1e-6, 1)])
    height, z = rise * np.array([share, 1 - share]) * rng.choice([-1, 1], 2)

    delay = 10 * width
    waveform = [
        dehoop.Gaussian(width=width, delay=delay),
        dehoop.GaussianDerivative(width=width, delay=delay),
        dehoop.Ricker(frequency=1 / (math.sqrt(2) * math.pi * width), delay=delay),
        dehoop.Ramp(width=width, delay=delay),
        dehoop.ModulatedGaussian(width=width, delay=delay, frequency=0.3 / width, phase=rng.uniform(0, 6)),
    ][rng.integers(5)]
    source = dehoop.Source(height=height, waveform=waveform, quantity=str(rng.choice(["moment", "current"])))
    case = dehoop.Case(upper=upper, lower=lower, source=source, receivers=[dehoop.Receiver("rx", r, z)], times=[0.0])
    if "direction" not in SOURCES[family]:
        case = _with_any_source(case, SOURCES[family], rng)
    # The wave through the slower medium is sampled even where it is too spread out to count as an arrival.
    arrivals = [*dehoop.arrival_times(case, "rx").values(), distance / slow]
    offsets = width * np.append(np.linspace(-6, 6, 41) + rng.uniform(-0.1, 0.1), np.geomspace(7, 1e4, 25))
    return replace(case, times=np.unique(np.add.outer(arrivals, delay + offsets)))


def _with_any_source(case, keys, rng):
    """The case with another source and its receiver at any azimuth. A tenth have metal, and a few are homogeneous."""
    direction = [rng.standard_normal(3), [*rng.standard_normal(2), 0], "x", "y", "z"][rng.integers(5)]
    source, (receiver,), lower, draw = (
        replace(case.source, direction=direction, **keys),
        case.receivers,
        case.lower,
        rng.random(),
    )
    angle = rng.uniform(0, 2 * math.pi)
    x, y = [(math.cos(angle), math.sin(angle)), (-1, 0), (0, 1)][rng.choice(3, p=(0.6, 0.2, 0.2))]
    x, z = (rng.choice([-1, 1]) if source.is_line else x), receiver.z
    if draw < 0.1 and (receiver.r or abs(z) != abs(source.height)):
        lower, source, z = dehoop.Medium(pec=True), replace(source, height=abs(source.height)), abs(z)
    elif draw > 0.97:
        lower = case.upper
    place = dehoop.Receiver("rx", x=receiver.r * x, y=receiver.r * y, z=z)
    return replace(case, lower=lower, source=source, receivers=[place])


def finest(case, method, tolerances):
    """A method's solution at the first of the tolerances that it accepts."""
    for tolerance in tolerances[:-1]:
        with suppress(dehoop.SolverError):
            return dehoop.solve(case, method, tolerance=tolerance)
    return dehoop.solve(case, method, tolerance=tolerances[-1])


def oracle(case):
    """Sommerfeld's solution, at the tightest tolerance that it accepts."""
    return finest(case, "sommerfeld", (1e-12, 1e-10, 1e-9))


def errors(case, exact, reference):
    """A row for each trace, relative to its peak: the difference of two solutions, and each one's error estimate."""
    rows = []
    for key in exact:
        scale, _ = scale_trace(exact, key, case.medium_at(case.receivers[0].z))
        errors = peak(exact[key] - reference[key]), exact.errors[key], reference.errors[key]
        # A source that the metal shorts has no field at all, and then only an error of exactly zero passes.
        rows.append([error and error / max(peak(scale), 1e-300) for error in errors])
    return np.array(rows)
