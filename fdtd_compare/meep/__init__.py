"""Our MEEP model of a case. docs/meep.md describes it.

solver           the traces of a case
modes            a source as one or two runs, with their components and nodes
cell_sizes       the default cell sizes
materials        the media on the grid, and on the boundary's nodes
domain           the extent of the grid in space and time, and its absorbers
stencils         interpolation between the grid's nodes and points off them
axis             the stencils next to the axis
nodes            the nodes and weights of a source and of a receiver
cost             the time and memory of a run
job              a mode as the worker's job, and its records in SI units
interpreter      the search for a Python that has MEEP
worker_process   starting the worker, and reading its answers
worker           the standalone script that steps MEEP
"""

#: How the nodes on z = 0 may be treated. This stands here so that options can be checked without loading the model.
BOUNDARIES = ("mean", "plain")
