"""The Cagniard-de Hoop solver. Equation numbers are those of de Hoop and Frankena (1960); docs/theory.md has the rest.

The paper writes the reflected potential as the convolution (2.33) of f', the derivative of the source's moment, with
the step response g(tau) of (3.14). Every field component is such a convolution of a derivative of f with a function of
the travel time tau, called its *kernel*. The solver samples the kernels, fits them by polynomials on intervals of tau,
called *panels*, and convolves those. A *time scale* is the width of a Gaussian that varies as fast as the waveform.

solver              the entry points
laplace_transform   the Laplace transform of the step response, for the comparison at real s
batches             receivers that share their kernels, and the weights that turn terms into their components
terms               the field of a source along r, phi or z, by cylindrical component
geometry            the media, distances and arrival times, for an electric source above the boundary
kernels/            the step response (3.14) and the kernels of the fields, at any time
convolution/        those kernels as piecewise polynomials, and their convolution (2.33) with the source's moment
response            the sum of all waves for one waveform, with bounds on its error
error_control       refinement until the tolerance is met
"""
