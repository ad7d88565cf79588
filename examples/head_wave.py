"""A head wave in 2-D: from a wire in ice, the first wave to arrive far away has come through the air.

Usage: python examples/head_wave.py    (writes head_wave.png)
"""

import numpy as np

import dehoop

pulse = dehoop.Ricker(frequency=100e6, delay=15e-9)
case = dehoop.Case(
    title="A 100 MHz line current, 1.5 m deep in ice",
    lower=dehoop.Medium(eps_r=3.2),
    source=dehoop.Source(height=-1.5, shape="line", direction="y", waveform=pulse, quantity="current"),
    receivers=[dehoop.Receiver("far", x=11.0, z=-1.5)],
    times=np.linspace(0, 100e-9, 1001),
)
trace = dehoop.solve(case)["far", "Ey"]
arrivals = dehoop.arrival_times(case, "far")
print(", ".join(f"{wave} after {1e9 * time:.1f} ns" for wave, time in arrivals.items()))
head = trace[np.abs(case.times - pulse.delay - arrivals["head"]) < 4e-9]
print(f"The head wave has {np.abs(head).max() / np.abs(trace).max():.0%} of the trace's peak.")

# The instant at which the head wave passes the receiver.
figure = dehoop.snapshot(case, pulse.delay + arrivals["head"], component="Ey", pixels=120)
figure.axes[0].plot(11.0, -1.5, "kv")
figure.savefig("head_wave.png", dpi=100)
