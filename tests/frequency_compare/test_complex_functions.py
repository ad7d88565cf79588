"""The complex functions in real arithmetic are as accurate as NumPy's own."""

import numpy as np
import pytest

from dehoop.analytic.problem.constants import EPSILON
from dehoop.frequency_compare.layered.complex_functions import exp, expm1, root_and_inverse

RNG = np.random.default_rng(0)
# The tangent of half the angle has a pole or a zero at each multiple of pi.
ANGLES = np.concatenate([10 ** RNG.uniform(-20, 7, 300), np.pi / 2 * np.arange(1, 41), [0.0]])
Z = -np.append(10 ** RNG.uniform(-20, 2.5, 100), 0.0)[:, None] + 1j * np.append(ANGLES, -ANGLES)


@pytest.mark.parametrize(("ours", "theirs"), [(exp, np.exp), (expm1, np.expm1)])
def test_the_exponentials(ours, theirs):
    assert (np.abs(ours(Z) - theirs(Z)) <= 4 * EPSILON * np.abs(theirs(Z))).all()


def test_a_wave_that_has_died_away_is_zero():
    z = np.array([-1e3 + 1j, -1e30 - 1e30j])
    assert (exp(z).tolist(), expm1(z).tolist()) == ([0, 0], [-1, -1])


def test_the_root_in_every_quadrant():
    z = np.append(Z[:-1], -Z[:-1])
    root, inverse = root_and_inverse(z)
    assert np.abs(root / np.sqrt(z) - 1).max() <= 4 * EPSILON
    assert np.abs(root * inverse - 1).max() <= 4 * EPSILON
