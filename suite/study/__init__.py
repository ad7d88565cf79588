"""`dehoop study`: methods against the exact solution over a sweep. docs/studies.md describes it.

study_file        reading and checking a study file
plan              a study, and the points of its sweep
key_paths         the path that a key of the sweep names in the case's nested tables
user_code         finding a user's solver, hashing its source files, and loading it in a worker
task              one method at one point, as a worker runs it
store             finished tasks on disk
worker_lifetime   ending a local worker together with the programs that it has started
pools             running tasks in a pool whose workers may die, and the pool of local processes
cluster           a Dask cluster as a pool of workers
runner            running the points that are not stored yet, and reporting on them all
"""
