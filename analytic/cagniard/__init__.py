"""The Cagniard-de Hoop solution. Equation numbers are the paper's; docs/theory.md has the rest.

From the user's problem to that of an electric source above the boundary:

solver         the entry points
batches        receivers that share their kernels, and how their components are made of terms
terms          the field of a source along r, phi or z, by cylindrical component
geometry       the media and the distances, with the source above the boundary
pulse          what the convolutions need to know about the source's moment

The kernels in time:

waves          what a wave must tell of itself to be fitted by panels
coefficients   what the boundary does to each plane wave: (2.27), and its TE twin
path           the end of the Cagniard path at a time
rules          quadrature along that path
kernel         the step response (3.14) and the kernels of the fields, for a point
line_kernel    the same for a line, whose kernels need no quadrature
free_waves     the direct wave and the image, in closed form

The kernels as polynomials, and their convolution with the pulse:

polynomials    Chebyshev series and Gauss rules
panels         kernels as piecewise polynomials in time
mesh           the panels near the arrivals, refined to a tolerance
fronts         the panels across a line's arrivals, where its kernels are infinite
tail           the panels from well after the arrivals to the end of time
impulses       waves that are copies of the pulse and its derivatives
smooth         the convolution (2.33) for smooth pulses
rough          the convolution (2.33) for any waveform
response       the sum of all waves, with its error estimate
control        refinement until the tolerance is met
transform      the Laplace transform of the step response
"""
