"""The description of a problem. It is all that the exact solution and its references share.

constants    physical constants, array types, and the limits on input
units        SI and natural units, and how a unit is written in each
errors       the exceptions, and the checks that raise them
memory       a hint to the allocator, which speeds up the solvers
media        a medium: lossless, conducting, dispersive or metal
stack        all the media of a problem, from the top down
waveforms    time signatures that are given by a formula
heidler      the time signature of a lightning current
sampled      a time signature that is given by samples
spline       the curve through such samples
low_pass     that curve with its high frequencies taken out
roughness    flaws in the samples that the fields would magnify
sources      the source
receivers    the points at which the field is wanted
case         all of these together, with the times
components   the names and units of the field's components
traces       the result of every method

Geometry and signs, stated once. z is up, the first boundary is at z = 0, and any layers lie beneath it. A point
on a boundary is in the medium above. The source is at x = y = 0, z = height.
A line source is an endless row of dipoles along y.

    curl H = J + dD/dt + sigma E,   J = direction * dp/dt at the source,      for an electric dipole of moment p (C m),
    curl E = -M - dB/dt,            M = direction * mu dm/dt at the source,   for a magnetic dipole of moment m (A m^2).

The paper's source is the electric dipole that points up, with p = f(t). In each medium its field is
E = grad div Pi - eps mu d^2 Pi / dt^2 (2.2) and H = eps curl d Pi / dt (2.3), where Pi has a z component alone,
and an unbounded medium would have Pi = f(t - R / v) / (4 pi eps R) (2.10).
"""
