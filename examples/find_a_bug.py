"""Finding a bug: a Yee solver whose ground is one cell too high, and dehoop's diagnosis of its traces.

Usage: python examples/find_a_bug.py    (writes find_a_bug.png)
"""

import dataclasses

import matplotlib.pyplot as plt
import numpy as np

import dehoop
import yee

case = dehoop.Case(
    lower=dehoop.Medium(eps_r=4.0),
    source=dehoop.Source(height=0.205, waveform=dehoop.Gaussian(width=1e-9, delay=5.5e-9)),
    receivers=[dehoop.Receiver("air", 0.8, 0.3), dehoop.Receiver("soil", 0.5, -0.3)],
    times=np.linspace(0, 16e-9, 161),
)
faulty = yee.solve(case, 0.01, yee.Bugs(boundary_cells=1))
try:
    dehoop.assert_matches(case, faulty.t, faulty, tolerance=0.01)
except AssertionError as failure:
    print(failure)

mended = yee.solve(case, 0.01)
dehoop.assert_matches(case, mended.t, mended, tolerance=0.01)

exact = dehoop.solve(dataclasses.replace(case, times=mended.t))
figure, panels = plt.subplots(1, 2, figsize=(8, 3), sharey=True, layout="constrained")
for panel, key in zip(panels, [("air", "Er"), ("soil", "Ez")], strict=True):
    panel.axhspan(-1, 1, color="0.9", label="tolerance")
    for label, traces in ("ground one cell high", faulty), ("mended", mended):
        panel.plot(1e9 * traces.t, 100 * (traces[key] - exact[key]) / np.abs(exact[key]).max(), label=label)
    panel.set(title=".".join(key), xlabel="t (ns)")
panels[0].set_ylabel("error (% of the peak)")
panels[0].legend(loc="upper left", frameon=False, fontsize="small")
figure.savefig("find_a_bug.png", dpi=100)
