"""Tables of traces or samples, in any format and however they were saved.

text_rows       one line of a text table: its comments, fields and numbers
unit_prefixes   units, with an SI prefix on any factor
column_names    the names of columns, with their units and positions
column_places   the receivers at a column's position
column_keys     the trace that a column stands for, if any
column_lists    reading and proposing a value of --columns
column_choice   which columns of a trace file are read, and as what
table_types     what each reader of a table is given and returns
text_headers    finding a text table's header and separator
text_stacks     CST's curves, one below another
text_tables     a whole text table
zip_files       opening an archive
xlsx_sheets     an Excel sheet as a text table
array_tables    a table from named arrays
npz_arrays      the arrays in an .npz file
mat5_arrays     the arrays in a MATLAB file of level 5
mat73_arrays    the arrays in a MATLAB file of version 7.3
table_files     the table in a file of any format, and its times
trace_files     reading traces
"""
