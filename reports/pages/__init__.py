"""A report as text, for people and for programs.

document            blocks of plain text, and their rendering through templates/
overview            the opening of a report: the verdict, what failed and why
error_tables        the tables of errors
echo_tables         the errors of echoes, and their changes between grids
descriptions        cases and settings in words
model_description   a solver's model in words, in its own axes
layout              all the blocks of a report, in order
terminal            the overview on a terminal
summary             summary.json
junit               junit.xml
results_csv         a study's results.csv
report_files        all of these files, by name
"""
