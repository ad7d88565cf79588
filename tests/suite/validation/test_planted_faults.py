"""The suite can fail: each planted fault is caught by the comparisons of `validate`."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import dehoop
from dehoop.analytic.cagniard import kernel
from dehoop.analytic.cagniard.geometry import Geometry
from dehoop.fdtd_compare.meep.solver import default_cell_sizes
from dehoop.reports.verdicts.results import CaseResult
from dehoop.suite.validation.references import Validation
from support import make_case

TIMES = np.linspace(0, 8e-9, 201)
PULSE = dehoop.Gaussian(width=0.5e-9, delay=3e-9)
RAISED = make_case((0.61, 0.33), lower=(3.0, 1.5), height=0.27, waveform=PULSE, times=TIMES)
SURFACE = make_case((0.5, 0.0), lower=4.0, height=0.0, waveform=PULSE, times=TIMES)
SOMMERFELD = {"sommerfeld", "sommerfeld-fourier", "sommerfeld-real-s"}


def h_for_z_plus_h(monkeypatch):
    """The misprint in (3.9), (3.10), (3.16) and (3.17)."""
    monkeypatch.setattr(Geometry, "depths", property(lambda self: (np.full_like(self.r, self.height), 0 * self.r)))


def flipped_sign(monkeypatch):
    scales = kernel._scales
    monkeypatch.setattr(kernel, "_scales", lambda *arguments: scales(*arguments) * [1, 1, 1, -1])


def eps_for_mu(monkeypatch):
    of = Geometry.of
    monkeypatch.setattr(
        Geometry, "of", lambda upper, lower, *rest: of(upper, dehoop.Medium(lower.mu_r, lower.eps_r), *rest)
    )


def one_per_cent(monkeypatch):
    scales = kernel._scales
    monkeypatch.setattr(kernel, "_scales", lambda *arguments: 1.01 * scales(*arguments))


def validated(case, runs=None):
    validation = Validation(CaseResult("case", case))
    validation.compare_analytic()
    if runs:
        validation.compare_grids(runs)
    assert not [each for each in validation.result.omissions if each.status == "error"]
    return validation.result


def failed_methods(result):
    return {each.method for each in result.failures}


@pytest.fixture(scope="module")
def runs():
    return {size: dehoop.solve(RAISED, "meep", cell_size=size) for size in default_cell_sizes(RAISED)}


@pytest.mark.meep
def test_without_a_fault_all_passes(runs):
    for result in validated(RAISED, runs), validated(SURFACE):
        assert len({each.method for each in result.comparisons}) == 4
        assert not result.failures


@pytest.mark.meep
@pytest.mark.parametrize("plant", [h_for_z_plus_h, flipped_sign, eps_for_mu, one_per_cent])
def test_every_reference_catches_a_fault_in_the_exact_solution(monkeypatch, runs, plant):
    plant(monkeypatch)
    assert failed_methods(validated(RAISED, runs)) == {*SOMMERFELD, "meep"}


@pytest.mark.parametrize("plant", [flipped_sign, eps_for_mu, one_per_cent])
def test_van_der_pol_catches_a_fault(monkeypatch, plant):
    plant(monkeypatch)
    assert failed_methods(validated(SURFACE)) == {*SOMMERFELD, "vanderpol"}


def test_the_surface_cannot_show_the_misprint(monkeypatch):
    h_for_z_plus_h(monkeypatch)
    assert not validated(SURFACE).failures


@pytest.mark.meep
def test_h_half_a_step_late_lowers_the_order(runs):
    def late(traces):
        shifted = CubicSpline(TIMES, traces["a", "Hphi"])(TIMES - traces.settings["time_step"] / 2)
        return dehoop.Traces(TIMES, {**traces, ("a", "Hphi"): shifted})

    result = validated(RAISED, {size: late(traces) for size, traces in runs.items()})
    assert {(each.method, each.component) for each in result.failures} == {("meep", "Hphi")}
    assert set(result.failures[-1].faults) == {"order", "extrapolated_error"}


@pytest.mark.meep
@pytest.mark.parametrize("factor", [1.01, 1.001])
def test_a_small_error_in_meeps_amplitude_survives_extrapolation(runs, factor):
    scaled = {size: dehoop.Traces(TIMES, {key: factor * each[key] for key in each}) for size, each in runs.items()}
    result = validated(RAISED, scaled)
    assert failed_methods(result) == {"meep"}
    assert all("extrapolated_error" in each.faults for each in result.convergence)


@pytest.mark.meep
def test_a_run_that_blew_up_fails(runs):
    coarse, *finer = runs
    broken = dehoop.Traces(
        TIMES, {key: np.where(TIMES > 6e-9, np.nan, values) for key, values in runs[finer[0]].items()}
    )
    assert not any(each.passed for each in validated(RAISED, runs | {finer[0]: broken}).convergence)
    assert not any(each.passed for each in validated(RAISED, runs | {coarse: broken}).convergence)


def test_a_window_without_an_arrival_is_no_pass():
    result = validated(replace(RAISED, times=TIMES / 10))
    assert failed_methods(result) == {"sommerfeld", "sommerfeld-fourier"}
    assert all("cover no arrival" in each.reason for each in result.failures)


def test_a_fault_reaches_the_exit_code_and_the_report(run, monkeypatch, case_file):
    one_per_cent(monkeypatch)
    code, output, _ = run("validate", case_file, "--skip", "meep")
    assert code == 1
    assert "FAIL: 0 of 12 comparisons passed" in output
    assert "over the tolerance of 1e-10" in (case_file.parent / "out" / "index.html").read_text()
