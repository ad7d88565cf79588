"""A B-scan across a buried pipe, and the pipe's depth and the soil's permittivity as a survey finds them.

Usage: python examples/b_scan.py    (writes b_scan.png)
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import hilbert

import dehoop

C = 299_792_458.0  # m/s
OFFSET = 0.04  # from the source to the receiver, m
pulse = dehoop.Ricker(frequency=1.5e9, delay=1e-9)
midpoints, t = np.linspace(-0.3, 0.3, 121), np.linspace(0, 8e-9, 801)
scan = dehoop.field(
    t,
    source_x=midpoints - OFFSET / 2,
    x=midpoints + OFFSET / 2,
    z=0.0,
    source=dehoop.Source(height=0.0, shape="line", direction="y", waveform=pulse, quantity="current"),
    lower=dehoop.Medium(eps_r=6.0, sigma=0.005),
    cylinders=[dehoop.Cylinder(x=0.0, z=-0.25, radius=0.05, medium=dehoop.Medium(pec=True))],
    tolerance=1e-6,
)["Ey"]

# A survey picks the peak of the echo's envelope, after the direct wave, and fits a point target's hyperbola to the
# picks near the apex: (v t / 2)^2 = x^2 + depth^2.
picks = t[np.argmax(np.abs(hilbert(scan)) * (t > 3e-9), axis=1)] - pulse.delay
near = np.abs(midpoints) < 0.101
slope, apex_squared = np.polyfit(midpoints[near] ** 2, picks[near] ** 2, 1)
speed = 2 / np.sqrt(slope)
depth = speed * np.sqrt(apex_squared) / 2
print(f"The apex is at {1e9 * picks.min():.2f} ns.")
print(f"A point target's hyperbola gives eps_r = {(C / speed) ** 2:.1f} and a depth of {100 * depth:.0f} cm.")

figure, axes = plt.subplots(figsize=(7.4, 4.2), layout="constrained")
limit = np.abs(scan[:, t > 3e-9]).max()
image = axes.pcolormesh(midpoints, 1e9 * t, scan.T, cmap="RdBu_r", vmin=-limit, vmax=limit, shading="gouraud")
fitted = pulse.delay + 2 * np.hypot(midpoints, depth) / speed
axes.plot(midpoints, 1e9 * fitted, "k--", linewidth=0.8, label="The fitted hyperbola")
axes.set(title="A 1.5 GHz radar across a metal pipe", xlabel="Midpoint of the antennas (m)", ylabel="t (ns)")
axes.set_ylim(8, 0)
axes.legend(loc="lower center")
figure.colorbar(image, label="$E_y$ (V/m)", extend="both")
figure.savefig("b_scan.png", dpi=100)
