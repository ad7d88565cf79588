"""gprMax's models and output, read as cases and recordings. Nothing outside this folder knows gprMax's formats.

named_files      where the files that a model names are found
commands         the lines of a model and of its included files, and which commands are read, ignored or refused
mesh             lengths in whole cells, the thin axis of a 2-D model, and the PML
versions         what differs between gprMax's versions
excitation_file  waveforms from a file, interpolated as gprMax does
waveforms        gprMax's waveforms as ours
dipoles          the sources, and the current in each
model_file       the model that the commands describe
materials        the medium that an object is filled with
objects          the geometry commands as solids
box_contacts     what a box that is not smoothed does to its neighbours' faces
output_file      the contents of an HDF5 output file, or of a merged scan
matching         whether an output is the model's, and which traces of a scan it holds
reader           a model and its output together, as a run to be judged
"""
