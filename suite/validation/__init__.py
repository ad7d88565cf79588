"""The exact solution against its independent references, for `dehoop validate`.

references   the comparisons of one case, and their tolerances
meep_runs    MEEP's runs of several cases, in the background
all_cases    every case, with its figures, as one report
"""
