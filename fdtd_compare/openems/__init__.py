"""openEMS's models and probes, read as cases and recordings. Nothing outside this folder knows openEMS's formats.

elements      an XML file as elements that know their lines, with no entity expanded
model_file    the parts of a model: its mesh, its sides and its shapes
mesh          the mesh's lines, and coordinates that are meant to lie on them
sides         the boundary conditions, as walls and absorbers
shapes        primitives and their transformations, as solids
materials     the medium that a material describes
material_map  the materials in the order of their priorities, as a scene
boundaries    flat faces that openEMS builds other than as they are drawn
excitation    the excited edge, and the dipole that it amounts to
signals       the signal as the waveform of that dipole's current
output_files  the text of a probe's file, and of the signal's
probes        the model's field probes, and whether the files are theirs
reader        a model and its files together, as a run to be judged
"""
