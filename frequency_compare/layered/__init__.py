"""Sommerfeld's integrals for conducting, dispersive and layered ground, where they are the exact solution.

docs/sommerfeld.md describes the method. Accuracies are counted in e-foldings: `e_folds` means an error of
exp(-e_folds).

ground               the media and the source, restated by duality as an electric source, at complex frequencies
complex_functions    fast square roots and exponentials of complex arrays
plane_waves          the TM and TE waves at a receiver, as voltages and currents on two transmission lines
field_integrals      the integrals over the horizontal wavenumber that make up each field component
wavenumber_path      the path of integration, which many receivers and frequencies share
bessel_quadrature    Gauss quadrature along that path, with the Bessel functions in its weights
site_batches         receivers in batches that share one path
transfer_functions   the field of a unit current at a batch of receivers, at many frequencies
bromwich             the inverse Laplace transform: its frequencies, and the synthesis of traces from them
run_time             the estimated run time of an inversion, and the refusal of one that is too long
trace_errors         the total error of the traces, absolute and relative to their peaks
solver               the traces, with their error control
layered_spectrum     the field at given frequencies
"""
