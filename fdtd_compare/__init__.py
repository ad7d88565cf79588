"""Finite-difference time-domain references, and the analysis of their convergence."""
