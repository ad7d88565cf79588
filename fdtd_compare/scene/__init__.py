"""What the readers of other solvers' models share: the Yee grid, and finding the flat ground and the targets.

A reader describes the model's geometry as a `Scene`, and the sources and recorded traces as a `Shot` (one for each
trace of a B-scan). It returns `scene_run(scene, shots)`. Everything that it passes is in SI units and in the model's
own axes, which are numbered 0, 1, 2:

    grid = Grid((x_lines, y_lines, z_lines), interior=(low, high), time_step=dt)
    solids = [Solid.box(low, high, sand, "#box on line 9"), Solid.sphere(centre, 0.02, PEC, "#sphere on line 10")]
    dipole = Dipole(grid.node("Ez", (10, 12, 30)), "electric", 2, waveform, current * dz, "the dipole")
    probe = Probe("rx1", "Hy", grid.node("Hy", (20, 12, 30)), times, values)
    run = scene_run(Scene(grid, solids, title=title), [Shot([dipole], [probe])])

The reader then adds its own warnings, settings and faults with `dataclasses.replace`.

The *background* is the flat, layered ground, for which the exact field is known. A *target* is anything in the model
that differs from it. A receiver's traces are judged in a *time window* that ends when a target's echo can arrive. The
discs of a 2-D model also become cylinders, whose exact echo is known. The *case's axes* have z pointing up, normal to
the ground. See docs/models.md.

grid          the lines of a Yee grid, and each component's position in its cell
solids        the geometric objects of a model: boxes, spheres and cylinders
model         the types in which a reader describes a model and its recorded traces
advice        advice on a finer grid or a larger domain, which a reader may reword for its solver
blocks        the domain divided along the faces of its boxes into blocks of one medium
rigid_edges   which plates and unsmoothed solids keep their material on the edges of the grid
background    the flat ground found from the blocks, and the transformation to the case's axes
targets       the objects, ground edges and walls that differ from the background
discs         which discs of a 2-D model are cylinders with an exact echo
travel        lower bounds on travel times in flat ground, direct and via a target
source_stop   how long a trace is unaffected by a source that is switched off during its pulse
windows       each receiver's time window, and the warnings about it
placement     checks for receivers, sources and solids in the PML, in metal, or too near the source
absorbers     which receivers may see reflections from a PML or another absorbing boundary
resolution    the size of the cells on the waves' path
same_problem  the check that two runs, each with its own model, are one problem on two grids
abrupt_sources  the low-pass filter of --bandwidth on a model's shots
rough_currents  a smooth curve through a current's rough samples, which is far quicker to solve
layout        where everything lies in the model's own axes, for the report
run           the conversion of a scene and its shots to a run to be judged
"""
