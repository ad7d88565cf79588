"""Sommerfeld's integrals, and their inversion to time. docs/sommerfeld.md describes the method.

sommerfeld         the method "sommerfeld": the traces of a case, with their error control
spectrum           the public `spectrum`: the field at given frequencies
two_media/         the integrals for two lossless media, an independent reference for Cagniard-de Hoop
layered/           the integrals for conducting, dispersive and layered ground, and their inversion
cylinders/         the echo of circular cylinders in that ground
delayed_spectra    a receiver's spectrum as a sum of delayed terms, which both folders produce
filon              the inverse transform of such a spectrum by Filon's method
pulse_spectrum     the source's spectrum, and its bandwidth
radial_functions   the Green's function of an unbounded medium, and its radial derivatives
bessel             modified Bessel functions of complex argument
legendre           Legendre series on panels, and their Fourier integrals
"""

#: The names of the inversions. They are defined here so that the command line can offer them without loading the
#: solver.
INVERSIONS = ("laplace", "fourier")
