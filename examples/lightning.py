"""The field of a lightning stroke at 10 km, and how lossy ground rounds its front.

Usage: python examples/lightning.py    (writes lightning.png)

The current climbs the channel unchanged at a speed v, so its integral along the channel is v times its integral over
time. While the channel is short compared with the range, it acts as one dipole on the ground. Its field is then v times
the time integral of the field of 1 m of channel.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import cumulative_trapezoid

import dehoop

C = 299_792_458.0  # m/s
RANGE, SPEED = 10e3, C / 2
# The current at the channel's base, for a subsequent stroke of 12 kA, is the sum of two Heidler functions.
CURRENT = [(10.7e3, dehoop.Heidler(rise=0.25e-6, decay=2.5e-6)), (6.5e3, dehoop.Heidler(rise=2.1e-6, decay=230e-6))]
GROUNDS = {
    "perfect conductor": dehoop.Medium(pec=True),
    "wet soil, 10 mS/m": dehoop.Medium(eps_r=10.0, sigma=0.01),
    "dry soil, 1 mS/m": dehoop.Medium(eps_r=10.0, sigma=0.001),
}
after = np.linspace(-0.5e-6, 5e-6, 551)  # the time since the front's arrival

fields = {}
for name, ground in GROUNDS.items():
    dipole = np.zeros(after.size)
    for amplitude, waveform in CURRENT:
        source = dehoop.Source(height=0.0, waveform=waveform, amplitude=amplitude, quantity="current")
        # A loose tolerance is many times faster. Its error is at high frequencies, which the integral removes.
        dipole += dehoop.field(RANGE / C + after, RANGE, 0.0, source=source, lower=ground, tolerance=1e-2)["Ez"]
    fields[name] = -SPEED * cumulative_trapezoid(dipole, after, initial=0)  # downward

figure, axes = plt.subplots(figsize=(7.4, 3.6), layout="constrained")
for (name, field), colour in zip(fields.items(), ["k", "#0072B2", "#D55E00"], strict=True):
    low, high = (after[np.argmax(field > share * field.max())] for share in (0.1, 0.9))
    summary = f"{name}: {field.max():.1f} V/m, rising in {1e6 * (high - low):.2f} µs"
    print(summary)
    axes.plot(1e6 * after, field, color=colour, label=summary)
axes.set(title="A return stroke of 12 kA, seen from 10 km", xlabel="t - r/c (µs)", ylabel="$-E_z$ (V/m)")
axes.margins(x=0)
axes.legend(loc="lower right")
figure.savefig("lightning.png", dpi=100)
