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
advice           advice on the grid and the domain, as commands to paste
hdf5_files       opening a user's HDF5 file, which may be damaged or link to others
output_file      the contents of an HDF5 output file, of one A-scan or a merged B-scan
matching         the check that an output came from the model, and which traces of a B-scan it holds
shots            an output's sources and traces at their Yee nodes, and the run that they make with a scene
reader           an input file and its output together, as a run to be judged

A file of cells, which GeometryObjectsWrite writes and #geometry_objects_read reads:

cells_file       its arrays: the material of each cell, and of each field component's node
cell_materials   the materials that those arrays index, from a JSON database or version 3's text file
cell_boxes       an array of cells as a few boxes: layers, blocks, and covers for any other shape
cell_nodes       what only the nodes show: plates, wires, and boundaries without dielectric smoothing
cell_solids      cells and nodes as solids
imported_cells   a model's scene with the cells of its #geometry_objects_read commands
recorded_mesh    the mesh that a whole domain's cells and an output show, with the PML that is assumed
recorded_dipoles  the dipoles that an output of version 4 records
cells_reader     a whole domain's cells and its output together, as a run of the Python interface
"""
