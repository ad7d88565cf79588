"""The commands. Each has a function `run(arguments)` that returns the exit code, and is imported only if it is used.

parser         the arguments of all commands
example        `dehoop example`
solve          `dehoop solve`
snapshot       `dehoop snapshot`
validate       `dehoop validate`
study          `dehoop study`
check          `dehoop check`
gprmax_runs    gprMax's files, as the runs that `check` judges
openems_runs   the same for openEMS
publish        from a report to its files, the terminal and the exit code
"""
