"""A radar trace over a road, and the asphalt's permittivity and thickness as a survey finds them.

Usage: python examples/radar.py    (writes radar.png)
"""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np

import dehoop

C = 299_792_458.0  # m/s
pulse = dehoop.Ricker(frequency=1.5e9, delay=1e-9)
asphalt = dehoop.Medium(eps_r=5.0, sigma=0.001, thickness=0.15)
gravel = dehoop.Medium(eps_r=8.0, sigma=0.003, thickness=0.25)
clay = dehoop.Medium(eps_r=15.0, sigma=0.03, debye=[{"delta_eps": 5.0, "tau": 1e-9}])
road = dehoop.Case(
    layers=[asphalt, gravel],
    lower=clay,
    # Two parallel dipoles side by side, 0.4 m above the road. The source is 1 A along 1 cm.
    source=dehoop.Source(height=0.4, direction="y", waveform=pulse, quantity="current", amplitude=0.01),
    receivers=[dehoop.Receiver("antenna", x=0.2, z=0.4)],
    times=np.linspace(0, 14e-9, 1401),
)
total = dehoop.solve(road)["antenna", "Ey"]
echoes = dehoop.solve(road, part="reflected")["antenna", "Ey"]
arrivals = {wave: pulse.delay + time for wave, time in dehoop.arrival_times(road, "antenna").items()}

# A survey is calibrated on a metal plate. The ratio of the road's echo to the plate's gives the reflection coefficient.
plate = dehoop.solve(replace(road, layers=(), lower=dehoop.Medium(pec=True)), part="reflected")["antenna", "Ey"]
correlation = np.correlate(echoes, plate, "full")[plate.size - 1 :] / (plate @ plate)
reflection = correlation[0]
eps_r = ((1 + reflection) / (1 - reflection)) ** 2
# The next peak of the correlation, between 1 and 4 ns, is the echo from the bottom of the asphalt.
lag = road.times[np.argmax(correlation * ((road.times > 1e-9) & (road.times < 4e-9)))]
thickness = C / np.sqrt(eps_r) * lag / 2
print(f"The echoes give eps_r = {eps_r:.2f} and {100 * thickness:.1f} cm of asphalt.")

figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(7.4, 4.6), layout="constrained")
top.plot(1e9 * road.times, total, "k")
top.set(title="A 1.5 GHz radar over a road", ylabel="$E_y$ (V/m)")
bottom.plot(1e9 * road.times, echoes, "k")
bottom.set(title="The same without the direct wave", xlabel="t (ns)", ylabel="$E_y$ (V/m)", xlim=(0, 14))
for axes, wave, name in [
    (top, "direct", "direct wave"),
    (bottom, "reflected", "top of the\nasphalt"),
    (bottom, "reflected 2", "top of the\ngravel"),
    (bottom, "reflected 3", "top of the\nclay"),
]:
    axes.axvline(1e9 * arrivals[wave], color="#0072B2", linewidth=0.8)
    axes.text(1e9 * arrivals[wave] + 0.3, 0.95, name, color="#0072B2", va="top", transform=axes.get_xaxis_transform())
figure.savefig("radar.png", dpi=100)
