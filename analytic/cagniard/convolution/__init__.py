"""The kernels as piecewise polynomials in time, and their convolution (2.33) with the source's moment.

source_moment           the moment f(t), its derivatives and their norms
polynomials             Chebyshev series and Gauss rules
panels                  kernels as piecewise polynomials in time
arrival_panels          the panels near the arrivals, refined to a tolerance
front_panels            the panels across a line source's wavefronts, where its kernels are infinite
tail_panels             the panels for late times, from one series in 1 / tau
impulses                waves that are delayed copies of the moment and its derivatives
smooth_convolution      the convolution for smooth waveforms, on equal intervals of time
piecewise_convolution   the convolution for any waveform, piece by piece
"""
