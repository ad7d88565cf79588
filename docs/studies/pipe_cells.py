"""How many cells gprMax needs across a metal and a plastic pipe, for the echo to be within 10%, 3% and 1% of its peak.

Usage: python docs/studies/pipe_cells.py out/pipes [--python GPRMAX_PYTHON]

It writes the models to the folder, runs those that have no output there, prints the tables and draws pipe_cells.png.
"""

import argparse
import sys
from dataclasses import replace
from itertools import product, takewhile
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter
from pipe_models import (
    FREQUENCY,
    MEDIA,
    SAND,
    Model,
    dispersion_error,
    echo_error,
    pml_error,
    run_missing,
    without_staircase,
)

TOLERANCES = 0.1, 0.03, 0.01
DIAMETERS = 0.012, 0.024, 0.048  # m
PIPES = list(product(MEDIA, "EH", DIAMETERS))
# Cell sizes (m). Most do not divide a radius, so the circles cut their grids in many different ways.
CELLS = [size / 1e3 for size in (4, 3.4, 2.8, 2.4, 2, 1.7, 1.4, 1.2, 1, 0.85, 0.7, 0.6, 0.5, 0.35)]
# A run's cost grows as the cube of the number of cells, so only the commonest kind of model gets this grid.
FINEST_CELL = 0.25e-3
# Dispersion converges evenly, so few grids show it.
DISPERSION_CELLS = 4e-3, 2e-3, 1e-3, 0.5e-3
WAVELENGTH = SAND.speed / FREQUENCY


def grids(material, along, diameter):
    """One pipe's models, from the coarsest to the finest."""
    cells = [*CELLS, FINEST_CELL] if (material, along) == ("metal", "E") else CELLS
    return [Model(material, along, cell, diameter) for cell in cells]


def cells_needed(models, errors, tolerance):
    """The cells across a pipe from which every grid is within the tolerance, and the cell's size, in words.

    One grid can be close by chance, so the finest alone gives no count.
    """
    within = list(takewhile(lambda model: errors[model] <= tolerance, reversed(models)))
    if len(within) < 2:
        return "Finest grid only" if within else "Not reached"
    return f"{within[-1].diameter / within[-1].cell:.0f} ({1e3 * within[-1].cell:g} mm)"


def print_table(header, rows):
    for row in header, ["---"] * len(header), *rows:
        print(f"| {' | '.join(row)} |")
    print()


def print_cells_needed(errors):
    rows = []
    for material, along, diameter in PIPES:
        models = grids(material, along, diameter)
        needed = [cells_needed(models, errors, tolerance) for tolerance in TOLERANCES]
        finest = f"{errors[models[-1]]:.1%} at {diameter / models[-1].cell:.0f} cells"
        rows.append([f"{material.capitalize()}, {1e3 * diameter:g} mm", along, *needed, finest])
    print_table(
        ["Pipe", "Along it", *(f"{tolerance:.0%}" for tolerance in TOLERANCES), "Error on the finest grid"], rows
    )


def print_errors(errors, dispersion):
    """Print the error (%) of every run, with a column for each cell size (mm)."""
    cells = [*CELLS, FINEST_CELL]

    def percentages(values):
        return ["" if value is None else f"{100 * value:.1f}" for value in values]

    rows = [
        [
            f"{material.capitalize()}, {1e3 * diameter:g} mm, {along}",
            *percentages(errors.get(Model(material, along, cell, diameter)) for cell in cells),
        ]
        for material, along, diameter in PIPES
    ]
    for name, extreme in ("least", min), ("most", max):
        values = (extreme(dispersion.get(cell, [None])) for cell in cells)
        rows.append([f"Dispersion, {name}", *percentages(values)])
    print_table(["Pipe, and the field along it", *(f"{1e3 * cell:g}" for cell in cells)], rows)


def draw(errors, dispersion, path):
    figure = Figure(figsize=(9, 6.4), layout="constrained")
    across, per_wavelength = (
        dict(zip(MEDIA, row, strict=True)) for row in figure.subplots(2, len(MEDIA), sharex="row", sharey=True)
    )
    colours = dict(zip(DIAMETERS, ("#0072B2", "#D55E00", "#009E73"), strict=True))
    markers = dict(zip(DIAMETERS, "os^", strict=True))
    for material, along, diameter in PIPES:
        models = grids(material, along, diameter)
        style = {"color": colours[diameter], "marker": markers[diameter], "markersize": 4.5, "linestyle": ""}
        style |= {"fillstyle": "full" if along == "E" else "none", "label": f"{1e3 * diameter:g} mm, {along} along it"}
        for axes, length in (across[material], diameter), (per_wavelength[material], WAVELENGTH):
            axes.loglog([length / model.cell for model in models], [errors[model] for model in models], **style)
    for material in MEDIA:
        across[material].set(title=f"A {material} pipe", xlabel="Cells across the pipe")
        across[material].set_xticks(ticks := [3, 10, 30, 100, 200], map(str, ticks))
        axes = per_wavelength[material]
        least, most = ([extreme(values) for values in dispersion.values()] for extreme in (min, max))
        counts = [WAVELENGTH / cell for cell in dispersion]
        axes.fill_between(counts, least, most, color="0.85", zorder=0, label="Dispersion alone")
        axes.set_xlabel(f"Cells per wavelength in the sand, at {FREQUENCY / 1e9:g} GHz")
        axes.set_xticks(ticks := [20, 50, 100, 200, 300], map(str, ticks))
    for axes in figure.axes:
        axes.set_yticks(ticks := [0.001, 0.003, *TOLERANCES, 0.3], [f"{100 * tick:g}%" for tick in ticks])
        axes.xaxis.set_minor_formatter(NullFormatter())
        for tolerance in TOLERANCES:
            axes.axhline(tolerance, color="grey", linewidth=0.6, zorder=1)
    figure.supylabel("Error, over the echo's peak", fontsize="medium")
    figure.legend(*figure.axes[-1].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="for the models, their outputs and the figure")
    parser.add_argument("--python", default=sys.executable, help="a Python that has gprMax (default: this one)")
    arguments = parser.parse_args()
    folder = arguments.folder

    models = [model for pipe in PIPES for model in grids(*pipe)]
    controlled = [model for model in models if model.cell in DISPERSION_CELLS]
    controls = dict.fromkeys(control for model in controlled for control in without_staircase(model))
    # The PML matters most to the weakest echo.
    weakest = [Model("plastic", along, cell, min(DIAMETERS)) for along in "EH" for cell in (2e-3, 0.5e-3)]
    widened = {model: replace(model, margin=3 * model.margin) for model in weakest}
    run_missing([*models, *controls, *widened.values()], folder, arguments.python)

    errors = {model: echo_error(model, folder) for model in models}
    dispersion = {
        cell: [dispersion_error(model, folder) for model in controlled if model.cell == cell]
        for cell in DISPERSION_CELLS
    }
    print_cells_needed(errors)
    print_errors(errors, dispersion)
    change = max(pml_error(model, wider, folder) for model, wider in widened.items())
    print(f"With the PML three times as far away, the weakest echo changes by at most {change:.2%} of its peak.")
    draw(errors, dispersion, folder / "pipe_cells.png")


if __name__ == "__main__":
    main()
