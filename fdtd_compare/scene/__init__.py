"""What readers of other solvers' models share: flat ground from solids, targets, and Yee's places.

A reader describes the model as a `Scene`, and what was recorded as a `Shot`, or several for a B-scan. It returns
`scene_run(scene, shots)`. All that it gives is in SI units, in the model's own axes, which are numbered 0, 1, 2:

    grid = Grid((x_lines, y_lines, z_lines), interior=(low, high), time_step=dt)
    solids = [Solid.box(low, high, sand, "#box on line 9"), Solid.sphere(centre, 0.02, PEC, "#sphere on line 10")]
    dipole = Dipole(grid.node("Ez", (10, 12, 30)), "electric", 2, waveform, current * dz, "the dipole")
    probe = Probe("rx1", "Hy", grid.node("Hy", (20, 12, 30)), times, values)
    run = scene_run(Scene(grid, solids, title=title), [Shot([dipole], [probe])])

The reader then adds its own warnings, settings and faults with `dataclasses.replace`.

grid          the lines of a Yee grid, and each component's place in its cell
solids        the shapes that a model is painted with
model         all that a reader hands over
blocks        the domain cut along the faces of its boxes
background    the flat ground that the blocks make, and the case's frame
targets       all that differs from that ground
travel        the least travel times in flat ground, directly and by way of a target
source_stop   for how long a trace is unaffected by a source that stops within its pulse
windows       until when each receiver is judged, and the words for that
placement     receivers, sources and solids in places where the grid or the ground cannot serve them
absorbers     which receivers a PML or another absorbing side may spoil
resolution    the size of the cells that the waves cross
same_problem  whether two runs, each with its own model, are one problem on two grids
run           a scene and its shots, as a run to be judged
"""
