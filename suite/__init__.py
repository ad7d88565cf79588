"""Case files, trace files, runs and the command line."""
