"""Sommerfeld integrals, and their inversion to time."""
