"""Sommerfeld's integrals for conducting, dispersive and layered ground, where they are the exact solution.

docs/layered.md describes the method.

ground               the media as an electric source sees them, at complex frequencies
complex_functions    fast square roots and exponentials of complex arrays
plane_waves          the TM and TE waves at a receiver, as voltages and currents on two transmission lines
field_integrals      the integrals of those waves that make each component
wavenumber_path      the path in the horizontal wavenumber, which all receivers and frequencies share
bessel_quadrature    Gauss's rules along that path, with the Bessel functions
site_batches         receivers in batches that share such a path
transfer_functions   the integrals along it, at many frequencies
bromwich             the frequencies of an inversion, and the way from them to time
run_time             what an inversion will take, and whether that is absurd
trace_errors         the whole error of its traces, against their peaks
solver               traces, with their error control
frequencies          the field at given frequencies
"""
