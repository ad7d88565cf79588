"""Our MEEP model of a case. docs/meep.md describes it.

solver           the traces of a case
cell_sizes       the default cell sizes
domain           the extent of the grid in space and time, and its absorbers
stencils         interpolation between the grid's nodes and points off them
cost             the time and memory of a run
job              a case as the worker's job, and its records in SI units
interpreter      the search for a Python that has MEEP
worker_process   starting the worker, and reading its answers
worker           the standalone script that steps MEEP
"""

#: How the nodes on z = 0 may be treated. This stands here so that options can be checked without loading the model.
BOUNDARIES = ("mean", "plain")
