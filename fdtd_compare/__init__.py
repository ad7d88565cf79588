"""Finite-difference time-domain solvers: our MEEP model, and readers of other solvers' runs.

meep/         our MEEP model, an independent reference
gprmax/       gprMax's models and output, read as cases and recordings
recording     what another solver recorded, with the problem that it was meant to solve
convergence   the observed order, and Richardson extrapolation
startup       when a pulse begins, for solvers that start from rest
wavelength    the shortest wavelength that a grid must resolve
"""
