"""The suite can fail: each planted fault is caught by the comparisons of `validate`."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import dehoop
from dehoop.analytic.cagniard import batches
from dehoop.analytic.cagniard.geometry import Geometry
from dehoop.analytic.cagniard.kernels import coefficients, line_kernel, point_kernel
from dehoop.fdtd_compare.meep.cell_sizes import default_cell_sizes
from dehoop.reports.verdicts.results import CaseResult
from dehoop.suite.validation.meep_runs import MeepRuns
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


def scale_terms(monkeypatch, factor):
    """Multiply the boundary's wave by `factor(term)`."""

    def scales(geometry, reflection):
        return coefficients.scales(geometry, reflection) * [factor(term) for term in geometry.terms]

    for module in point_kernel, line_kernel:
        monkeypatch.setattr(module, "scales", scales)


def flipped_sign(monkeypatch):
    scale_terms(monkeypatch, lambda term: -1 if term.component.startswith("H") else 1)


def flipped_cross_term(monkeypatch):
    """The sign of the vertical field that a horizontal source makes."""
    scale_terms(monkeypatch, lambda term: -1 if term.axis != "z" and term.component.endswith("z") else 1)


def one_per_cent(monkeypatch):
    scale_terms(monkeypatch, lambda term: 1.01)


def eps_for_mu(monkeypatch):
    media = batches._electric_media
    monkeypatch.setattr(
        batches,
        "_electric_media",
        lambda source, upper, lower: media(source, upper, dehoop.Medium(lower.mu_r, lower.eps_r)),
    )


def tm_for_te(monkeypatch):
    """Both polarisations are reflected as the TM one is."""
    ratios = Geometry.ratios.fget
    monkeypatch.setattr(Geometry, "ratios", property(lambda self: ratios(self)[:1] * 2))


def te_for_tm(monkeypatch):
    ratios = Geometry.ratios.fget
    monkeypatch.setattr(Geometry, "ratios", property(lambda self: ratios(self)[1:] * 2))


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
    for result, others in (validated(RAISED, runs), {"paper", "meep"}), (validated(SURFACE), {"vanderpol"}):
        assert {each.method for each in result.comparisons} == SOMMERFELD | others
        assert not result.failures


@pytest.mark.meep
@pytest.mark.parametrize("plant", [h_for_z_plus_h, flipped_sign, eps_for_mu, one_per_cent])
def test_every_reference_catches_a_fault_in_the_exact_solution(monkeypatch, runs, plant):
    plant(monkeypatch)
    # The paper gives only Pi, which a wrong sign of H leaves as it is.
    expected = {*SOMMERFELD, "meep"} | (set() if plant is flipped_sign else {"paper"})
    assert failed_methods(validated(RAISED, runs)) == expected


@pytest.mark.parametrize("plant", [flipped_sign, eps_for_mu, one_per_cent])
def test_van_der_pol_catches_a_fault(monkeypatch, plant):
    plant(monkeypatch)
    assert failed_methods(validated(SURFACE)) == {*SOMMERFELD, "vanderpol"}


@pytest.mark.meep
@pytest.mark.parametrize("shape", ["point", "line"])
def test_every_reference_catches_a_fault_in_a_horizontal_source(shape):
    case = make_case(
        (0.45, 0.33, 0.2),
        lower=(3.0, 1.5),
        height=0.17,
        waveform=PULSE,
        times=TIMES[:160],
        shape=shape,
        direction=[1, 0.4, 0],
    )
    with MeepRuns({"case": case}).start(lambda _: None) as started:
        runs = started.traces("case")
    # The dipole's Hy is near a null there, and misses the verdict on the default grid.
    assert min(runs) == default_cell_sizes(case)[-1] / (2 if shape == "point" else 1)
    assert not validated(case, runs).failures
    for plant in te_for_tm, tm_for_te, flipped_cross_term:
        with pytest.MonkeyPatch.context() as monkeypatch:
            plant(monkeypatch)
            assert failed_methods(validated(case, runs)) == {*SOMMERFELD, "meep"}, plant


@pytest.mark.parametrize("source", [{"kind": "magnetic"}, {"shape": "line", "direction": "y"}], ids=["loop", "line"])
@pytest.mark.parametrize("plant", [None, eps_for_mu, one_per_cent])
def test_the_other_closed_forms_catch_a_fault(monkeypatch, source, plant):
    if plant:
        plant(monkeypatch)
    result = validated(replace(SURFACE, source=replace(SURFACE.source, **source)))
    assert "vanderpol" in {each.method for each in result.comparisons}
    assert failed_methods(result) == ({*SOMMERFELD, "vanderpol"} if plant else set())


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
    assert "FAIL: 0 of 13 comparisons passed" in output
    assert "over the tolerance of 1e-10" in (case_file.parent / "out" / "index.html").read_text()
