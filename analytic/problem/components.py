"""The names and units of the field's components and parts, and of the values that describe a problem."""

UNITS = {"Pi": "V m", "Er": "V/m", "Ez": "V/m", "Hphi": "A/m"}
COMPONENTS = tuple(UNITS)
#: The units of the values that describe a problem or a grid, by their names.
KEY_UNITS = (
    dict.fromkeys(("height", "r", "z", "cell_size"), "m")
    | dict.fromkeys(("width", "delay", "rise", "decay", "start", "stop"), "s")
    | {"frequency": "Hz", "bandwidth": "Hz", "phase": "rad"}
)

#: The direct and reflected waves exist on the source's side, and the transmitted wave on the other.
#: Each is zero elsewhere, so the three add up to the total. A head wave is part of the one on its side.
PARTS = ("total", "direct", "reflected", "transmitted")
