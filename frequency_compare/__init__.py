"""Sommerfeld's integrals, and their inversion to time. docs/sommerfeld.md describes the method.

bessel           modified Bessel functions of complex argument
legendre         Legendre series on panels, and their Fourier integrals
link             the way from a source to one receiver, with duality and the choice of image
horizontal       the horizontal transform of a point and of a line
integrands       the TM and TE integrands, as functions of the horizontal slowness
contours         paths of integration on which they decay quickly
quadrature       adaptive integration along such a path
images           the direct wave and the image, in closed form
two_media        their sum: the field between two lossless media at real or complex frequency
layered/         that field for conducting, dispersive and layered ground, and its inversion
sommerfeld       `spectrum`, which checks a user's input and calls one of those two
pulse_spectrum   the source's spectrum, and the band that it fills
filon            the inverse transform along a line of frequencies
inversion        the traces of a case, with their error control
"""

#: The names of the inversions. They stand here so that the command line can offer them without loading the solver.
INVERSIONS = ("laplace", "fourier")
