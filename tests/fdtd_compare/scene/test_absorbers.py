"""The fault "near-pml" names the receivers at which an absorbing side causes errors in real runs, and no others."""

from dataclasses import replace

import numpy as np
import pytest
from gprmax.fixtures import FIXTURES, model_text, read_run
from openems.stored_runs import edited, read
from scenes import CELL, CUBE, SAND, dipole, silent, slab

from dehoop.fdtd_compare.scene.advice import Adviser
from dehoop.fdtd_compare.scene.grid import Grid
from dehoop.fdtd_compare.scene.model import Absorber, Scene, Shot
from dehoop.fdtd_compare.scene.run import scene_run
from dehoop.fdtd_compare.scene.solids import PEC
from dehoop.reports.verdicts.runs import judge_runs

SIDES = [
    Absorber(axis, is_high, 10, side := "xyz"[axis] + "-+"[is_high], f"the PML at {side}")
    for axis in range(3)
    for is_high in (False, True)
]


def stored(name):
    """A gprMax fixture's run, and the receivers that fail in it."""
    run = read_run(model_text(name), FIXTURES / f"{name}.h5")
    comparisons = judge_runs("model", {"gprmax": [run]}, 0.01)[0].comparisons
    return run, tuple(dict.fromkeys(comparison.receiver for comparison in comparisons if not comparison.passed))


def faults(source, *receivers, solids=(), sides=SIDES, duration=8e-9):
    probes = [silent(position, f"rx{number}", duration=duration) for number, position in enumerate(receivers, 1)]
    return scene_run(Scene(CUBE, solids, absorbers=sides), [Shot([dipole(source)], probes)]).faults


@pytest.mark.parametrize(
    ("name", "cells", "words"),
    [
        ("low_roof", 4.5, ["rx1 is 4.5 cells from the PML at ymax", "Finer cells do not help"]),
        ("source_in_pml", -3, ["#hertzian_dipole on line 7, is 3 cells inside the PML at x0", "can spoil rx1 and rx2"]),
    ],
)
def test_the_receivers_that_fail_by_the_pml_are_named(name, cells, words):
    run, failed = stored(name)
    (fault,) = run.faults
    assert (fault.kind, fault.value, fault.receivers) == ("near-pml", cells, failed)
    assert all(phrase in fault.message for phrase in words)


def test_a_run_that_is_merely_coarse_is_not_blamed_on_its_pml():
    run, failed = stored("road")
    assert (run.faults, failed) == ([], ("rx3",))
    assert read("coarse").faults == []


def test_a_side_spoils_a_path_along_it_and_not_one_away_from_it():
    (fault,) = faults((0.048, 0.5, 0.5), (0.2, 0.5, 0.5), (0.06, 0.7, 0.5))
    assert (fault.receivers, fault.value) == (("rx2",), 2)
    assert fault.message.startswith("The source, the dipole, is 2 cells from the PML at x-")


def test_a_receiver_may_be_on_the_pml_but_not_in_it():
    (fault,) = faults((0.5, 0.5, 0.5), (0.962, 0.5, 0.5), (0.972, 0.5, 0.5))
    assert (fault.receivers, fault.value) == (("rx2",), -3)


def test_each_receiver_is_named_once_with_its_worst_side():
    (fault,) = faults((0.05, 0.3, 0.94), (0.05, 0.6, 0.94))
    assert "the PML at x-" in fault.message
    assert "The same may hold for z+." in fault.message


def test_an_echo_that_cannot_arrive_is_no_fault():
    ends = (0.2, 0.5, 0.9), (0.8, 0.5, 0.9)
    assert [len(faults(*ends, duration=duration)) for duration in (2.4e-9, 4e-9)] == [0, 1]
    low = (0.3, 0.5, 0.1), (0.7, 0.5, 0.1)
    assert [len(faults(*low, solids=[slab(2, -9, 0.08, medium)])) for medium in (PEC, SAND)] == [0, 1]


@pytest.mark.parametrize(
    ("change", "sigma", "count"),
    [
        ({}, 0.05, 0),
        ({"cells": 5}, 0.0, 1),
        ({"is_weak_in_conductors": True}, 0.05, 1),
        ({"is_weak_in_conductors": True}, 1e-4, 0),
    ],
)
def test_a_weak_side_needs_more_room(change, sigma, count):
    ground, side = slab(2, -9, 0.2, replace(SAND, sigma=sigma)), SIDES[4]._replace(**change)
    assert len(faults((0.4, 0.5, 0.22), (0.6, 0.5, 0.22), solids=[ground], sides=[side])) == count


def test_a_mur_side_of_openems_is_weak(tmp_path):
    assert read("fine").faults == []
    (fault,) = read(edited(tmp_path, "fine", ('ymax="PML_8"', 'ymax="MUR"'))).faults
    assert (fault.kind, fault.value, fault.receivers) == ("near-pml", 21.5, ("E",))
    assert "the MUR boundary ymax" in fault.message
    assert fault.message.endswith("at ymax, and extend the ground over them. Set ymax to PML_8.")


def test_a_model_that_states_no_sides_is_taken_to_have_the_usual_pml():
    assert "(if that is PML_8)" in read("python").faults[0].message


@pytest.mark.parametrize("seed", range(8))
def test_the_advised_enlargement_leaves_no_side_too_near(seed):
    class Listener(Adviser):
        def larger_domain(self, enlargement):
            advised.append(enlargement)
            return ""

    def faults_in(cells, sides, shift):
        grid = Grid([np.arange(count + 1) * CELL for count in cells], ([0] * 3, cells * CELL), CUBE.time_step)
        probes = [silent(position + shift, f"rx{number}") for number, position in enumerate(receivers)]
        scene = Scene(grid, [], absorbers=sides, adviser=Listener())
        return scene_run(scene, [Shot([dipole(source + shift)], probes)]).faults

    rng, advised = np.random.default_rng(seed), []
    cells, sides = rng.integers(22, 50, 3), [side._replace(cells=rng.choice([0, 2, 8, 10])) for side in SIDES]
    source, *receivers = rng.random((4, 3)) * cells * CELL
    assert faults_in(cells, sides, 0.0)
    distances, thickened = advised[0]
    assert all(other == advised[0] for other in advised)
    growth = np.array([[distances.get((axis, high), 0) for axis in range(3)] for high in (False, True)])
    sides = [side._replace(cells=10) if side[:2] in thickened else side for side in sides]
    assert faults_in(cells + np.rint(growth.sum(axis=0) / CELL).astype(int), sides, growth[0]) == []
