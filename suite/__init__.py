"""What users call: the command line, and the files that it reads and writes.

cli           the entry point: exit codes, signals and messages
commands/     the argument parser, and one file for each command
files/        case files, trace files, tables and safe writing
cases/        the built-in cases
validation/   the exact solution against its references
study/        sweeps over cases and methods
methods       the table of methods, and `solve`
field         the public `field`
user_traces   the public `Traces`, with plots, files and tables
assertion     `assert_matches`, for users' tests
late_times    the hint that a user's times are in the wrong unit
spelling      names as users type them, and suggestions for misspelt ones
progress      progress on standard error
drawing_process  a second process that loads Matplotlib while a check solves
provenance    the versions and the machine behind a result
"""
