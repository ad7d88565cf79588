"""Random choices, and a random pulse."""

import math

import numpy as np

import dehoop


def pick(rng, options):
    """One of a list, or a key of a mapping to weights."""
    weights = np.array(list(options.values()) if isinstance(options, dict) else [1] * len(options), float)
    return list(options)[rng.choice(len(options), p=weights / weights.sum())]


def between(rng, low, high):
    """A log-uniform number of three digits."""
    return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")


def random_waveform(rng, frequency):
    """A pulse that starts from rest, and whose field is strongest near the frequency."""
    width = 1 / (2 * math.pi * frequency)
    shapes = {
        dehoop.Gaussian(width=1.3 * width, delay=7.2 * width): 0.35,
        dehoop.GaussianDerivative(width=1.6 * width, delay=9 * width): 0.25,
        dehoop.Ricker(frequency=0.75 * frequency, delay=1.75 / frequency): 0.3,
        dehoop.ModulatedGaussian(width=2.5 * width, delay=13 * width, frequency=0.8 * frequency): 0.1,
    }
    return pick(rng, shapes)
