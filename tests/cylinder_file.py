"""A case file with cylinders, which several test modules share."""

#: A metal bar in a plastic sleeve, buried under a line current.
CYLINDER_FILE = """\
title = "Pipe"

[lower]
eps_r = 6.0

[[cylinders]]
x = 0.05
z = -0.16
radius = 0.04
eps_r = 3.0

[[cylinders]]
x = 0.05
z = -0.16
radius = 0.034
pec = true

[source]
height = 0.05
shape = "line"
direction = "y"
quantity = "current"
waveform = "ricker"
frequency = 0.5e9
delay = 3e-9

[time]
stop = 8e-9
samples = 41

[[receivers]]
name = "near"
x = 0.08
z = 0.05
"""
