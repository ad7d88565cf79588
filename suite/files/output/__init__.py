"""What dehoop writes: traces and report folders, and an earlier summary read back as a baseline.

trace_writing    writing traces
baseline_files   reading the summary of an earlier run
safe_writing     files that are written whole or not at all
report_folders   a report written over an earlier one, whose leftover files are removed
"""
