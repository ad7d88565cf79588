"""gprMax's models and output, read as cases and recordings. Nothing outside this folder knows gprMax's formats.

model_file    the commands of an input file
output_file   the contents of an HDF5 output file
reader        the two together, as a run to be judged
"""
