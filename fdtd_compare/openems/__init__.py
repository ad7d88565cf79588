"""Reads openEMS's models and probe files as cases and recordings. Nothing outside this folder knows their formats.

elements      an XML parser that keeps line numbers and expands no entity
model_file    the parts of a model: its mesh, boundary conditions, properties and primitives
mesh          the mesh lines, and the snapping of coordinates to them
sides         the boundary conditions, as walls and absorbers
shapes        primitives and their transformations, as solids
materials     the medium that a material property describes
material_map  the materials' primitives in order of priority, and the medium at a point
priorities    overlapping shapes of equal priority, between which openEMS chooses unpredictably
advice        advice on the mesh, in openEMS's terms
boundaries    boundaries of the ground that openEMS discretises differently from how they are drawn
excitation    the excited mesh edge, and its equivalent dipole
signals       the excitation signal, as the waveform of that dipole's current
output_files  parsers of the probe files and of the excitation signal's file
probes        the model's field probes, and the check that the files match them
reader        a model and its output files together, as a run to be judged
"""
