"""Writes the folder `python` with openEMS's Python interface, whose XML holds the structure and no settings."""

from pathlib import Path

import numpy as np
from CSXCAD import ContinuousStructure
from openEMS import openEMS

structure = ContinuousStructure()
# Thirds, which the XML rounds to 15 digits in the mesh and to 7 in the boxes.
lines = np.arange(-48, 49) * 13 / 3
structure.GetGrid().SetDeltaUnit(1e-3)
for axis in "xyz":
    structure.GetGrid().SetLines(axis, lines)
structure.AddMaterial("ground", epsilon=4, kappa=0.01).AddBox(lines[[0, 0, 0]], lines[[-1, -1, 49]])
structure.AddExcitation("dipole", 0, [0, 1, 0]).AddBox(lines[[49, 47, 54]], lines[[49, 48, 54]])
structure.AddProbe("air_E", 2).AddPoint([60, 50, 50])
structure.AddProbe("ground_H", 3).AddBox([50, 40, -40], [50, 40, -40])

solver = openEMS(NrTS=490, EndCriteria=1e-30)
solver.SetGaussExcite(0.8e9, 0.8e9)
solver.SetBoundaryCond(["PML_8"] * 6)
solver.SetCSX(structure)
folder = Path(__file__).resolve().with_name("python")
folder.mkdir(exist_ok=True)
structure.Write2XML(str(folder / "model.xml"))
solver.Run(str(folder))
