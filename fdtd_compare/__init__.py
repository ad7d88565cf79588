"""Finite-difference time-domain solvers: our MEEP model, and readers of other solvers' runs.

meep/         our MEEP model, an independent reference
gprmax/       gprMax's models and output, read as cases and recordings
openems/      openEMS's models and probes, read in the same way
scene/        what such readers share: flat ground from solids, targets, and positions on Yee's grid
recording     what another solver recorded, with the problem that it was meant to solve
convergence   the observed order, and Richardson extrapolation
startup       when a pulse begins and ends, for solvers that start from rest
wavelength    the shortest wavelength that a grid must resolve
"""
