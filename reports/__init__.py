"""From traces to a verdict, its explanation, and the files that show both.

exact          the exact solution that applies to a problem
verdicts/      error measures, coverage, baselines, and the records of results
diagnosis/     why a trace failed
assessment     the verdict on another solver's runs, with the diagnosis of its failures
pages/         HTML, Markdown, JSON, JUnit, CSV and the terminal
figures/       plots
source_names   the names of sources, waveforms and receivers, as reports show them
stages         the named stages of a long job, which a command shows as its progress
text           formatting of numbers, and escaping of users' text
"""
