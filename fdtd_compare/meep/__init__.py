"""Our MEEP model of a case. docs/meep.md describes it.

solver           the traces of a case
modes            a source as one or two runs, with their components and nodes
cell_sizes       the default cell sizes
far_field        the spectrum from which the grid's error is estimated
ground_waves     the estimate of the grid's error in lossy or layered ground
cylinder_waves   the estimate of the grid's error in the cylinders' echoes
cylinder_limits  the cylinders that the model refuses, and the lengths that its cells must resolve
rows             the height of the cells in each layer
losses           conductivity and Debye poles in MEEP's form
materials        the media on the grid, and on the boundaries' nodes
discs            the share of each node that a cylinder fills
cylinder_nodes   the cylinders' materials on the nodes
domain           the extent of the grid in space and time, and its absorbers
stencils         interpolation between the grid's nodes and points off them
axis             the stencils next to the axis
nodes            the nodes and weights of a source and of a receiver
resolution       warnings that a user's cells are too large
cost             the time and memory of a run
job              a mode as the worker's job, and its records in SI units
interpreter      the search for a Python that has MEEP
worker_process   starting the worker, and reading its answers
worker           the standalone script that steps MEEP
"""

#: The treatments of the nodes on a boundary. Defined here so that options can be checked without importing the model.
BOUNDARIES = ("mean", "plain")
