"""The description of a problem. It is all that the exact solution and its references share.

constants       physical constants, array types, and the limits on input
units           SI and natural units, and how a unit is written in each
errors          the exceptions, and the checks that raise them
memory          a hint to the allocator, which speeds up the solvers
media           a medium: lossless, conducting, dispersive or metal
cylinders       circular cylinders, and the rules for where they may lie
stack           all the media of a problem, from the top down, with any cylinders in them
waveform_base   the interface that every waveform gives the solvers
waveforms       the waveforms that are given by a short formula
heidler         Heidler's waveform, the model of a lightning current
sine            a sine that is switched on
sampled         a waveform that is given by samples
spline          the quintic spline through a waveform's samples
low_pass        the low-pass filter, and a waveform after it
filtered        the source of a run that is judged after that filter
sample_flaws    warnings of noise, an offset or a cut end in a waveform's samples
sources         the source: a dipole or a line, electric or magnetic
receivers       the points at which the field is wanted
case            a whole problem: the media, the source, the receivers and the times
components      the names and units of the field's components
traces          the results that the methods return: traces at named receivers, and fields at arrays of points

Geometry and signs, stated once. z is up, the first boundary is at z = 0, and any layers lie beneath it. A point
on a boundary is in the medium above. The source is at x = y = 0, z = height.
A line source is an endless row of dipoles along y.

    curl H = J + dD/dt + sigma E,   J = direction * dp/dt at the source,      for an electric dipole of moment p (C m),
    curl E = -M - dB/dt,            M = direction * mu dm/dt at the source,   for a magnetic dipole of moment m (A m^2).

The paper's source is the electric dipole that points up, with p = f(t). In each medium its field is
E = grad div Pi - eps mu d^2 Pi / dt^2 (2.2) and H = eps curl d Pi / dt (2.3), where Pi has a z component alone,
and an unbounded medium would have Pi = f(t - R / v) / (4 pi eps R) (2.10).
"""
