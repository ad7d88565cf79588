"""The step response (3.14) and the kernels of the fields, as functions of the travel time tau.

As in the paper, p and q are the horizontal slownesses along and across the direction to the receiver, and gamma is the
vertical slowness (3.7). a and b are the vertical distances that a wave covers in the fast and the slow medium.

wave_interface    the interface of a wave: its arrival times and kernel samples
coefficients      the reflection and transmission coefficients of a plane wave: (2.27), and its TE counterpart
cagniard_path     the end point of the Cagniard path at a given time
path_quadrature   quadrature rules along that path
point_kernel      the kernels of a point source
line_kernel       the kernels of a line source, which need no quadrature
free_waves        the direct wave and the image, in closed form
"""
