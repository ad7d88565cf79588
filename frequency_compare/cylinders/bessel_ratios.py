"""Modified Bessel functions of high order, through the ratios of neighbouring orders.

K_n and I_n themselves overflow or underflow for a thin wire or a high order. Every result has the order as its first
axis, followed by the shape of the argument x, which has Re x >= 0.
"""

import numpy as np
from scipy.special import ive

from ...analytic.problem.constants import ComplexArray
from ..bessel import scaled_k

# The downward recurrence for I_n damps the error of its starting value only at orders above |x|. It starts this many
# orders above |x| or the highest order that is wanted.
_EXTRA_ORDERS = 40
# The largest |x| that the recurrence starts above. Beyond it, as in a good conductor, SciPy's starting value must do.
_LARGEST_RECURRED = 2000


def k_ratios(x: ComplexArray, highest: int) -> tuple[ComplexArray, ComplexArray]:
    """K_0(x) exp(x), and K_(n+1)(x) / K_n(x) for n = 0 to `highest`."""
    order_0, order_1 = scaled_k(x)
    ratios, inverse = np.empty((highest + 1, *x.shape), complex), 2 / x
    ratios[0] = order_1 / order_0
    for n in range(1, highest + 1):
        ratios[n] = n * inverse + 1 / ratios[n - 1]
    return order_0, ratios


def log_scaled_k(x: ComplexArray, highest: int) -> ComplexArray:
    """A logarithm of K_n(x) exp(x), for n = 0 to `highest`."""
    order_0, ratios = k_ratios(x, highest)
    return np.cumsum(np.log(np.concatenate([order_0[None], ratios[:-1]])), axis=0)


def k_quotients(x: ComplexArray, reference: ComplexArray, highest: int) -> tuple[ComplexArray, ComplexArray]:
    """K_n(x) / K_n(reference), and K_(n+1)(x) / K_n(x), for n = 0 to `highest`. The arguments have the same rank."""
    (order_0, ratios), (reference_0, reference_ratios) = k_ratios(x, highest), k_ratios(reference, highest)
    first = order_0 / reference_0 * np.exp(reference - x)
    return np.cumprod(np.concatenate([first[None], ratios[:-1] / reference_ratios[:-1]]), axis=0), ratios


def i_ratios(x: ComplexArray, highest: int) -> ComplexArray:
    """I_(n+1)(x) / I_n(x) for n = 0 to `highest`."""
    top = max(highest, int(min(np.abs(x).max(), _LARGEST_RECURRED))) + _EXTRA_ORDERS
    upper, lower = ive(top + 1, x), ive(top, x)
    # SciPy's values underflow for |x| far under the order, and are NaN for a huge one. The uniform asymptotic ratio is
    # accurate in just those places.
    is_usable = np.abs(upper) > 1e-250
    asymptotic = x / (top + 0.5 + np.sqrt((top + 1) ** 2 + x * x))
    ratio = np.where(is_usable, upper / np.where(is_usable, lower, 1.0), asymptotic)
    ratios, inverse = np.empty((highest + 1, *x.shape), complex), 2 / x
    for n in range(top, 0, -1):
        ratio = 1 / (n * inverse + ratio)
        if n <= highest + 1:
            ratios[n - 1] = ratio
    return ratios
