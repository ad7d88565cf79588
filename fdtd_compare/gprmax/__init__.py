"""Reads gprMax's input and output files as cases and recordings. Nothing outside this folder knows their formats.

named_files      finding the files that a model refers to
commands         the hash commands of an input file and its included files, and which are read, ignored or refused
mesh             the spatial discretisation: rounding to cells, the invariant axis of a 2-D model, and the PML
versions         what differs between gprMax's versions
excitation_file  user-defined waveforms from an #excitation_file, interpolated as gprMax does
waveforms        gprMax's waveforms converted to dehoop's
dipoles          the Hertzian and magnetic dipoles, and the current in each
model_file       the model that an input file describes
materials        the medium of each object, and whether it has dielectric smoothing
objects          the object construction commands as solids
box_contacts     the effect of a box without dielectric smoothing on the boxes that it touches
output_file      the contents of an HDF5 output file, of one A-scan or a merged B-scan
matching         the check that an output came from the model, and which traces of a B-scan it holds
reader           a model and its output together, as a run to be judged
"""
