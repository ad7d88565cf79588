"""The commands. Each has a function `run(arguments)` that returns the exit code, and is imported only if it is used.

parser         the arguments of all commands
example        `dehoop example`
solve          `dehoop solve`
snapshot       `dehoop snapshot`
validate       `dehoop validate`
study          `dehoop study`
check          `dehoop check`
gprmax_runs    reading a gprMax model and its output files for `check`
gprmax_cells   reading the cells and the output files of a run of gprMax's Python interface for `check`
gprmax_script  what `check` tells a user who gives it a Python script
openems_runs   reading an openEMS model and its run folders for `check`
publish        writing a report's files, printing its summary, and choosing the exit code
"""
