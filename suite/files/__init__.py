"""Users' files: reading them however they were saved, and writing them safely.

text_files           bytes as text, within limits of size
toml_sizes           limits on a TOML file's contents, checked before it is parsed
toml_files           TOML, and tables whose keys are all known
case_files           case files
text_rows            one line of a text table: its comments, fields and numbers
column_names         the names of columns, and their units
text_headers         finding a text table's header and separator
text_tables          a whole text table
npz_tables           a table in an .npz file
trace_files          traces and sampled waveforms, from either kind of table
baseline_files       the summary of an earlier run
safe_writing         files that are written whole or not at all
report_folders       a report written over an earlier one, whose leftover files are removed
unrecorded_reports   the files of an earlier report that has no record of them
"""
