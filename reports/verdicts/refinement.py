"""The convergence of a method's errors as the cell size falls, and the verdict on that convergence."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...analytic.problem.constants import FloatArray
from ...analytic.problem.units import amount
from ...fdtd_compare.convergence import extrapolate, pairwise_orders
from .measures import peak, relative_error
from .results import Comparison, Convergence

#: The order of convergence of Yee's scheme.
YEE_ORDER = 2
#: How far the observed order of convergence may be from `YEE_ORDER`. A solver's bug at the boundary or the source
#: lowers the order to 1 or 0, while the higher-order terms of a correct scheme move it by about 0.1 on our grids.
ORDER_MARGIN = 0.2
#: The limit on the peak error after Richardson extrapolation. Extrapolation removes the leading discretisation error,
#: so this limit detects an amplitude that is wrong by a thousandth.
EXTRAPOLATED_TOLERANCE = 3e-4


def assess_grids(runs: Mapping[float, Sequence[Comparison]], nominal_order: int | None = None) -> list[Convergence]:
    """The convergence of each trace that is in all `runs`, which are keyed by cell size (m).

    Without a `nominal_order`, extrapolation assumes the whole number nearest to the observed order.
    """
    sizes = tuple(sorted(runs, reverse=True))
    by_key = [{(comparison.receiver, comparison.component): comparison for comparison in runs[size]} for size in sizes]
    shared = (key for key in by_key[-1] if all(key in run for run in by_key))
    return [_assess(sizes, [run[key] for run in by_key], nominal_order) for key in shared]


def judge_second_order(record: Convergence) -> Convergence:
    """A copy of `record` whose `faults` say if its order or extrapolated error is unacceptable for a Yee grid."""
    faults, error = dict(record.faults or {}), record.extrapolated_error
    # A vanishing component's order is NaN, and is not judged.
    if abs(record.order - YEE_ORDER) > ORDER_MARGIN:
        faults.setdefault("order", f"the observed order is {record.order:.2f}, outside {YEE_ORDER} +- {ORDER_MARGIN}")
    if not error <= EXTRAPOLATED_TOLERANCE:
        faults["extrapolated_error"] = f"the extrapolated error is {error:.2e}, over {EXTRAPOLATED_TOLERANCE:g}"
    return replace(record, faults=faults)


def _assess(sizes: tuple[float, ...], runs: list[Comparison], nominal_order: int | None) -> Convergence:
    """The convergence of one trace, from its comparisons at the cell `sizes` (m), which run from coarse to fine."""
    finest = runs[-1]
    vanishes = finest.curve is not None and finest.curve.vanishes
    errors = tuple(run.peak_error for run in runs)
    orders = np.full(len(runs) - 1, np.nan) if vanishes else pairwise_orders(sizes, errors)
    if nominal_order is None:
        nominal_order = YEE_ORDER if math.isnan(orders[-1]) else min(max(round(orders[-1]), 1), 8)
    # Only the coarser runs' defects are listed, since the finest run's own comparison reports its defect.
    defects = [
        f"with cells of {amount(size, 'm')}, {run.forced_failure_reason}"
        for size, run in zip(sizes, runs[:-1], strict=False)
        if run.forced_failure_reason
    ]
    pair = _errors_at_common_times(runs[-2:])
    doubt = "" if vanishes else _why_not_asymptotic(errors, orders, pair)
    # A vanishing component has no order to observe.
    is_second_order = nominal_order == YEE_ORDER and not doubt and (vanishes or round(orders[-1]) == YEE_ORDER)
    triple = _errors_at_common_times(runs[-3:]) if is_second_order and len(runs) >= 3 else np.empty((3, 0))
    return Convergence(
        case=finest.case,
        method=finest.method,
        receiver=finest.receiver,
        component=finest.component,
        cell_sizes=sizes,
        peak_errors=errors,
        order=float(orders[-1]),
        extrapolated_error=_extrapolated_error(sizes, pair, nominal_order),
        twice_extrapolated_error=_extrapolated_error(sizes, triple, YEE_ORDER) if triple.size else None,
        nominal_order=nominal_order,
        doubt=doubt,
        faults={"order": defects[0]} if defects else None,
    )


def _extrapolated_error(sizes: tuple[float, ...], errors: FloatArray, order: int) -> float:
    """The peak error after Richardson extrapolation of `errors` (run, time), whose rows are the finest grids'."""
    return peak(extrapolate(sizes[-len(errors) :], errors, order, len(errors) - 1)) if errors.size else math.nan


def _errors_at_common_times(runs: Sequence[Comparison]) -> FloatArray:
    """The runs' relative errors, of shape (run, time), at those of the first run's times that all runs span.

    Extrapolating the errors is equivalent to extrapolating the traces. If the times differ, the finer runs' errors are
    interpolated, and never their data: the errors are small already, so their interpolation error is smaller still. The
    result has no columns if a run cannot be used.
    """
    curves, unusable = [run.curve for run in runs if run.curve], np.empty((len(runs), 0))
    if any(run.forced_failure_reason for run in runs[:-1]):
        return unusable
    finest, times = curves[-1], curves[0].t
    times = times[(times >= max(curve.t[0] for curve in curves)) & (times <= min(curve.t[-1] for curve in curves))]
    rows = []
    for curve in curves:
        error = relative_error(curve.values, curve.exact, finest.scale) * (finest.amplitude / curve.amplitude)
        if np.array_equal(curve.t, curves[0].t):
            rows.append(error[np.searchsorted(curve.t, times)])
        elif curve.t.size > 1 and np.isfinite(error).all():
            from scipy.interpolate import CubicSpline

            rows.append(CubicSpline(curve.t, error)(times))
        else:
            return unusable
    return np.array(rows)


def _why_not_asymptotic(peak_errors: tuple[float, ...], orders: FloatArray, finest_errors: FloatArray) -> str:
    """Why the errors do not yet follow one power of the cell size, or "" if they do.

    `finest_errors` holds the errors of the two finest grids, with the shape (2, time).
    """
    if not (np.isfinite(orders).all() and finest_errors.size):
        return "a run has no error that can be measured"
    if orders[-1] < -0.5:
        return "the error grows as the cells shrink, as it does if their sizes are not in the order of the files"
    if orders[-1] < 0.5:
        return "the error hardly falls with the cell size, so something other than the grid limits it"
    if peak_errors[-2] > 0.3:
        return f"the error on the second finest grid, {peak_errors[-2]:.2f}, is not small"
    if orders.size > 1 and abs(orders[-1] - orders[-2]) > 1.5 * ORDER_MARGIN:
        return f"the order is still changing, from {orders[-2]:.2f} to {orders[-1]:.2f}"
    if abs(orders[-1] - round(orders[-1])) > 1.5 * ORDER_MARGIN:
        return f"the order, {orders[-1]:.2f}, is not near a whole number"
    # If one term dominates the error, the error has the same shape in time on every grid.
    if finest_errors[0] @ finest_errors[1] < 0.9 * np.linalg.norm(finest_errors[0]) * np.linalg.norm(finest_errors[1]):
        return "the error changes its shape between the two finest grids"
    return ""
