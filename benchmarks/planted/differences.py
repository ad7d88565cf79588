"""How far traces are from their clean twin, and from the exact field."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

import dehoop


def trace_changes(traces, reference):
    """For each trace, its difference from the reference over the reference's peak. As in a verdict, a component under
    a thousandth of the largest of its field is measured against that one."""
    peaks = {key: np.abs(reference[key]).max() for key in traces}
    found = {}
    for (name, component), values in traces.items():
        largest = max(peak for key, peak in peaks.items() if key[0] == name and key[1][0] == component[0])
        peak = peaks[name, component] if peaks[name, component] > 1e-3 * largest else largest
        difference = np.abs(values - CubicSpline(reference.t, reference[name, component])(traces.t))
        found[name, component] = np.nan_to_num(difference / peak, nan=np.inf)
    return found


def changes(traces, reference):
    """At each time, the largest of the `trace_changes`."""
    return np.max(list(trace_changes(traces, reference).values()), axis=0)


def exact_traces(case, traces, **options):
    """The exact field, with the times and the keys of `traces`."""
    exact = dehoop.solve(replace(case, times=traces.t), tolerance=1e-6, **options)
    cartesian = {"Er": "Ex", "Hr": "Hx", "Ephi": "Ey", "Hphi": "Hy"}  # the receivers are on the +x axis
    return dehoop.Traces(traces.t, {key: exact[key if key in exact else (key[0], cartesian[key[1]])] for key in traces})


def true_error(case, traces):
    """The worst peak error against the exact field."""
    return float(changes(traces, exact_traces(case, traces)).max())


def echo_error(case, traces, exact):
    """The worst error of a trace once the cylinders' echo has reached a thousandth of its peak, over that peak."""
    errors = []
    for key, echo in exact_traces(case, traces, part="scattered").items():
        peak = np.abs(echo).max()
        start = (np.abs(echo) > 1e-3 * peak).argmax()
        errors.append(np.abs(traces[key] - exact[key])[start:].max() / peak)
    return float(max(errors))


def mostly_grid_error(traces, twin, exact):
    """The keys of the traces that differ from their clean `twin` by no more than it does from the `exact` field."""
    own = trace_changes(twin, exact)
    return frozenset(key for key, change in trace_changes(traces, twin).items() if change.max() <= own[key].max())
