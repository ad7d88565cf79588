"""The exact solution for lossy and layered ground, against stored results of empymod and of gprMax."""

import json
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import dehoop
from dehoop import Case, Medium, Receiver, Ricker, Source

HERE = Path(__file__).parent
EMPYMOD = json.loads((HERE / "empymod_values.json").read_text())["problems"]
COMPONENTS = ("Ex", "Ey", "Ez", "Hx", "Hy", "Hz")
# The default tolerance of `spectrum`, relative to the largest component of E or of H.
EMPYMOD_TOLERANCE = 1e-12


@pytest.mark.parametrize("name", EMPYMOD)
@pytest.mark.parametrize("medium", range(4), ids="source in medium {}".format)
@pytest.mark.parametrize("kind", ["electric", "magnetic"])
def test_every_pair_of_components_meets_empymod_in_every_medium(name, medium, kind):
    problem = EMPYMOD[name]
    upper, *layers, lower = (Medium(**keywords) for keywords in problem["media"])
    x, y, z = np.transpose(problem["receivers"])
    setting = {"x": x, "y": y, "z": z, "upper": upper, "layers": layers, "lower": lower, "kind": kind}
    s = 2j * np.pi * np.array(problem["frequencies"])
    stored = np.array(problem["real"][medium]) + 1j * np.array(problem["imag"][medium])
    for column, direction in enumerate("xyz", start=3 * (kind == "magnetic")):
        found = dehoop.spectrum(s, height=problem["heights"][medium], direction=direction, **setting)
        found = np.stack([found[component] for component in COMPONENTS], axis=-1)
        for vector in slice(0, 3), slice(3, 6):
            expected = stored[..., vector, column]
            errors = np.abs(found[..., vector] - expected).max(axis=-1) / np.abs(expected).max(axis=-1)
            assert errors.max() < EMPYMOD_TOLERANCE


# The ground of debye_layer.in. Its surface is at gprMax's y = 0.22 m.
SURFACE = 0.22
TOPSOIL = Medium(4, sigma=0.01, debye=[(2, 3e-10)], thickness=0.08)
SUBSOIL = Medium(9, sigma=0.03)
# gprMax's x, y and z are our x, z and -y. For each of its components: ours, the sign, and its node's place in a cell.
NODES = {"Ez": ("Ey", -1, [0, 0]), "Hx": ("Hx", 1, [0, 0.5]), "Hy": ("Hz", 1, [0.5, 0])}
# The tolerance, relative to the peak. The discretisation error is up to 8e-4, or 3e-3 with cells twice as large.
GPRMAX_TOLERANCE = 1e-3


def gprmax_errors(topsoil=TOPSOIL, subsoil=SUBSOIL):
    """The error of each stored trace over its peak, if the ground were this."""
    errors = []
    with h5py.File(HERE.parent / "gprmax" / "debye_layer.h5") as file:
        cell, step = file.attrs["dx_dy_dz"][0], file.attrs["dt"]
        origin = np.array([file["srcs/src1"].attrs["Position"][0], SURFACE])
        height = file["srcs/src1"].attrs["Position"][1] - SURFACE
        pulse = Ricker(frequency=8e8, delay=np.sqrt(2) / 8e8)
        source = Source(height=height, waveform=pulse, quantity="current", shape="line", direction=[0, -1, 0])
        # Every tenth step leaves 50 samples in a period.
        steps = np.arange(0, file.attrs["Iterations"], 10)
        for theirs, (ours, sign, node) in NODES.items():
            places = {
                name: rx.attrs["Position"][:2] + cell * np.array(node) - origin for name, rx in file["rxs"].items()
            }
            receivers = [Receiver(name=name, x=x, z=z) for name, (x, z) in places.items()]
            times = step * (steps - 0.5 * theirs.startswith("H"))
            exact = dehoop.solve(
                Case(layers=[topsoil], lower=subsoil, source=source, receivers=receivers, times=times), tolerance=1e-6
            )
            for name in places:
                difference = sign * file["rxs"][name][theirs][:][steps] - exact[name, ours]
                errors.append(np.abs(difference).max() / np.abs(exact[name, ours]).max())
    return np.array(errors)


def test_gprmax_meets_it_over_a_conducting_layer_with_a_debye_pole():
    errors = gprmax_errors()
    assert errors.size == 9
    assert errors.max() < GPRMAX_TOLERANCE


@pytest.mark.parametrize(
    "ground",
    [
        pytest.param([replace(TOPSOIL, debye=())], id="no pole"),
        pytest.param([replace(TOPSOIL, sigma=0), replace(SUBSOIL, sigma=0)], id="no conductivity"),
    ],
)
def test_every_gprmax_trace_fails_against_simpler_ground(ground):
    assert gprmax_errors(*ground).min() > GPRMAX_TOLERANCE
