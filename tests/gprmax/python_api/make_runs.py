"""Writes this folder's runs with gprMax's Python interface. Run it in this folder, with gprMax 4.0.1.

Each model is a list of gprMax's objects. It is also saved as an input file, so that tests can read the run both ways.
The HDF5 files are then compressed, which changes no value.
"""

import math
from pathlib import Path

import gprMax
import h5py
from gprMax.toolboxes.Utilities.outputfiles_merge import merge_files

CELL = 0.004
MATERIALS = [
    gprMax.Material(er=4, se=0.005, mr=1, sm=0, id="sand"),
    gprMax.Material(er=6, se=0, mr=2, sm=0, id="clay"),
]
RICKER = gprMax.Waveform(wave_type="ricker", amp=1, freq=5e8, id="pulse")
POLE = gprMax.AddDebyeDispersion(poles=1, er_delta=[2], tau=[3e-10], material_ids=["sand"])


def flat(height, *objects, waveform=RICKER):
    """A 2-D model whose antennas are 0.1 m beneath its top."""
    y = round(height - 0.1, 6)
    return (0.3, height, CELL), [
        gprMax.Discretisation(p1=(CELL, CELL, CELL)),
        gprMax.TimeWindow(time=6e-9),
        waveform,
        gprMax.HertzianDipole(p1=(0.132, y, 0), polarisation="z", waveform_id="pulse"),
        gprMax.Rx(p1=(0.172, y, 0), id="surface", outputs=["Ez"]),
        *objects,
    ]


def solid(height, *objects):
    """A 3-D model whose antennas are 0.09 m beneath its top."""
    z = round(height - 0.09, 6)
    return (0.24, 0.24, height), [
        gprMax.Discretisation(p1=(0.006, 0.006, 0.006)),
        gprMax.TimeWindow(time=4e-9),
        gprMax.Waveform(wave_type="gaussiandot", amp=1, freq=8e8, id="pulse"),
        gprMax.HertzianDipole(p1=(0.09, 0.12, z), polarisation="y", waveform_id="pulse"),
        gprMax.Rx(p1=(0.15, 0.12, z), id="surface", outputs=["Hz"]),
        *objects,
    ]


def layer(top, material, bottom=0, **options):
    return gprMax.Box(p1=(0, bottom, 0), p2=(0.3, top, CELL), material_id=material, **options)


def slab(top, material):
    return gprMax.Box(p1=(0, 0, 0), p2=(0.24, 0.24, top), material_id=material)


def tone(t):
    return math.sin(3e9 * t) / (1 + math.exp((3e-9 - t) / 2e-10))


SAND = layer(0.12, "sand")
MODELS = {
    "layers": flat(0.24, SAND, layer(0.08, "clay"), layer(0.06, "pec")),
    "debye": flat(0.24, POLE, gprMax.DispersiveAveraging(enabled=True), SAND),
    "unsmoothed": flat(0.24, layer(0.06, "pec"), layer(0.12, "sand", 0.06, averaging="n")),
    "plate": flat(0.24, SAND, gprMax.Plate(p1=(0, 0.08, 0), p2=(0.3, 0.08, CELL), material_id="pec")),
    "wall": flat(0.24, SAND, gprMax.PMLThickness(thickness=(10, 0, 0, 10, 10, 0))),
    "pipe": flat(
        0.5, layer(0.4, "sand"), gprMax.Cylinder(p1=(0.15, 0.1, 0), p2=(0.15, 0.1, CELL), r=0.04, material_id="pec")
    ),
    "scan": flat(0.24, SAND, gprMax.SrcSteps(p1=(0.008, 0, 0)), gprMax.RxSteps(p1=(0.008, 0, 0))),
    "tone": flat(0.24, SAND, waveform=gprMax.Waveform(wave_type="user", user_func=tone, id="pulse")),
    "te_mode": (
        (0.3, 0.24, math.inf),
        [
            gprMax.DomainMode("TE"),
            gprMax.Discretisation(p1=(CELL, CELL, CELL)),
            gprMax.TimeWindow(time=6e-9),
            RICKER,
            gprMax.MagneticDipole(p1=(0.132, 0.14, CELL), polarisation="z", waveform_id="pulse"),
            gprMax.Rx(p1=(0.172, 0.14, CELL), id="surface", outputs=["Hz"]),
            gprMax.Rx(p1=(0.172, 0.14, 0), id="aside", outputs=["Hz"]),
            gprMax.Box(p1=(0, 0, 0), p2=(0.3, 0.12, 2 * CELL), material_id="sand"),
        ],
    ),
    "layers_3d": solid(
        0.24,
        slab(0.132, "sand"),
        slab(0.108, "clay"),
        gprMax.Plate(p1=(0, 0, 0.078), p2=(0.24, 0.24, 0.078), material_id="pec"),
    ),
    "wire_3d": solid(
        0.48,
        slab(0.372, "sand"),
        gprMax.Edge(p1=(0.12, 0.09, 0.15), p2=(0.12, 0.15, 0.15), material_id="pec"),
        gprMax.Sphere(p1=(0.12, 0.12, 0.09), r=0.024, material_id="clay"),
    ),
}


def command(part):
    """An object as a line of an input file."""
    values = dict(part.kwargs)
    if isinstance(part, gprMax.DispersiveAveraging):
        values = {"enabled": "y"}
    if isinstance(part, gprMax.HertzianDipole | gprMax.MagneticDipole):
        values = {"polarisation": None} | values
    items = (item for value in values.values() for item in (value if isinstance(value, tuple | list) else [value]))
    return f"{part.hash}: {' '.join(str(item) for item in items if item is not None)}\n"


def compress(path):
    with h5py.File(path) as old, h5py.File("compressed.h5", "w", libver=("v110", "v110")) as new:
        new.attrs.update(old.attrs)
        for name, data in old.items():
            new.create_dataset(name, data=data[:], chunks=data.shape, compression="gzip", compression_opts=9)
    Path("compressed.h5").replace(path)


for name, (domain, objects) in MODELS.items():
    parts = [gprMax.Title(name=name), gprMax.Domain(p1=domain), *MATERIALS, *objects]
    if name != "tone":
        Path(f"{name}.in").write_text("".join(map(command, parts)))
    scene, count = gprMax.Scene(), 3 if name == "scan" else 1
    for part in *parts, gprMax.GeometryObjectsWrite(p1=(0, 0, 0), p2=domain, filename=f"{name}_cells"):
        scene.add(part)
    gprMax.run(scenes=[scene] * count, n=count, outputfile=name, hide_progress_bars=True)
    compress(f"{name}_cells.h5")
merge_files([f"scan{number}.h5" for number in (1, 2, 3)])
Path("scan2.h5").unlink()
