"""The figures of the reports. Importing any of them loads Matplotlib.

style               the colours and settings that all figures share, and the rendering of a figure to files
labels              labels for points, placed so that none covers another
media_labels        the labels and colours of the media
cylinder_drawing    the cross-sections of cylinders, their colours and their entries in a legend
sketch_parts        what the two kinds of sketch share: named receivers, and fixed axes
sketch              a sketch of a case's geometry
solid_drawing       the outlines and colours of a model's solids
model_sketch        a sketch of a solver's model, in its own axes
panels              a column of panels for each component, over a shared time axis
quiet_parts         the weak late part of a trace, and the panel of magnitudes that shows it
trace_plots         a receiver's traces and their errors
quick_look          a plot of traces with no comparison, for `Traces.plot`
echo_plots          a receiver's whole traces minus the exact field of the flat ground, and any exact echo
scan_plots          images of B-scans
convergence_plots   errors against the cell size, or the height above the boundary
case_plots          all the figures of one case
sweep_plots         a study's errors against its swept values and CPU time
wavefronts          how far the waves have travelled at one time, and the drawing of their fronts
field_plane         the exact field over a vertical plane at one time
field_picture       the picture of the field over that plane, for `snapshot`
"""
