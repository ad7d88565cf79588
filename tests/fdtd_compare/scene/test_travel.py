"""The echo time via a target is never later than a brute-force minimum, and not much earlier."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scenes import CELL, CUBE, SQUARE, dipole
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from dehoop import Medium
from dehoop.analytic.arrivals import travel_times
from dehoop.analytic.problem.errors import NotApplicableError
from dehoop.fdtd_compare.scene.background import backgrounds
from dehoop.fdtd_compare.scene.blocks import Blocks
from dehoop.fdtd_compare.scene.model import Scene
from dehoop.fdtd_compare.scene.solids import PEC, Solid
from dehoop.fdtd_compare.scene.targets import Targets
from dehoop.fdtd_compare.scene.travel import TravelTimes


def layered(rng, axis):
    """Up to four boundaries in any order of speed, so that head waves run above and beneath."""
    tops = np.sort(rng.choice(np.arange(0.2, 0.8, 0.04), rng.integers(1, 5), replace=False))[::-1]
    return [Solid.box([-9] * 3, np.where(np.arange(3) == axis, top, 9), Medium(rng.uniform(1, 20)), "") for top in tops]


def ground_and_echo_time(grid, solids, source, receiver):
    ground = next(backgrounds(Blocks(Scene(grid, solids), source), dipole(source)))
    travel, bodies = TravelTimes(ground.stack), Targets(ground).bodies
    paths = ground.to_case_axes(np.array([[source, receiver]]))
    (time,) = travel.echo_times(bodies, paths)
    assert time <= travel.latest_echo_times(bodies, paths)[0]
    return ground, time


def random_body(rng, shape):
    """A metal solid, and points on its surface."""
    centre, radius, points = rng.uniform(0.25, 0.75, 3), rng.uniform(0.01, 0.1), rng.normal(size=(4000, 3))
    if shape == "sphere":
        return Solid.sphere(centre, radius, PEC, ""), centre + radius * points / np.linalg.norm(points, axis=1)[:, None]
    reach = rng.uniform(-0.1, 0.1, 3)
    if shape == "cylinder":
        across = np.cross(points, reach)
        across *= radius / np.linalg.norm(across, axis=1)[:, None]
        across[:1500] *= np.sqrt(rng.random((1500, 1)))
        along = np.append(rng.choice([-1, 1], 1500), np.clip(rng.uniform(-1.2, 1.2, 2500), -1, 1))
        return Solid.cylinder(centre - reach, centre + reach, radius, PEC, ""), centre + across + np.outer(along, reach)
    return getattr(Solid, shape)(centre - reach, centre + reach, PEC, ""), centre + np.clip(points, -1, 1) * reach


@pytest.mark.parametrize("shape", ["sphere", "cylinder", "box", "bounded"])
@pytest.mark.parametrize("seed", range(10))
def test_against_the_rays_to_every_point_of_a_surface(seed, shape):
    rng = np.random.default_rng([seed, len(shape)])
    while True:
        (body, points), ends = random_body(rng, shape), rng.uniform(0.1, 0.9, (2, 3))
        if ((ends < body.low) | (ends > body.high)).any(axis=1).all():
            break
    ground, time = ground_and_echo_time(CUBE, [*layered(rng, seed % 3), body], *ends)
    points, total = ground.to_case_axes(points), 0.0
    for end in ground.to_case_axes(ends):
        rays = travel_times(ground.stack, end[2], np.hypot(*(points - end)[:, :2].T), points[:, 2])
        total += np.nanmin(list(rays.values()), axis=0)
    # The margin of a cell's diagonal is crossed twice, and at a box's corner it is longer by the root of 3.
    assert 0 < total.min() - time < 8 * CELL / ground.stack.speeds[0]


@pytest.mark.parametrize("seed", range(12))
def test_against_the_shortest_paths_through_voids(seed):
    """Paths on a lattice may take any route, and run at full speed through a void in the ground."""
    rng, count, pitch = np.random.default_rng(seed), 49, 0.02
    nodes = np.stack(np.meshgrid(*[np.arange(count) * pitch] * 2, [0.0], indexing="ij"), axis=-1).reshape(-1, 3)
    layers, corners = layered(rng, 1), rng.integers(2, 25, (2, 2))
    sides = [rng.integers(8, 22), 2], rng.integers(1, 6, 2)
    boxes = [
        Solid.box([*corner * pitch, 0], [*(corner + side) * pitch, CELL], Medium(eps_r), "")
        for corner, side, eps_r in zip(corners, sides, (1.0, rng.uniform(1, 30)), strict=True)
    ]

    def inside(box, points):
        return ((points > box.low - 1e-9) & (points < box.high + 1e-9)).all(axis=-1)

    starts, stops, times = [], [], []
    index = np.arange(count**2).reshape(count, count)
    for i, j in itertools.product(range(4), range(-3, 4)):
        if np.gcd(i, j) == 1 and (i or j > 0):
            start = index[: count - i, max(-j, 0) : count - max(j, 0)].ravel()
            # Every face is on the lattice, so each sixth of an edge is in one medium.
            points = nodes[start, None] + np.outer((np.arange(6) + 0.5) / 6, [i * pitch, j * pitch, 0])
            slowness = np.full(points.shape[:2], 1 / Medium().speed)
            for box in *layers, *boxes:
                slowness[inside(box, points)] = 1 / box.medium.speed
            starts += [start]
            stops += [start + i * count + j]
            times += [slowness.mean(axis=1) * pitch * np.hypot(i, j)]
    graph = coo_array((np.concatenate(times), (np.concatenate(starts), np.concatenate(stops))), shape=(count**2,) * 2)
    ends = rng.choice(count**2, 2, replace=False)
    # A part of a void that lies in the air is no target.
    touched = inside(boxes[1], nodes) | (inside(boxes[0], nodes) & inside(layers[0], nodes))
    least = dijkstra(graph, directed=False, indices=ends).sum(axis=0)[touched].min()
    assert least / 3 < ground_and_echo_time(SQUARE, [*layers, *boxes], *nodes[ends])[1] < least


@pytest.mark.parametrize("seed", range(40))
def test_every_point_that_differs_from_the_ground_is_in_a_target(seed):
    rng, media = np.random.default_rng(seed), [Medium(), Medium(4.0), Medium(9.0, sigma=0.01), PEC, None]
    points, solids = rng.uniform(0.04, 0.96, (3000, 3)), []
    painted = np.zeros(len(points), dtype=int)
    for _ in range(rng.integers(1, 8)):
        kind, corners = rng.choice(5, p=[0.2, 0.3, 0.3, 0.1, 0.1]), np.sort(rng.integers(0, 26, (2, 3)), axis=0) * 0.04
        if rng.random() < 0.3:
            solids.append(Solid.sphere(corners[0], 0.15, media[kind], ""))
            painted[np.linalg.norm(points - corners[0], axis=1) < 0.15] = kind
        else:
            corners = np.where(rng.random(3) < 0.6, [[0], [1]], corners)
            solids.append(Solid.box(*corners, media[kind], ""))
            painted[((points > corners[0]) & (points < corners[1])).all(axis=1)] = kind
    source = points[np.argmin(painted)]
    try:
        grounds = list(backgrounds(Blocks(Scene(CUBE, solids), source), dipole(source)))
    except NotApplicableError:
        assert any(solid.medium in (PEC, None) for solid in solids)
        return
    for ground in grounds:
        turned, bodies = ground.to_case_axes(points), Targets(ground).bodies
        stack = [
            replace(medium, thickness=None) for medium in (ground.stack.upper, *ground.stack.layers, ground.stack.lower)
        ]
        flat = np.array([media.index(medium) for medium in stack])[ground.stack.index_at(turned[:, 2])]
        missed = turned[(painted != flat) & (flat != media.index(PEC))]
        for row in range(bodies.margin.size):
            body = bodies.select(np.full(len(missed), row))
            missed = missed[((missed < body.low) | (missed > body.high)).any(axis=1) | (body.distance(missed) > 0)]
        assert not missed.size


@pytest.mark.parametrize("batch_pieces", [10, 30_000])
def test_paths_that_are_searched_together_do_not_affect_each_other(monkeypatch, batch_pieces):
    rng = np.random.default_rng(0)
    solids = [*layered(rng, 2), random_body(rng, "sphere")[0], Solid.sphere([0.5, 0.5, 0.1], 0.03, Medium(), "")]
    ends = rng.uniform(0.1, 0.9, (4, 2, 3))
    ground, _ = ground_and_echo_time(CUBE, solids, *ends[0])
    travel, bodies, paths = TravelTimes(ground.stack), Targets(ground).bodies, ground.to_case_axes(ends)
    alone = [travel.echo_times(bodies, path[None])[0] for path in paths]
    monkeypatch.setattr("dehoop.fdtd_compare.scene.travel._BATCH_PIECES", batch_pieces)
    np.testing.assert_allclose(travel.echo_times(bodies, paths), alone, rtol=1e-12)
