"""The solution of de Hoop and Frankena (1960) as it is printed, in the paper's symbols and by its equation numbers.

A vertical electric dipole of moment f(t) stands at the height h above the earth. In the air, the Hertzian vector has
only a z component, Pi = u0 + u1 (2.4): the direct wave and the reflected wave. Medium 1 is the air and medium 2 the
earth, and all units are SI. Our copy of the paper misprints (3.17), with h for z + h and with nu for r.

This file is for reading beside the paper. The solver in `cagniard/` is the fast and general one.
"""

import cmath
import math
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.integrate import quad, quad_vec

from .problem.case import Case
from .problem.constants import EPSILON, FloatArray
from .problem.errors import NotApplicableError, SolverError, listed
from .problem.sources import Source
from .problem.traces import Traces

#: The largest error of Pi, relative to its peak or to that of the direct wave, whichever is larger.
TOLERANCE = 1e-10
# The most break points for the quadrature in tau. That many take tens of seconds for each receiver.
_MOST_BREAKS = 5000


def u0(t: FloatArray, source: Source, *, R1: float, eps1: float, v1: float) -> FloatArray:
    """The direct wave (2.10), at the distance R1 from the source."""
    f = source.signal
    return f(t - R1 / v1) / (4 * math.pi * eps1 * R1)


def g1(tau: float, *, r: float, z: float, h: float, eps1: float, eps2: float, v1: float, v2: float) -> float:
    """The reflected wave (3.14) of a moment that is a unit step, at a time tau >= R2 / v1."""
    R2 = math.hypot(r, z + h)  # (2.32), the distance from the image of the source
    root = math.sqrt(max(tau**2 - (R2 / v1) ** 2, 0.0))

    def reflection_coefficient(psi: float) -> float:
        gamma1 = ((z + h) * tau - 1j * r * root * math.cos(psi)) / R2**2  # (3.17), corrected
        gamma2 = cmath.sqrt(gamma1**2 + (1 / v2**2 - 1 / v1**2))  # (3.7), with p and q eliminated
        return ((eps2 * gamma1 - eps1 * gamma2) / (eps2 * gamma1 + eps1 * gamma2)).real

    integral, error, *_ = quad(reflection_coefficient, 0, math.pi / 2, epsabs=1e-13, epsrel=0, full_output=True)
    if not error < TOLERANCE / 10:
        raise SolverError(f"the paper's integral (3.14) does not converge at r = {r:g}, z = {z:g}")
    # By (3.6), A1 gamma1 is the reflection coefficient divided by 2 eps1.
    return integral / (2 * eps1) / (math.pi**2 * R2)


def u1(t: FloatArray, source: Source, g: Callable[[float], float], arrival: float) -> tuple[FloatArray, float]:
    """The reflected wave (2.33) for the step response g, which begins at `arrival` = R2 / v1, and its error."""
    f, df = source.signal, partial(source.signal, order=1)
    start, end = source.waveform.support
    # The integrand of each time begins and ends at these tau. Without a kink there, neighbouring times can share them.
    breaks, width = np.concatenate([t - start, t - end]), source.waveform.time_scale
    breaks = np.unique(np.round(breaks / width) * width if source.is_smooth else breaks)
    breaks = breaks[breaks > arrival]
    if breaks.size > _MOST_BREAKS:
        raise SolverError(f"the paper's integral (2.33) would take too long at these {t.size:,} times; use fewer")
    constant = max(abs(g(arrival)), abs(g(2 * arrival)))

    def integrand(tau: float) -> FloatArray:
        # With a constant in place of g, the result must be f itself. That second row shows if a pulse was missed.
        return np.outer([g(tau), constant], df(t - tau))

    last, limit = max(arrival, t[-1] - start), 4 * breaks.size + 200
    rows, error = quad_vec(integrand, arrival, last, epsrel=1e-11, norm="max", limit=limit, points=breaks)
    wave, check = rows[0, :], rows[1, :]
    if source.jump_order == 0:  # f is a step, so f' is an impulse, which `df` leaves out
        wave += f(t - arrival) * [g(max(tau, arrival)) for tau in t - start]
        check += f(t - arrival) * constant
    return wave, error + np.abs(check - constant * f(t - arrival)).max()


def solve(case: Case) -> Traces:
    """Pi at the receivers in the air. Any in the earth are left out, with a warning."""
    check_applicable(case)
    if buried := [receiver.name for receiver in case.receivers if receiver.z < 0]:
        warnings.warn(f"the paper gives no field in the earth, so there is no trace at {listed(buried)}", stacklevel=3)
    source, t = case.source.until(case.times[-1]).without_delay(), case.times - case.source.waveform.delay
    h, eps1, v1 = source.height, case.upper.permittivity, case.upper.speed
    eps2, v2 = case.lower.permittivity, case.lower.speed
    values, errors = {}, {}
    for receiver in (receiver for receiver in case.receivers if receiver.z >= 0):
        r, z, key = case.range_of(receiver), receiver.z, (receiver.name, "Pi")
        R1, R2 = math.hypot(r, z - h), math.hypot(r, z + h)  # (2.11), (2.32)
        direct = partial(u0, source=source, R1=R1, eps1=eps1, v1=v1)
        reflected, error = u1(t, source, partial(g1, r=r, z=z, h=h, eps1=eps1, eps2=eps2, v1=v1, v2=v2), R2 / v1)
        values[key] = source.axis[2] * (direct(t) + reflected)  # (2.4), for a dipole that points up or down
        peak = np.abs(np.append(values[key], direct(source.waveform.knots + R1 / v1))).max()
        if not error <= TOLERANCE * peak:
            raise SolverError(f"the paper's integral (2.33) does not converge to {TOLERANCE:g} at {receiver.name!r}")
        # No method can avoid the rounding of the travel times. Moving each wave by that much shows its effect.
        fronts, rounding = np.array([t, t - (R2 - R1) / v1]), 2 * EPSILON * R2 / v1
        errors[key] = float(error + np.abs(direct(fronts + rounding) - direct(fronts - rounding)).max())
    return Traces(case.times, values, errors=errors, settings={"tolerance": TOLERANCE})


def check_applicable(case: Case) -> None:
    """Raise `NotApplicableError` unless the case is the problem of the paper's section 2."""
    needs = {
        "flat ground, with no cylinders": not case.cylinders,
        "two lossless media, and no metal": case.stack.is_two_lossless_media and not case.lower.pec,
        "a vertical electric dipole, and receivers given by r and z": "Pi" in case.components,
        "the source above the boundary": case.source.height > 0,
        "a lower medium that is slower than the upper one": case.media[-1].speed < case.upper.speed,
        "a moment that does not jump at its end": case.source.jump_order > 0 or not case.source.waveform.ends_abruptly,
        "a receiver on or above the boundary": any(receiver.z >= 0 for receiver in case.receivers),
    }
    for need, is_met in needs.items():
        if not is_met:
            raise NotApplicableError(f"the paper's formula needs {need}; use the exact solution")
