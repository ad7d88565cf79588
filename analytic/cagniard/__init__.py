"""The Cagniard-de Hoop solution. Equation numbers are the paper's; docs/theory.md has the rest.

geometry      the problem, mirrored so that the source is above the boundary
pulse         what the convolutions need to know about the source's moment
polynomials   Chebyshev series and Gauss rules
path          the end of the Cagniard path at a time
rules         quadrature along that path
kernel        the step response (3.14) and the kernels of the fields
panels        those kernels as piecewise polynomials in time
mesh          the panels near the arrivals, refined to a tolerance
tail          the panels from well after the arrivals to the end of time
impulses      the direct wave, the image, and the terms left by integrating by parts
smooth        the convolution (2.33) for smooth pulses
rough         the convolution (2.33) for any waveform
response      their sum, with its error estimate
control       refinement until the tolerance is met
solver        the calls for users
transform     the Laplace transform of the step response
"""
