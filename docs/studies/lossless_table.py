"""Up to what conductivity the lossless field is within 1%, from the results of lossless.toml.

Usage: python docs/studies/lossless_table.py out/lossless/results.csv out/lossless/lossless.png

It prints the table, how the errors compare with the rule of thumb, and how they scale to a slower pulse.
"""

import sys
from dataclasses import replace
from pathlib import Path

import lossless_solver
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import dehoop

CASE = dehoop.load_case(Path(__file__).with_name("soil.toml"))
EPS, SIGMA = "lower.eps_r", "lower.sigma"
TARGET = 0.01
# It turns the radar's 0.5 ns into 1 microsecond.
SLOWER = 2000


def rule(receiver, eps_r, sigma):
    """(sigma / eps) (width + T / 2), where T is a wave's time through the soil from beneath the source."""
    soil = dehoop.Medium(eps_r)
    travel = np.hypot(receiver.r, receiver.z) / soil.speed if receiver.z < 0 else 0.0
    return sigma / soil.permittivity * (CASE.source.waveform.width + travel / 2)


def limit(errors):
    """The conductivity (S/m) at which the `errors`, by conductivity, first reach the target."""
    over = np.argmax(errors.to_numpy() > TARGET)
    if not over:
        raise SystemExit("the sweep of conductivity does not bracket 1%")
    pair = errors.iloc[over - 1 : over + 1]
    return np.exp(np.interp(np.log(TARGET), np.log(pair.to_numpy()), np.log(pair.index.to_numpy())))


def print_table(worst, soils):
    print(f"| Receiver's z | Range | {' | '.join(f'ε_r = {eps_r:g}' for eps_r in soils)} |")
    print("| --- " * (2 + len(soils)) + "|")
    for receiver in CASE.receivers:
        limits = (f"{float(f'{1e3 * limit(worst[receiver.name, eps_r]):.2g}'):g}" for eps_r in soils)
        print(f"| {receiver.z:g} m | {receiver.r:g} m | {' | '.join(limits)} |")


def draw(worst, soils, path):
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    heights = dict.fromkeys(receiver.z for receiver in CASE.receivers)
    panels = dict(zip(heights, figure.subplots(1, len(heights), sharex=True, sharey=True), strict=True))
    for z, axes in panels.items():
        axes.loglog([1e-4, 1], [1e-4, 1], "k--", label="The rule")
        axes.axhline(TARGET, color="grey", linewidth=0.8)
        axes.set(xlim=(1e-4, 1), ylim=(1e-4, 1), title=f"Receivers at z = {z:g} m")
        axes.set_xlabel(r"$(\sigma/\varepsilon)\,(w + T/2)$" if z < 0 else r"$\sigma w/\varepsilon$")
    for receiver in CASE.receivers:
        for eps_r, colour, marker in zip(soils, ("#0072B2", "#D55E00", "#009E73"), "os^", strict=True):
            errors = worst[receiver.name, eps_r]
            label = rf"$\varepsilon_r$ = {eps_r:g}" if receiver is CASE.receivers[0] else None
            style = {"color": colour, "marker": marker, "markersize": 3, "linewidth": 0.8, "label": label}
            panels[receiver.z].loglog(rule(receiver, eps_r, errors.index), errors, **style)
    figure.axes[0].set_ylabel("Error of the lossless field, over the peak")
    figure.axes[0].legend(loc="upper left")
    figure.savefig(path, dpi=110)


def slower_errors(eps_r, sigma):
    """Each receiver's error with times and lengths `SLOWER` times as long, and the same sigma width / eps."""
    pulse = CASE.source.waveform
    pulse = replace(pulse, width=SLOWER * pulse.width, delay=SLOWER * pulse.delay)
    case = dehoop.Case(
        lower=dehoop.Medium(eps_r, sigma=sigma / SLOWER),
        source=replace(CASE.source, height=SLOWER * CASE.source.height, waveform=pulse),
        receivers=[replace(receiver, r=SLOWER * receiver.r, z=SLOWER * receiver.z) for receiver in CASE.receivers],
        times=SLOWER * CASE.times,
    )
    true, lossless = dehoop.solve(case), lossless_solver.solve(case)
    errors = {key: np.abs(lossless[key] - trace).max() / np.abs(trace).max() for key, trace in true.items()}
    return pd.Series(errors).groupby(level=0).max()


results = pd.read_csv(sys.argv[1])
worst, soils = results.groupby(["receiver", EPS, SIGMA]).peak_error.max(), sorted(results[EPS].unique())
print_table(worst, soils)
draw(worst, soils, sys.argv[2])
for place, buried in ("air", False), ("ground", True):
    receivers = [receiver for receiver in CASE.receivers if (receiver.z < 0) == buried]
    ratios = [
        rule(receiver, eps_r, limit(worst[receiver.name, eps_r])) / TARGET for receiver in receivers for eps_r in soils
    ]
    print(f"In the {place}, the limit is {min(ratios):.2g} to {max(ratios):.2g} times the rule's")
change = slower_errors(9.0, 1e-3) / worst[:, 9.0, 1e-3] - 1
print(f"With a pulse {SLOWER} times as slow, the errors change by at most {change.abs().max():.0e} of themselves")
