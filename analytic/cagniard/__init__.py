"""The fast Cagniard-de Hoop solver. Equation numbers are the paper's; docs/theory.md has the rest.

solver              the entry points
laplace_transform   the Laplace transform of the step response, for the comparison at real s
batches             receivers that share their kernels, and how their components are made of terms
terms               the field of a source along r, phi or z, by cylindrical component
geometry            the media and the distances, with the source above the boundary
kernels/            the step response (3.14) and the kernels of the fields, at any time
convolution/        those kernels as piecewise polynomials, and their convolution (2.33) with the source's moment
response            the sum of all waves, with its error estimate
error_control       refinement until the tolerance is met
"""
