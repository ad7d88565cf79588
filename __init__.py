"""The exact transient field of a vertical electric dipole near a plane boundary."""
