"""How a method's errors fall with the cell size, and the verdict on that."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.units import amount
from ...fdtd_compare.convergence import extrapolate, pairwise_orders
from .measures import peak, relative_error
from .results import Comparison, Convergence, Curve

#: Yee's scheme is of second order. A fault at the boundary or the source lowers that to 1 or 0, while the next
#: terms of a sound scheme move it by about 0.1 on our grids.
YEE_ORDER, ORDER_MARGIN = 2, 0.2
#: Extrapolation removes the grid's leading error. What is left shows an amplitude wrong by a thousandth.
EXTRAPOLATED_TOLERANCE = 3e-4


def assess_grids(runs: Mapping[float, Sequence[Comparison]], nominal_order: int | None = None) -> list[Convergence]:
    """The convergence of each trace that all `runs` hold. They are keyed by cell size (m).

    Without a `nominal_order`, extrapolation assumes the whole number nearest to the observed one.
    """
    sizes = tuple(sorted(runs, reverse=True))
    by_key = [{(each.receiver, each.component): each for each in runs[size]} for size in sizes]
    shared = (key for key in by_key[-1] if all(key in run for run in by_key))
    return [_assess(sizes, [run[key] for run in by_key], nominal_order) for key in shared]


def judge_second_order(record: Convergence) -> Convergence:
    """The record with the verdict that a Yee grid must earn."""
    faults, error = dict(record.faults or {}), record.extrapolated_error
    # A vanishing component's order is NaN, and is not judged.
    if abs(record.order - YEE_ORDER) > ORDER_MARGIN:
        faults.setdefault("order", f"the observed order is {record.order:.2f}, outside {YEE_ORDER} +- {ORDER_MARGIN}")
    if not error <= EXTRAPOLATED_TOLERANCE:
        faults["extrapolated_error"] = f"the extrapolated error is {error:.2e}, over {EXTRAPOLATED_TOLERANCE:g}"
    return replace(record, faults=faults)


def _assess(sizes: tuple[float, ...], runs: list[Comparison], nominal_order: int | None) -> Convergence:
    finest = runs[-1]
    coarse, fine = (run.curve for run in runs[-2:] if run.curve)
    errors = tuple(run.peak_error for run in runs)
    orders = np.full(len(runs) - 1, np.nan) if fine.vanishes else pairwise_orders(sizes, errors)
    if nominal_order is None:
        nominal_order = YEE_ORDER if math.isnan(orders[-1]) else min(max(round(orders[-1]), 1), 8)
    # The finest run's own comparison reports its defect.
    defects = [
        f"with cells of {amount(size, 'm')}, {run.obstacle}"
        for size, run in zip(sizes, runs[:-1], strict=False)
        if run.obstacle
    ]
    pair = np.empty((2, 0)) if runs[-2].obstacle else _errors_at_common_times(coarse, fine)
    return Convergence(
        case=finest.case,
        method=finest.method,
        receiver=finest.receiver,
        component=finest.component,
        cell_sizes=sizes,
        peak_errors=errors,
        order=float(orders[-1]),
        extrapolated_error=peak(extrapolate(sizes[-2:], pair, nominal_order)) if pair.size else math.nan,
        nominal_order=nominal_order,
        doubt="" if fine.vanishes else _doubt(errors, orders, pair),
        faults={"order": defects[0]} if defects else None,
    )


def _errors_at_common_times(coarse: Curve, fine: Curve) -> FloatArray:
    """The two runs' errors, at the coarse run's times. Extrapolating them is the same as extrapolating the runs.

    If the times differ, the fine run's error is interpolated, and never its data: the error is small already,
    so what interpolation adds to it is smaller again.
    """
    first, second = (relative_error(curve.values, curve.exact, fine.scale) for curve in (coarse, fine))
    first = first * (fine.amplitude / coarse.amplitude)
    if np.array_equal(coarse.t, fine.t):
        return np.array([first, second])
    if fine.t.size < 2 or not np.isfinite(second).all():
        return np.empty((2, 0))
    from scipy.interpolate import CubicSpline

    shared = (coarse.t >= fine.t[0]) & (coarse.t <= fine.t[-1])
    return np.array([first[shared], CubicSpline(fine.t, second)(coarse.t[shared])])


def _doubt(errors: tuple[float, ...], orders: FloatArray, pair: FloatArray) -> str:
    """Why the errors do not yet follow one power of the cell size, if they do not."""
    if not (np.isfinite(orders).all() and pair.size):
        return "a run has no error that can be measured"
    if orders[-1] < -0.5:
        return "the error grows as the cells shrink, as it does if their sizes are not in the order of the files"
    if orders[-1] < 0.5:
        return "the error hardly falls with the cell size, so something other than the grid limits it"
    if errors[-2] > 0.3:
        return f"the error on the second finest grid, {errors[-2]:.2f}, is not small"
    if orders.size > 1 and abs(orders[-1] - orders[-2]) > 1.5 * ORDER_MARGIN:
        return f"the order is still changing, from {orders[-2]:.2f} to {orders[-1]:.2f}"
    if abs(orders[-1] - round(orders[-1])) > 1.5 * ORDER_MARGIN:
        return f"the order, {orders[-1]:.2f}, is not near a whole number"
    # One leading term has the same shape on every grid.
    if pair[0] @ pair[1] < 0.9 * np.linalg.norm(pair[0]) * np.linalg.norm(pair[1]):
        return "the error changes its shape between the two finest grids"
    return ""
