"""Observed orders and Richardson extrapolation, on errors whose form is known."""

import math

import numpy as np
import pytest

from dehoop.analytic.problem.errors import InputError
from dehoop.fdtd_compare.convergence import extrapolate, pairwise_orders

LIMIT = np.sin(np.linspace(0, 5, 20))
DEFECT = np.cos(np.linspace(0, 9, 20))


@pytest.mark.parametrize("order", [1.0, 2.0, 4.0])
@pytest.mark.parametrize("sizes", [(0.4, 0.2, 0.1), (0.013, 0.07, 0.01), (3e-9, 7e-9)])
def test_a_power_law_gives_its_order_and_its_limit(sizes, order):
    errors = (np.array(sizes) / max(sizes)) ** order
    assert pairwise_orders(sizes, errors) == pytest.approx([order] * (len(sizes) - 1))
    assert extrapolate(sizes, [LIMIT + error * DEFECT for error in errors], order) == pytest.approx(LIMIT, abs=1e-14)


def test_only_the_two_finest_grids_count_wherever_they_are_listed():
    sizes, errors = [0.1, 0.4, 0.2], [1.0, 8.0, 4.0]
    assert pairwise_orders(sizes, errors) == pytest.approx([1, 2])
    assert pairwise_orders(sizes, errors)[-1] == pytest.approx(2)
    assert extrapolate(sizes, [LIMIT + error * DEFECT for error in errors]) == pytest.approx(LIMIT, abs=1e-14)


@pytest.mark.parametrize("sizes", [(0.45, 0.3, 0.2), (0.131, 0.9, 0.47, 0.1)])
def test_a_second_step_removes_the_fourth_power_and_leaves_the_sixth(sizes):
    runs = [LIMIT + size**2 * DEFECT - 3 * size**4 * DEFECT[::-1] + size**6 for size in sizes]
    assert extrapolate(sizes, runs, steps=2) == pytest.approx(LIMIT + math.prod(sorted(sizes)[:3]) ** 2, abs=1e-14)
    with pytest.raises(InputError, match="steps"):
        extrapolate(sizes, runs, steps=len(sizes))


def test_extrapolation_does_not_hide_a_first_order_scheme():
    sizes = [0.4, 0.2, 0.1]
    assert extrapolate(sizes, [LIMIT + size * DEFECT for size in sizes]) == pytest.approx(LIMIT + DEFECT / 15)


@pytest.mark.parametrize("error", [0.0, math.nan, math.inf])
def test_an_error_of_zero_or_a_run_that_blew_up_has_no_order(error):
    assert math.isnan(pairwise_orders([0.2, 0.1], [1.0, error])[-1])


def test_a_run_that_blew_up_extrapolates_to_nan():
    assert np.isnan(extrapolate([0.2, 0.1], [[math.inf], [math.inf]])).all()


@pytest.mark.parametrize("sizes", [[0.1], [0.1, 0.1], [0.1, 0.0], [0.1, -0.2], [0.1, math.nan], [0.3, 0.2, 0.1]])
@pytest.mark.parametrize("function", [pairwise_orders, extrapolate])
def test_bad_cell_sizes_are_refused(function, sizes):
    with pytest.raises(InputError, match=r"cell.size"):
        function(sizes, [1.0, 2.0])


def test_traces_of_unequal_length_and_a_bad_order_are_refused():
    with pytest.raises(InputError, match="traces"):
        extrapolate([0.2, 0.1], [[1.0, 2.0], [1.0]])
    with pytest.raises(InputError, match="order"):
        extrapolate([0.2, 0.1], [[1.0], [1.0]], order=0)
