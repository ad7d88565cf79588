"""`dehoop study`: methods against the exact solution over a sweep. docs/studies.md describes it.

study_file        reading and checking a study file
plan              a study, and the points of its sweep
key_paths         a key of the sweep, as a way into the case's tables
user_code         a user's solver, its sources, and their way to a worker
task              one method at one point, as a worker runs it
store             finished tasks on disk
worker_lifetime   ending a local worker together with the programs that it has started
pools             running tasks on workers that may die, and local processes
cluster           a Dask cluster as such a pool
runner            running the points that are not stored yet, and reporting on them all
"""
