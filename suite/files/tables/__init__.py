"""Tables of traces or samples, in any format and however they were saved.

text_rows       one line of a text table: its comments, cells and numbers
flux_densities  traces of B, which are judged as H
unit_prefixes   units, with an SI prefix on any factor
column_names    parsing a column's name, with its unit and position
column_places   finding the receivers at the position in a column's name
column_kinds    recognising a column that holds no component of E, H or B
column_keys     the receiver and component that a column stands for, if any
column_lists    parsing and proposing a value of --columns
column_choice   which columns of a trace file are read, and as which traces
table_types     the header and the table that all readers share
text_notes      notes in the cells beside a text table
text_units      a row of units under a text table's header row
text_headers    finding a text table's header row and separator
text_stacks     CST's exports with several curves, one below another
text_tables     reading a whole text table
zip_files       opening the ZIP archive of an .npz or .xlsx file
xlsx_cells      the sheets of an Excel workbook, and their cells
xlsx_sheets     choosing the sheet of traces, and reading it as a text table
array_tables    a table from named arrays
npz_arrays      the arrays in an .npz file
mat5_arrays     the arrays in a MATLAB file of level 5
mat73_arrays    the arrays in a MATLAB file of version 7.3
table_files     detecting a file's format, reading its table, and checking its times
trace_files     reading traces
"""
