"""MEEP confirms the exact echo of the built-in pipe, and catches faults planted in that echo."""

from dataclasses import replace

import numpy as np
import pytest

import dehoop
from dehoop.frequency_compare.cylinders import scattering
from dehoop.frequency_compare.cylinders.surface_response import surface_response
from dehoop.suite.files.cases.case_files import built_in_paths
from dehoop.suite.validation.meep_runs import MeepRuns

from .test_planted_faults import failed_methods, validated

(PATH,) = (path for path in built_in_paths() if path.stem == "buried_pipe")
CASE = dehoop.load_case(PATH)


@pytest.fixture(scope="module")
def runs():
    with MeepRuns({"pipe": CASE}).start(lambda _: None) as started:
        return started.traces("pipe")


def test_the_echo_is_a_good_share_of_every_trace_in_the_air():
    total, echo = (dehoop.solve(CASE, part=part, tolerance=1e-3) for part in ("total", "scattered"))
    for component in "Ey", "Hx", "Hz":
        assert np.abs(echo["air", component]).max() > 0.25 * np.abs(total["air", component]).max()


@pytest.mark.meep
def test_without_a_fault_all_passes(runs):
    result = validated(CASE, runs)
    assert not result.failures
    assert {record.receiver for record in result.convergence} == {"air", "ground"}
    assert all(record.twice_extrapolated_error < 1e-5 for record in result.convergence)


@pytest.mark.meep
def test_only_meep_catches_a_wrong_sign_of_the_echo(monkeypatch, runs):
    monkeypatch.setattr(scattering, "surface_response", lambda *given, **options: -surface_response(*given, **options))
    assert failed_methods(validated(CASE, runs)) == {"meep"}


@pytest.mark.meep
@pytest.mark.parametrize("factor", [1.01, 1.001])
def test_only_meep_catches_a_wrong_radius(runs, factor):
    (pipe,) = CASE.cylinders
    result = validated(replace(CASE, cylinders=[replace(pipe, radius=factor * pipe.radius)]), runs)
    assert failed_methods(result) == {"meep"}
    caught = {
        (record.receiver, record.component) for record in result.convergence if "extrapolated_error" in record.faults
    }
    assert caught >= {("air", "Ey"), ("air", "Hx"), ("air", "Hz")}
