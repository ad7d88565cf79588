"""The echo of circular cylinders in layered ground, by the cylindrical wave approach. docs/cylinders.md describes it.

The field along y, u = Ey or Hy, is a scalar. In a medium with the propagation constant gamma = sqrt(eta zeta), each
cylinder sends out the multipoles K_n(gamma rho) exp(i n theta), and is lit by the waves I_n(gamma rho) exp(i n theta).
theta is measured from x towards z. At a boundary, u and its normal derivative divided by p are continuous, where the
boundary constant p is zeta = s mu for Ey, and eta = sigma + s eps for Hy.

Every multipole is divided by K_n at its cylinder's radius, and so is each coefficient of I_n. Unknowns are then the
scattered field's Fourier coefficients on the surface, and the equations are well conditioned.

bessel_ratios      K_n and I_n through the ratios of neighbouring orders, which neither overflow nor underflow
surface_response   the multipole that a cylinder sends out for each incident wave, with any shells
layout             the cylinders, sources and receivers, and the orders and wavenumbers that their distances call for
plane_wave_sums    multipoles as integrals of plane waves, carried through the layers
point_fields       the field of a cylinder's multipoles at points
cylinder_coupling  the waves that each cylinder's multipoles make at every cylinder
linear_system      the equations for the multipoles, their solution, and its field at the receivers
scattering         the entry point: the work for each band of frequencies, its cost, and the source's polarisations
"""
