"""Sommerfeld's integrals for two lossless media, at real or complex frequency.

link                   a source and one receiver, restated by duality as an electric source, with the choice of image
horizontal_transform   the horizontal transform of a point source and of a line source
slowness_integrands    the TM and TE integrands, as functions of the horizontal slowness
contours               contours of integration on which the integrands decay quickly
contour_quadrature     adaptive integration along such a contour
image_sources          the direct wave and the image, in closed form
total_field            the sum of the closed forms and the integrals
"""
