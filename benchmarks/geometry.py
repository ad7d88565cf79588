"""The ground and the targets that dehoop finds in random gprMax models, against the grid that gprMax builds.

Usage: python benchmarks/geometry.py --python GPRMAX_PYTHON [--first SEED] [--models N] [--keep FOLDER]

gprMax writes the material of every cell and Yee node. For each candidate ground, outside the PML, these are counted:

missed       a node that differs from the ground, lies in no target, and is explained by no reported fault
false_fault  a fault of smoothing, though every node on the ground's boundaries is as it should be
false_disc   a cylinder with an exact echo, though a node in or on it has a material that it cannot give
refused      a model that gprMax built, and dehoop would not read
phantom      a target in which nothing differs from the ground. This only shortens a window, and is no failure: what a
             shape touches is known from its bounding box alone.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
from gprmax_models import RandomModel

from dehoop import InputError, NotApplicableError
from dehoop.fdtd_compare.gprmax.model_file import parse_model
from dehoop.fdtd_compare.gprmax.named_files import NamedFiles
from dehoop.fdtd_compare.gprmax.reader import model_scene
from dehoop.fdtd_compare.scene.background import backgrounds
from dehoop.fdtd_compare.scene.blocks import Blocks
from dehoop.fdtd_compare.scene.discs import Discs
from dehoop.fdtd_compare.scene.grid import YEE_OFFSETS
from dehoop.fdtd_compare.scene.model import Dipole
from dehoop.fdtd_compare.scene.targets import Targets

# One gprMax process builds all the models. It rejects a few, such as those with a shape that holds no cell.
BUILD = """
import sys, gprMax
for path in sys.argv[1:]:
    try:
        gprMax.run(inputfile=path, geometry_only=True, log_level=60, hide_progress_bars=True)
    except Exception as error:
        open(path[:-3] + ".rejected", "w").write(repr(error))
"""
# The number that stands for a perfect conductor, so large that it dominates any mean.
METAL = 1e30
# The positions from which each model is read. They decide which metal is the floor, and which grounds are candidates.
SOURCES = 3


def build(python, folder, seeds):
    """Write the models that the folder lacks, and have gprMax build them."""
    paths = [folder / f"model{seed}.in" for seed in seeds]
    missing = {seed: path for seed, path in zip(seeds, paths, strict=True) if not path.exists()}
    for seed, path in missing.items():
        model = RandomModel(seed)
        whole = f"{model.point([0, 0, 0])} {model.point(model.cells)}"
        path.write_text(f"{model.text()}#geometry_objects_write: {whole} {path.stem}_cells\n")
    if missing:
        subprocess.run([python, "-c", BUILD, *missing.values()], check=True, env=os.environ | {"OMP_NUM_THREADS": "1"})
    return [path for path in paths if not path.with_suffix(".rejected").exists()]


def read_built(path):
    """One number for the material of each node, by component, and of each cell. It is linear in what is averaged.

    For E and the cells it is eps_r + sigma, and for H it is mu_r plus the magnetic loss.
    """
    materials = json.loads(path.with_name(f"{path.stem}_cells_materials.json").read_text())["materials"]
    with h5py.File(path.with_name(f"{path.stem}_cells.h5")) as file:
        bases = [materials[key.decode()]["base"] for key in file["material_keys"]]
        electric, magnetic = (
            np.minimum([float(base[relative]) + float(base[loss]) for base in bases], METAL)
            for relative, loss in (
                ("relative_permittivity", "electric_conductivity_s_per_m"),
                ("relative_permeability", "magnetic_conductivity_s_per_m"),
            )
        )
        nodes = zip(YEE_OFFSETS, file["ID"][:], strict=True)
        built = {name: (electric if name[0] == "E" else magnetic)[indices] for name, indices in nodes}
        return built | {"cells": electric[file["data"][:]]}


def number_of(medium, component):
    if component[0] == "H":
        return medium.mu_r
    return METAL if medium.pec else medium.eps_r + medium.sigma


class Nodes(NamedTuple):
    """The cells, or the nodes of one component, up to a cell into the PML."""

    component: str
    positions: np.ndarray
    numbers: np.ndarray
    #: Whether each is outside the PML. The others are only evidence for a target or a fault at the PML's inner face.
    is_interior: np.ndarray


def built_nodes(mesh, grid, built):
    """The `Nodes` of the cells and of each component that gprMax computes."""
    low, high = grid.interior
    for component, numbers in built.items():
        if component != "cells" and not mesh.computes(component):
            continue
        indices = np.moveaxis(np.indices(numbers.shape), 0, -1) + np.divide(YEE_OFFSETS.get(component, (1, 1, 1)), 2)
        positions = indices * mesh.spacing
        depth = (np.maximum(low - positions, positions - high) / mesh.spacing).max(axis=-1)
        kept = (depth < 0.75) & ((indices > 0) & (indices < mesh.cells)).all(axis=-1)
        yield Nodes(component, positions[kept], numbers[kept], depth[kept] < 0.25)


def within(bodies, points):
    """Whether each point (a column) lies in each body (a row)."""
    inside = np.zeros((len(bodies.low), len(points)), dtype=bool)
    for row, (low, high) in enumerate(zip(bodies.low, bodies.high, strict=True)):
        in_box = ((points >= low) & (points <= high)).all(axis=1)
        inside[row, in_box] = bodies.select(np.full(in_box.sum(), row)).distance(points[in_box]) <= 0
    return inside


def against_ground(ground, nodes):
    """Masks of the nodes that differ from the flat ground, are on a boundary, have a side's medium, or are in metal."""
    heights, level = np.unique(ground.to_case_axes(nodes.positions)[:, 2], return_inverse=True)
    step, numbers = ground.blocks.grid.tolerance, nodes.numbers
    sides = [[ground.stack.medium_at(z + offset) for z in heights] for offset in (step, -step)]
    above, below = (np.array([number_of(medium, nodes.component) for medium in side])[level] for side in sides)
    in_metal, on_metal = (np.array([medium.pec for medium in side])[level] for side in sides)
    is_one_side = np.isclose(numbers, above) | np.isclose(numbers, below)
    if nodes.component[0] == "H":
        # H is normal to any boundary that it lies on, where either side's mu_r will do, and on metal it is zero.
        differs = ~(is_one_side | np.isclose(numbers, 2 / (1 / above + 1 / below)) | on_metal)
    else:
        differs = ~np.isclose(numbers, np.where(on_metal, METAL, (above + below) / 2))
    return differs, ~np.isclose(above, below), is_one_side, in_metal


def against_cylinders(ground, cylinders, source, nodes):
    """Masks of the nodes in or on the exact cylinders, and of those that have another material than they should.

    Within a cell of a rim, that is a material outside the range of the two sides', which no staircase gives.
    """
    points, reach = ground.to_case_axes(nodes.positions), ground.blocks.grid.diagonal(source, source)
    x, z = points[:, 0] - ground.to_case_axes(source)[0], points[:, 2]
    least, most = np.full((2, len(points)), np.nan)
    for cylinder in cylinders:
        outside = np.hypot(x - cylinder.x, z - cylinder.z) - cylinder.radius
        # A boundary of the ground may pass within a cell of the rim.
        near = np.linspace(-1, 1, 41) * (cylinder.radius + 2 * reach) + cylinder.z
        around = [number_of(ground.stack.medium_at(height), nodes.component) for height in near]
        first = (outside <= reach) & np.isnan(least)
        least[first], most[first] = min(around), max(around)
        number, is_rim = number_of(cylinder.medium, nodes.component), np.abs(outside) <= reach
        least[is_rim], most[is_rim] = np.minimum(least[is_rim], number), np.maximum(most[is_rim], number)
        least[outside < -reach] = most[outside < -reach] = number
    # Metal keeps the permeability of what it replaces, which does not matter.
    is_wrong = (nodes.numbers < 0.999 * least) | (nodes.numbers > 1.001 * most)
    return ~np.isnan(least), is_wrong & (nodes.component[0] != "H")


def mismatches(ground, mesh, built, source):
    """Each way in which one ground and its targets differ from what gprMax `built`, as a kind and a description."""
    targets, faults, discs = Targets(ground), ground.faults(), Discs(ground, source[None])
    # Exact cylinders stand in for some of the targets, so the model is described in two ways.
    others = Targets(ground, discs.accounted_for) if discs.cylinders else targets
    is_real, is_unsmoothed = np.zeros(len(targets.labels), dtype=bool), False
    for nodes in built_nodes(mesh, ground.blocks.grid, built):
        points = ground.to_case_axes(nodes.positions)
        differs, on_boundary, is_one_side, in_metal = against_ground(ground, nodes)
        is_unsmoothed |= (differs & on_boundary).any()
        in_targets = within(targets.bodies, points[differs])
        is_real |= in_targets.any(axis=1)
        counts = differs & nodes.is_interior & ~in_metal & ~(on_boundary & is_one_side & bool(faults))
        is_missed = counts.copy()
        is_missed[differs] &= ~in_targets.any(axis=0)
        if discs.cylinders:
            in_cylinder, is_wrong = against_cylinders(ground, discs.cylinders, source, nodes)
            is_free = ~within(others.bodies, points).any(axis=0)
            is_missed |= counts & is_free & ~in_cylinder
            if (is_wrong := is_wrong & is_free & nodes.is_interior).any():
                yield "false_disc", f"{nodes.component} at {(nodes.positions[is_wrong][0] / mesh.spacing).round(1)}"
        if is_missed.any():
            cell = (nodes.positions[is_missed][0] / mesh.spacing).round(1)
            yield "missed", f"{is_missed.sum()} of {nodes.component}, as at {cell}: {nodes.numbers[is_missed][0]:.4g}"
    if faults and not is_unsmoothed:
        yield "false_fault", faults[0].message
    real = {label for label, flag in zip(targets.labels, is_real, strict=True) if flag}
    # A wall lies beyond the nodes, so only objects can be told to be phantoms.
    yield from (("phantom", label) for label in sorted(set(targets.labels) - real) if label.startswith("#"))


def compare(text, built, sources=None):
    """The mismatches of a model, by kind, for sources at these positions (m), or else at seeded random ones."""
    model = parse_model(text, NamedFiles(Path("model.in"), Path.read_text))
    mesh, found = model.mesh, defaultdict(list)
    scene = model_scene(model, mesh, mesh.time_step)
    if sources is None:
        cells = np.random.default_rng(0).integers(4, np.maximum(mesh.cells - 4, 5), (SOURCES, 3))
        sources = (cells * mesh.varies + 0.5) * mesh.spacing
    for source in np.asarray(sources, dtype=float):
        with suppress(NotApplicableError):  # the source is in metal, or in a material that cannot be ground
            for ground in backgrounds(Blocks(scene, source), Dipole(source, "electric", 0, None, 1.0, "the source")):
                found["compared"].append(source)
                for kind, description in mismatches(ground, mesh, built, source):
                    found[kind].append(f"{description} (source in cell {source // mesh.spacing}, axis {ground.axis})")
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--python", default=sys.executable, help="a Python that has gprMax 4")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--models", type=int, default=300)
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the built models for another run")
    options = parser.parse_args()
    counts = Counter()
    with tempfile.TemporaryDirectory() as temporary:
        folder = options.keep or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        paths = build(options.python, folder.resolve(), range(options.first, options.first + options.models))
        for path in paths:
            text = path.read_text()
            try:
                found = compare(text, read_built(path))
            except InputError as error:
                found = {"refused": [str(error)]}
            counts.update(list(found))
            for kind in sorted(found.keys() - {"compared"}):
                print(f"{path.stem}: {kind}: {found[kind][0]}")
    print(f"gprMax built {len(paths)} of {options.models} models, and {counts['compared']} had a ground to compare.")
    errors = "missed", "false_fault", "false_disc", "refused"
    print(
        "Models with each:",
        ", ".join(f"{kind} {counts[kind]}" for kind in (*errors, "phantom")),
    )
    return int(any(counts[kind] for kind in errors))


if __name__ == "__main__":
    sys.exit(main())
