"""Square roots and exponentials of complex arrays, in real arithmetic.

They take most of the time in computing the plane waves. NumPy vectorises the real functions but not the complex ones,
so these are two to six times faster than its own, and as accurate.
"""

import numpy as np

from ...analytic.problem.constants import ComplexArray, FloatArray


def root_and_inverse(z: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """The principal square root of numbers that are not 0, and its inverse."""
    x, y, size = z.real, z.imag, np.abs(z)
    large = np.sqrt(0.5 * (size + np.abs(x)))
    small, is_left = 0.5 * y / large, x < 0
    root = _complex(np.where(is_left, np.abs(small), large), np.where(is_left, np.copysign(large, y), small))
    return root, root.conj() * (1 / size)


def exp(z: ComplexArray) -> ComplexArray:
    """exp(z), accurate to round-off relative to its magnitude."""
    size, (sine, versine) = np.exp(z.real), _sine_and_versine(z.imag)
    return _complex(size * (1 - versine), size * sine)


def expm1(z: ComplexArray) -> ComplexArray:
    """exp(z) - 1 for Re z <= 0, accurate to round-off relative to its magnitude, however small that is."""
    size, (sine, versine) = np.exp(z.real), _sine_and_versine(z.imag)
    return _complex(np.expm1(z.real) - size * versine, size * sine)


def _sine_and_versine(angle: FloatArray) -> tuple[FloatArray, FloatArray]:
    """sin and 1 - cos of an angle, from the tangent of half of it.

    No double is so near a pole of the tangent that the square of the tangent overflows.
    """
    tangent = np.tan(0.5 * angle)
    sine = 2 * tangent / (1 + tangent * tangent)
    return sine, sine * tangent


def _complex(real: FloatArray, imaginary: FloatArray) -> ComplexArray:
    z = np.empty(real.shape, complex)
    z.real, z.imag = real, imaginary
    return z
