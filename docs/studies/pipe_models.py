"""The gprMax models of pipe_cells.py: their input files, their runs, and their errors."""

import math
import os
import subprocess
from dataclasses import dataclass, replace

import h5py
import numpy as np

import dehoop

FREQUENCY = 1.5e9  # Hz
SAND = dehoop.Medium(eps_r=6.0, sigma=0.005)
MEDIA = {"metal": dehoop.Medium(pec=True), "plastic": dehoop.Medium(eps_r=3.0)}
OFFSET = 0.04  # from the source to the receiver, m
COVER = 0.076  # the depth of the target's top, m
TOP_ECHO_END = 3.0e-9  # the time by which the echo from the target's top has passed, s
# This near the antennas, gprMax's default PML of 10 cells adds 6% of the weakest echo, on 1 mm cells.
PML = "#pml_cfs: constant forward 0.02 0.02 quartic forward 1 1 quartic forward 0 None"
PML_CELLS = 20
# gprMax takes longer to start than to solve a coarse grid, so one process runs all the models.
RUNNER = """
import sys, gprMax
for path in sys.argv[1:]:
    print("Running", path, file=sys.stderr)
    gprMax.run(inputfile=path, hide_progress_bars=True, log_level=40, allow_underresolved=True)
"""


@dataclass(frozen=True)
class Model:
    """A source and a receiver on damp sand, with a target midway between them. Lengths are in m.

    The `target` is a pipe of one of the `MEDIA`, a flat metal "plate", or "nothing". `along` is the field that lies
    along the pipe: "E" in gprMax's TM mode, and "H" in its TE mode. `margin` is the least distance from the PML to the
    antennas and the pipe.
    """

    target: str
    along: str
    cell: float
    diameter: float = 0.0
    margin: float = 0.012

    @property
    def name(self):
        size = f"_{1e3 * self.diameter:g}mm" if self.diameter else ""
        return f"{self.target}{size}_{self.along}_cell_{1e6 * self.cell:.0f}um_margin_{1e3 * self.margin:g}mm"

    @property
    def half_offset(self):
        return self.on_grid(OFFSET / 2)

    @property
    def depth(self):
        """The depth of the pipe's axis, or of the plate."""
        return self.on_grid(COVER + self.diameter / 2)

    def on_grid(self, length):
        """The length of the nearest whole number of cells. gprMax rounds every position so, but not a radius."""
        return round(length / self.cell) * self.cell

    def text(self):
        """The input file. Its time window includes the echo from the pipe's far side."""
        radius, border = self.diameter / 2, self.margin + PML_CELLS * self.cell
        middle, axis = self.on_grid(max(self.half_offset, radius) + border), self.on_grid(radius + border)
        surface = axis + self.depth
        mode, direction = ("TM", "z") if self.along == "E" else ("TE", "x")
        cylinder = f"#cylinder: {middle:.9g} {axis:.9g} 0 {middle:.9g} {axis:.9g} inf {radius:g}"
        targets = {
            "metal": f"{cylinder} pec",
            "plastic": f"{cylinder} plastic",
            "plate": f"#box: 0 0 0 inf {axis:.9g} inf pec",
            "nothing": "",
        }
        return f"""\
#title: {self.name}
#domain_mode: {mode}
#domain: {2 * middle:.9g} {self.on_grid(surface + border):.9g} inf
#dx_dy_dz: {self.cell:g} {self.cell:g} {self.cell:g}
#time_window: {TOP_ECHO_END + 2 * self.diameter / MEDIA["plastic"].speed:.3g}
#pml_cells: {PML_CELLS} {PML_CELLS} 0 {PML_CELLS} {PML_CELLS} 0
{PML}
#material: {SAND.eps_r:g} {SAND.sigma:g} 1 0 sand
#material: {MEDIA["plastic"].eps_r:g} 0 1 0 plastic
#waveform: ricker 1 {FREQUENCY:g} pulse
#hertzian_dipole: {direction} {middle - self.half_offset:.9g} {surface:.9g} inf pulse
#rx: {middle + self.half_offset:.9g} {surface:.9g} inf rx1 E{direction}
#box: 0 0 0 inf {surface:.9g} inf sand
{targets[self.target]}
"""


def run_missing(models, folder, python):
    """Run, with the interpreter `python`, each model that has no output of the same input file in `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    missing = []
    for model in models:
        path = folder / f"{model.name}.in"
        if not path.exists() or path.read_text() != model.text():
            path.with_suffix(".h5").unlink(missing_ok=True)
            path.write_text(model.text())
        if not path.with_suffix(".h5").exists():
            missing.append(path)
    environment = {"OMP_NUM_THREADS": "1"} | os.environ
    if missing and subprocess.run([python, "-c", RUNNER, *missing], env=environment).returncode:
        raise SystemExit("gprMax did not finish. If it is missing, `pip install gprMax==4.0.1`, or give --python.")


def recorded(model, folder):
    """The times (s) and the trace (V/m) of a model's run."""
    with h5py.File(folder / f"{model.name}.h5") as file:
        (trace,) = file["rxs/rx1"].values()
        return file.attrs["dt"] * np.arange(trace.size), trace[:].astype(float)


def exact_trace(model, t, **target):
    """The exact trace (V/m) over bare sand, unless `target` holds further keywords of `dehoop.field`."""
    direction = "y" if model.along == "E" else "x"
    pulse = dehoop.Ricker(frequency=FREQUENCY, delay=math.sqrt(2) / FREQUENCY)
    source = dehoop.Source(height=0.0, shape="line", direction=direction, waveform=pulse, quantity="current")
    problem = {"source": source, "lower": SAND, "tolerance": 1e-6} | target
    return dehoop.field(t, x=2 * model.half_offset, z=0.0, **problem)[f"E{direction}"]


def exact_echo(model, t):
    """The exact echo (V/m) of a model's pipe, and the time (s) of its earliest arrival."""
    # The nodes of Ex, and so the source and the receiver, are half a cell further along x than they are written.
    x = model.half_offset - (model.cell / 2 if model.along == "H" else 0.0)
    pipe = dehoop.Cylinder(x=x, z=-model.depth, radius=model.diameter / 2, medium=MEDIA[model.target])
    return exact_trace(model, t, cylinders=[pipe], part="scattered"), 2 * pipe.clearance(0.0, 0.0) / SAND.speed


def echo_error(model, folder):
    """The largest error of a pipe's run from the echo's earliest arrival on, over the exact echo's peak."""
    t, run = recorded(model, folder)
    echo, arrival = exact_echo(model, t)
    return np.abs(run - exact_trace(model, t) - echo)[t >= arrival].max() / np.abs(echo).max()


def without_staircase(model):
    """The two models on the same cells that have no curved surface: bare sand, and a plate at the pipe's top."""
    return [replace(model, target=target, diameter=0.0) for target in ("nothing", "plate")]


def dispersion_error(model, folder):
    """An estimate of `echo_error` if the grid followed the pipe's surface exactly.

    It is the larger of two errors: that of the plate's echo, over its own peak, and that of the direct wave while the
    pipe's echo arrives, over that echo's peak.
    """
    sand, plate = without_staircase(model)
    (t, sand_run), (_, plate_run) = recorded(sand, folder), recorded(plate, folder)
    direct = exact_trace(sand, t)
    plate_echo = exact_trace(plate, t, layers=[replace(SAND, thickness=plate.depth)], lower=MEDIA["metal"]) - direct
    pipe_echo, arrival = exact_echo(model, t)
    return max(
        np.abs(plate_run - sand_run - plate_echo).max() / np.abs(plate_echo).max(),
        np.abs(sand_run - direct)[t >= arrival].max() / np.abs(pipe_echo).max(),
    )


def pml_error(model, wider, folder):
    """How much a pipe's trace changes in the `wider` domain, over the exact echo's peak."""
    (t, run), (_, wider_run) = recorded(model, folder), recorded(wider, folder)
    echo, arrival = exact_echo(model, t)
    return np.abs(run - wider_run)[t >= arrival].max() / np.abs(echo).max()
