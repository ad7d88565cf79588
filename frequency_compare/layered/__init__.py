"""Sommerfeld's integrals for conducting, dispersive and layered ground, where they are the exact solution.

docs/layered.md describes the method.

ground          the media as an electric source sees them, at complex frequencies
elementary      fast square roots and exponentials of complex arrays
plane_waves     the TM and TE waves at a receiver, as voltages and currents on two transmission lines
integrals       the integrals of those waves that make each component
wavenumbers     the path in the horizontal wavenumber, which all receivers and frequencies share
rules           Gauss's rules along that path, with the Bessel functions
sites           receivers in batches that share such a path
transfer        the integrals along it, at many frequencies
bromwich        the frequencies of an inversion, and the way from them to time
cost            what an inversion will take, and whether that is absurd
estimates       the whole error of its traces, against their peaks
solver          traces, with their error control
frequencies     the field at given frequencies
"""
