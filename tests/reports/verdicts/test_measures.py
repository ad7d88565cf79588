"""The definitions of the errors."""

import math

import numpy as np
import pytest

import dehoop
from dehoop.reports.verdicts.measures import l2_error, peak_error, scale_trace


def test_the_errors_are_the_documented_ratios():
    exact, values = np.array([3.0, -4.0]), np.array([3.0, -3.0])
    assert (peak_error(values, exact), l2_error(values, exact)) == pytest.approx((1 / 4, 1 / 5))
    assert l2_error(1e200 * values, 1e200 * exact) == pytest.approx(1 / 5)
    assert peak_error(-exact, exact) == l2_error(-exact, exact) == pytest.approx(2)


@pytest.mark.parametrize("measure", [peak_error, l2_error])
@pytest.mark.parametrize(("values", "exact"), [([1, np.nan], [1, 1]), ([0, 0], [0, 0]), ([], [])])
def test_nan_and_nothing_give_nan(measure, values, exact):
    assert math.isnan(measure(np.array(values, dtype=float), np.array(exact, dtype=float)))


@pytest.mark.parametrize(
    ("fields", "component", "scale", "vanishes"),
    [
        ({"Er": 2e-3, "Ez": 1.0}, "Er", 2e-3, False),
        ({"Er": 5e-4, "Ez": 1.0}, "Er", 1.0, True),
        ({"Pi": 1e-9, "Ez": 1.0}, "Pi", 1e-9, False),
        ({"Hphi": 1e-9, "Ez": 1.0}, "Hphi", 1e-9, False),
        ({"Hphi": 0.0, "Ez": 376.730313}, "Hphi", 1.0, True),
        ({"Hx": 1.0, "Hy": 2.0, "Hz": 0.0}, "Hz", 2.0, True),
    ],
)
def test_a_vanishing_component_takes_the_scale_of_its_field(fields, component, scale, vanishes):
    exact = dehoop.Traces([0.0], {("rx", name): [value] for name, value in fields.items()})
    trace, found = scale_trace(exact, ("rx", component), dehoop.Medium())
    assert (trace[0], found != component) == (pytest.approx(scale), vanishes)
