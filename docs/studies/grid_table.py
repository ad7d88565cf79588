"""The cells per wavelength that an error needs, from the results of meep_grid.toml.

Usage: python docs/studies/grid_table.py out/grid/results.csv
"""

import sys

import numpy as np
import pandas as pd

CELLS = "meep.cells_per_wavelength"

worst = pd.read_csv(sys.argv[1]).groupby(["meep.boundary", "lower.eps_r", CELLS]).peak_error.max()
print("| Boundary nodes | ε_r | Error at 20 cells | Order | Cells for 1% | Cells for 0.1% |")
print("| --- | --- | --- | --- | --- | --- |")
for (boundary, eps_r), errors in worst.groupby(level=[0, 1]):
    errors = errors.droplevel([0, 1])
    x, y = np.log(errors.index.to_numpy()), np.log(errors.to_numpy())
    order = (y[-2] - y[-1]) / (x[-1] - x[-2])
    needed = []
    for target in np.log([1e-2, 1e-3]):
        if target >= y[-1]:
            needed.append(f"{np.ceil(np.exp(np.interp(-target, -y, x))):.0f}")
        else:  # beyond the finest grid, at the order that it shows
            needed.append(f"({float(f'{np.exp(x[-1] + (y[-1] - target) / order):.2g}'):,.0f})")
    print(f"| `{boundary}` | {eps_r:g} | {errors[20]:.2%} | {order:.2f} | {' | '.join(needed)} |")
