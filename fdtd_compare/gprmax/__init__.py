"""gprMax's models and output, read as cases and recordings. Nothing outside this folder knows gprMax's formats.

commands      the lines of an input file, and which commands are read, ignored or refused
model_file    the model that those commands describe
materials     the medium that a box is filled with
ground        the two half-spaces that the boxes make
waveforms     gprMax's pulses as ours
grid          lengths in cells, and each component's place in its cell
versions      what differs between gprMax's versions
output_file   the contents of an HDF5 output file
matching      whether an output is the model's
source_stop   for how long a trace is unaffected by a source that stops within its pulse
reader        a model and its output together, as a run to be judged
"""
