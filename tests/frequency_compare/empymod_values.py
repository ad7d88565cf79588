"""Writes empymod_values.json: empymod's fields in conducting layers, in dehoop's axes and units, with their problems.

Usage: python tests/frequency_compare/empymod_values.py     (needs empymod, and takes nothing from dehoop)

The values are stored because they take half a minute, most of it for numba to compile empymod.
"""

import itertools
import json
from pathlib import Path

import empymod
import numpy as np

MU_0 = 1.25663706127e-6  # H/m, CODATA 2022
EPSILON_0 = 1 / (MU_0 * 299_792_458.0**2)  # F/m
# empymod's mu_0 is 4e-7 pi, which is 1e-10 more, so its relative permittivities and permeabilities are rescaled.
RESCALE = MU_0 / (4e-7 * np.pi)
# Half a turn about x takes dehoop's axes, with z up, to empymod's, with z down.
TURN = np.array([1, -1, -1])
# Quadrature with extrapolation. The digital filters, which are the default, are 2% to 10% off at 200 MHz.
# With 101 nodes it is 6e-11 off, and with 401 their rounding leaves 1e-12.
SETTINGS = {"ht": "qwe", "htarg": {"rtol": 1e-15, "atol": 1e-100, "nquad": 201, "maxint": 100, "pts_per_dec": 0}}

# Media are the keywords of dehoop.Medium, from the top down. Each height has a source, and a receiver near it.
PROBLEMS = {
    "diffusion": {
        "media": [
            {"sigma": 3.2, "eps_r": 80.0},
            {"sigma": 1.0, "eps_r": 20.0, "thickness": 60.0},
            {"sigma": 0.02, "eps_r": 5.0, "mu_r": 1.5, "thickness": 40.0},
            {"sigma": 0.5, "eps_r": 15.0},
        ],
        "frequencies": [0.5, 20.0],
        "heights": [20.0, -25.0, -85.0, -130.0],
        "receivers": [[80.0, 60.0, 35.0], [-70.0, 90.0, -40.0], [110.0, -30.0, -70.0], [-50.0, -80.0, -115.0]],
    },
    "waves": {
        "media": [
            {"sigma": 0.004, "eps_r": 1.5},
            {"sigma": 0.01, "eps_r": 4.0, "debye": [[2.0, 1e-9], [1.0, 1e-8]], "thickness": 0.3},
            {"sigma": 0.03, "eps_r": 16.0, "mu_r": 2.0, "thickness": 0.2},
            {"sigma": 0.02, "eps_r": 9.0, "debye": [[3.0, 3e-9]]},
        ],
        "frequencies": [2e7, 2e8],
        "heights": [0.1, -0.12, -0.42, -0.65],
        "receivers": [[0.4, 0.3, 0.2], [-0.35, 0.45, -0.2], [0.55, -0.15, -0.35], [-0.25, -0.4, -0.6]],
    },
}


def fields(media, frequency, height, receiver, settings):
    """Ex to Hz (rows) of the electric and then the magnetic dipoles along x, y and z (columns), of moment exp(s t)."""
    omega = 2 * np.pi * frequency
    eps = np.array([m["eps_r"] + sum(d / (1 + 1j * omega * tau) for d, tau in m.get("debye", [])) + 0j for m in media])
    sigma = [m["sigma"] for m in media] - omega * EPSILON_0 * eps.imag
    mu = np.array([m.get("mu_r", 1.0) for m in media])
    depths = np.cumsum([0.0, *(m["thickness"] for m in media[1:-1])])
    model = {"depth": depths, "res": 1 / sigma, "xdirect": True, "verb": 1}
    model |= dict.fromkeys(("epermH", "epermV"), eps.real / RESCALE) | dict.fromkeys(("mpermH", "mpermV"), mu * RESCALE)
    values = np.empty((6, 6), dtype=complex)
    for row, column in itertools.product(range(6), repeat=2):
        pair = 10 * (row + 1) + column + 1
        values[row, column] = empymod.dipole(
            [0, 0, -height], list(TURN * receiver), freqtime=frequency, ab=pair, **model, **settings
        )
    # empymod's sources are currents, of 1 A m or 1 V m.
    currents = 1j * omega * np.repeat([1.0, MU_0 * mu[np.searchsorted(depths, -height)]], 3)
    return values * currents * np.outer(np.tile(TURN, 2), np.tile(TURN, 2))


def solved(problem, settings=SETTINGS):
    """The fields as (height, receiver, frequency, component, source)."""
    return np.array(
        [
            [
                [fields(problem["media"], f, h, at, settings) for f in problem["frequencies"]]
                for at in problem["receivers"]
            ]
            for h in problem["heights"]
        ]
    )


if __name__ == "__main__":
    stored = {}
    for name, problem in PROBLEMS.items():
        values = solved(problem)
        stored[name] = problem | {"real": values.real.tolist(), "imag": values.imag.tolist()}
    text = json.dumps({"empymod": empymod.__version__, "problems": stored}, separators=(",", ":"))
    Path(__file__).with_suffix(".json").write_text(text + "\n")
