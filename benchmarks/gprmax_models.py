"""Seeded random gprMax models, of a few dozen cells a side, whose objects often touch and cover each other."""

import numpy as np

MATERIALS = """\
#material: 4.1 0 1 0 sand
#material: 9.7 0.013 1 0 clay
#material: 2.3 0 3 0 ferrite
#material: 5.3 0.02 1 0 wet
#add_dispersion_debye: 1 2 1e-9 wet
#material: 6.9 0 1.5 40 absorber
#material: 3.7 0 1 0 plasma
#add_dispersion_drude: 1 1e9 1e8 plasma
#soil_peplinski: 0.5 0.5 2.0 2.66 0.001 0.25 loam"""
# Each material, and each kind of object, with its share of the draws.
NAMES = {"sand": 7, "pec": 5, "free_space": 4, "clay": 2, "wet": 2, "ferrite": 1, "absorber": 0.4, "plasma": 0.4}
RECTANGULAR = {"layer": 6, "sheet": 3, "box": 4, "plate": 2, "edge": 1}
OTHER_SHAPES = {"sphere": 2, "cylinder": 2, "pipe": 2, "triangle": 2, "cylindrical_sector": 1.5, "fractal_box": 0.7}
ONLY_IN_3D = {"ellipsoid": 0.7, "cone": 0.7, "thin_wire": 0.5, "magnetic_edge": 0.5}
PML_CELLS = 3


class RandomModel:
    """The model of one seed: 3-D, or 2-D in TM or TE mode along any axis. Half hold rectangular objects alone.

    Positions are drawn in cells, mostly on a few `planes` along each axis so that faces meet. They are written up to
    half a cell off the grid.
    """

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.mode = self.choose({"3D": 2, "TM": 2, "TE": 1})
        self.thin = None if self.mode == "3D" else int(rng.integers(3))
        self.axes = [axis for axis in range(3) if axis != self.thin]
        self.normal = int(rng.choice(self.axes))
        self.cells = rng.integers(18, 24, 3) if self.thin is None else rng.integers(24, 40, 3)
        self.spacing = rng.choice([0.002, 0.0025, 0.003], 3) if rng.random() < 0.4 else np.full(3, 0.002)
        self.planes = [rng.choice(np.arange(2, count - 1), 4, replace=False) for count in self.cells]
        self.is_off_grid = rng.random() < 0.6
        self.kinds = dict(RECTANGULAR)
        if rng.random() < 0.5:
            self.kinds |= OTHER_SHAPES | (ONLY_IN_3D if self.thin is None else {})

    def text(self):
        """The input file, which needs only a command to write its geometry."""
        rng = self.rng
        pml = np.where(rng.random((2, 3)) < 0.06, 0, PML_CELLS) * [axis in self.axes for axis in range(3)]
        along = self.thin if self.mode == "TM" else self.axes[0]
        lines = [
            f"#domain: {self.point(self.cells, exact=True)}",
            f"#dx_dy_dz: {' '.join(map(str, self.spacing))}",
            *([f"#domain_mode: {self.mode}"] if self.thin is not None else []),
            "#time_window: 2",
            f"#pml_cells: {' '.join(map(str, pml.ravel()))}",
            f"#dispersive_averaging: {rng.choice(['y', 'n'])}",
            "#waveform: ricker 1 1e9 pulse",
            f"#hertzian_dipole: {'xyz'[along]} {self.point(self.cells // 2)} pulse",
            MATERIALS,
        ]
        kinds = [self.choose(self.kinds) for _ in range(rng.integers(2, 8))]
        return "\n".join([*lines, *(getattr(self, kind)() for kind in kinds), ""])

    def choose(self, shares):
        return str(self.rng.choice(list(shares), p=np.divide(list(shares.values()), sum(shares.values()))))

    def length(self, axis, cells, exact=False):
        """A number of cells along an axis in m. Along the thin axis it is `inf`, which spans the model."""
        if axis == self.thin:
            return "inf"
        is_moved = self.is_off_grid and not exact and 0 < cells < self.cells[axis]
        return f"{(cells + is_moved * self.rng.uniform(-0.49, 0.49)) * self.spacing[axis]:.7g}"

    def point(self, cells, exact=False):
        return " ".join(self.length(axis, cells[axis], exact) for axis in range(3))

    def radius(self):
        return f"{self.rng.uniform(1.3, 5) * self.spacing.max():.5g}"

    def material(self, count=3):
        """One material, with or without smoothing, or now and then one for each of `count` axes."""
        if self.rng.random() < 0.05:
            return " ".join(self.choose(NAMES) for _ in range(count))
        return self.choose(NAMES) + (self.choose({"": 4, " y": 2, " n": 3}) if count == 3 else "")

    def sheet_material(self):
        return "pec" if self.rng.random() < 0.75 else self.material(2)

    def corners(self, spans=0.15):
        """Two corners, in cells. Each side reaches the domain's faces with the probability `spans`."""
        sides = []
        for count, planes in zip(self.cells, self.planes, strict=True):
            choices = [0, count, *planes] if self.rng.random() < 0.85 else np.arange(count + 1)
            sides.append([0, count] if self.rng.random() < spans else sorted(self.rng.choice(choices, 2, False)))
        return np.array(sides).T

    def centre(self):
        """A point on one of the planes, or a few cells from it."""
        near = [self.rng.choice(planes) + self.rng.choice([0, self.rng.integers(-4, 5)]) for planes in self.planes]
        return np.clip(near, 1, self.cells - 1)

    def layer_corners(self):
        corners = np.array([[0, 0, 0], self.cells])
        corners[:, self.normal] = self.corners()[:, self.normal]
        return corners

    def between(self, points, exact=False):
        return " ".join(self.point(cells, exact) for cells in points)

    def flattened(self, corners, axes):
        for axis in axes:
            corners[:, axis] = self.rng.choice(self.planes[axis])
        return corners

    def layer(self):
        return f"#box: {self.between(self.layer_corners())} {self.material()}"

    def box(self):
        return f"#box: {self.between(self.corners())} {self.material()}"

    def sheet(self):
        return f"#plate: {self.between(self.flattened(self.layer_corners(), [self.normal]))} {self.sheet_material()}"

    def plate(self):
        corners = self.flattened(self.corners(), [self.rng.choice([self.normal, *self.axes])])
        return f"#plate: {self.between(corners)} {self.sheet_material()}"

    def line(self, inset=0):
        """The ends of an edge that the mode computes, at least `inset` cells from the domain's faces."""
        along = self.thin if self.mode == "TM" else self.rng.choice(self.axes)
        ends = self.flattened(self.corners(), [axis for axis in range(3) if axis != along])
        return self.between(np.clip(ends, inset, self.cells - inset))

    def edge(self):
        return f"#edge: {self.line()} {self.choose({'pec': 3, 'sand': 1, 'free_space': 1})}"

    def magnetic_edge(self):
        return f"#magnetic_edge: {self.line()}"

    def thin_wire(self):
        return f"#thin_wire: {self.line(PML_CELLS + 1)} 2e-4"

    def sphere(self):
        centre = self.point(self.centre()).replace("inf", "0")
        return f"#sphere: {centre} {self.radius()} {self.material()}"

    def ellipsoid(self):
        return f"#ellipsoid: {self.point(self.centre())} {' '.join(self.radius() for _ in 'xyz')} {self.material()}"

    def ends(self):
        """The ends of a cylinder: mostly along an axis, and in 2-D along the thin one."""
        if self.thin is None and self.rng.random() < 0.3:
            return self.between([self.centre(), self.centre()])
        along = self.rng.integers(3) if self.thin is None else self.thin
        return self.between(np.where(np.arange(3) == along, self.corners(), self.centre()))

    def cylinder(self):
        return f"#cylinder: {self.ends()} {self.radius()} {self.material()}"

    def pipe(self):
        """Two small cylinders on one axis, clear of the PML. They may have the same radius."""
        along = self.rng.integers(3) if self.thin is None else self.thin
        ends = self.between(np.where(np.arange(3) == along, self.corners(), self.rng.integers(8, self.cells - 7)))
        radii = self.rng.choice([0.004, 0.007, 0.0095], 2)
        return "\n".join(f"#cylinder: {ends} {radius} {self.material()}" for radius in radii)

    def cone(self):
        return f"#cone: {self.ends()} {self.radius()} {self.radius()} {self.material()}"

    def prism(self):
        """The axis of a prism, and its first and last plane. In 3-D it may have no thickness."""
        axis = self.rng.choice([self.normal, *self.axes]) if self.thin is None else self.thin
        low, high = self.corners()[:, axis]
        return axis, low, low if self.thin is None and self.rng.random() < 0.5 else high

    def triangle(self):
        axis, low, high = self.prism()
        points = np.where(np.arange(3) == axis, low, [self.centre() for _ in range(3)])
        thickness = self.length(axis, high - low)
        material = self.material() if high > low else self.choose(NAMES)
        return f"#triangle: {self.between(points)} {thickness} {material}"

    def cylindrical_sector(self):
        (axis, low, high), centre = self.prism(), self.centre()
        across = " ".join(self.length(other, centre[other]) for other in range(3) if other != axis)
        start = self.length(axis, low)
        extent = f"{start} {self.length(axis, high) if high > low else start}"
        angles = f"{self.rng.integers(0, 180)} {self.rng.integers(60, 180)}"
        material = self.material() if high > low else self.choose(NAMES)
        return f"#cylindrical_sector: {'xyz'[axis]} {across} {extent} {self.radius()} {angles} {material}"

    def fractal_box(self):
        """A box of a mixture, or of one material with a rough upper face, on which there may be water."""
        corners = self.layer_corners() if self.rng.random() < 0.6 else self.corners()
        name, smoothing = f"rough{self.rng.integers(10**6)}", self.rng.choice(["y", "n"])
        start, top = f"#fractal_box: {self.between(corners, exact=True)} 1.5 1 1 1", corners[1, self.normal]
        if top > self.cells[self.normal] - 3 or top < 4 or self.rng.random() < 0.3:
            return f"{start} 3 loam {name} 1 {smoothing}"
        corners[0, self.normal] = top
        heights = " ".join(self.length(self.normal, top + step) for step in (-2, 2))
        face = self.between(corners, exact=True)
        lines = [
            f"{start} 1 {self.choose({'sand': 2, 'clay': 1})} {name} 1 {smoothing}",
            f"#add_surface_roughness: {face} 1.5 1 1 {heights} {name} 1",
        ]
        if self.rng.random() < 0.3:
            lines.append(f"#add_surface_water: {face} {self.length(self.normal, top + 1)} {name}")
        return "\n".join(lines)
