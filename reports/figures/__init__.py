"""The figures of the reports. Importing any of them loads Matplotlib.

style               the look that all share, and their way into files
labels              labels for points, placed so that none covers another
media_labels        the media as figures name and colour them
sketch              a case's geometry
trace_plots         a receiver's traces and their errors
quick_look          traces on their own, for `Traces.plot`
echo_plots          whole traces and B-scans, less the exact field of the flat ground
convergence_plots   errors against the cell size, or the height above the boundary
case_plots          all of these for one case
sweep_plots         a study's errors against its swept values and CPU time
wavefronts          how far the waves have gone at one time, and their fronts
field_plane         the exact field over a vertical plane at one time
field_picture       its picture, for `snapshot`
"""
