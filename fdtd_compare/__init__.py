"""Finite-difference time-domain solvers: our MEEP model, and readers of other solvers' runs.

meep/         our MEEP model, an independent reference
gprmax/       gprMax's models and output, read as cases and recordings
openems/      openEMS's models and probes, read in the same way
scene/        what such readers share: flat ground from solids, targets, and positions on Yee's grid
recording     what another solver recorded, with the problem that it was meant to solve
filtering     the low-pass filter of --bandwidth on traces, and the choice of a bandwidth
abrupt_runs   that filter on a run of a case, or the refusal that offers it
convergence   the observed order, and Richardson extrapolation
startup       when a pulse begins and ends, for solvers that start from rest
wavelength    the shortest wavelength that a grid must resolve
"""
