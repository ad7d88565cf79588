"""Cylinders in case files: what the keys mean, how each misuse is named, and `solve` on such a file."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from cylinder_file import CYLINDER_FILE

import dehoop
from dehoop import Cylinder, Medium
from support import CASE_FILE

GROUND = "[lower]\neps_r = 6.0\n"
CORE = "z = -0.16\nradius = 0.034\npec = true\n"
REBARS = "".join(f"[[cylinders]]\nx = {index + 1}\nz = -1\nradius = 0.01\npec = true\n" for index in range(19))


def in_units(units):
    """The same problem in either system of units. The natural unit of length is the metre."""
    if units == "si":
        return CYLINDER_FILE
    text = CYLINDER_FILE.replace("0.5e9", repr(0.5e9 / 299792458))
    for time in 3, 8:
        text = text.replace(f"{time}e-9", repr(time * 0.299792458))
    return f'units = "natural"\n{text}'


def test_a_file_gives_the_cylinders_in_any_letter_case(case_file):
    text = CYLINDER_FILE.replace("eps_r = 3.0", "EPS_R = 3\nsigma = 0.1\ndebye = [{ delta_eps = 2, tau = 1e-9 }]")
    case_file.write_text(text.replace("cylinders", "Cylinders").replace("radius", "Radius"))
    assert dehoop.load_case(case_file).cylinders == (
        Cylinder(x=0.05, z=-0.16, radius=0.04, medium=Medium(3.0, sigma=0.1, debye=[(2.0, 1e-9)])),
        Cylinder(x=0.05, z=-0.16, radius=0.034, medium=Medium(pec=True)),
    )


def test_without_a_lower_medium_the_upper_one_is_everywhere(case_file):
    case_file.write_text(CASE_FILE.replace("[lower]", "[upper]"))
    case = dehoop.load_case(case_file)
    assert case.lower == case.upper == Medium(9.0)
    case_file.write_text(CYLINDER_FILE.replace(GROUND, "").replace("-0.16", "-0.02"))
    assert dehoop.load_case(case_file).cylinders[0].z == -0.02


@pytest.mark.parametrize("units", ["si", "natural"])
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-0.16", "-0.035", "cylinders[0]: with z = -0.035 and radius = 0.04 it cuts or touches the boundary at z = 0"),
        ("-0.16", "-0.04", "cylinders[0]: with z = -0.04 and radius = 0.04 it cuts or touches"),
        (GROUND, f"{GROUND}[[layers]]\nthickness = 0.15\neps_r = 2\n", "touches the boundary at z = -0.15"),
        (GROUND, "[lower]\npec = true\n", "cylinders[0].z = -0.16: lies inside the metal"),
        (CORE, CORE.replace("-0.16", "-0.2"), "cylinders[1]: cuts, touches or lies within cylinders[0]"),
        (CORE, CORE.replace("-0.16", "-0.161"), "for a core and its shell give both the same x and z"),
        ("0.034", "0.04", "cylinders[1]: has the axis and the radius of cylinders[0]"),
        ("x = 0.05\nz = -0.16", "x = 0.01\nz = 0.06", "source.height = 0.05: at x = 0 the source lies in or on cyl"),
        ("z = 0.05", "z = -0.16", "receivers: 'near' at x = 0.08, y = 0, z = -0.16 lies inside cylinders[0]"),
        ('shape = "line"', "", 'source.shape = "point": cylinders are solved in 2-D only'),
        ("radius = 0.04", "", "cylinders[0].radius: this key is missing"),
        ("x = 0.05", "", "cylinders[0].x: this key is missing"),
        (CORE, "radius = 0.034", "cylinders[1].z: this key is missing"),
        ("radius = 0.04", "raduis = 0.04", "cylinders[0].raduis: unknown key; did you mean 'radius'?"),
        ("eps_r = 3.0", "epsr = 3.0", "cylinders[0].epsr: unknown key; did you mean 'eps_r'?"),
        ("radius = 0.04", "diameter = 0.08", "cylinders[0].diameter: unknown key; give the radius, which is half"),
        ("radius = 0.04", "r = 0.04", "cylinders[0].r: unknown key; give the radius as radius"),
        ("z = -0.16", "depth = 0.16", "cylinders[0].depth: unknown key; give the height z"),
        ("z = -0.16", "y = -0.16", "cylinders[0].y: unknown key; a cylinder is endless along y"),
        ("pec = true", 'material = "pec"', "cylinders[1].material: unknown key; give the medium's own keys"),
        ("eps_r = 3.0", "conductivity = 1", "cylinders[0].conductivity: unknown key; give the conductivity as sigma"),
        ("eps_r = 3.0", "thickness = 0.006", "cylinders[0].thickness: a cylinder has none; for a shell, add"),
        ("eps_r = 3.0", "eps_r = -3.0", "cylinders[0].eps_r = -3.0: must be a number"),
        ("eps_r = 3.0", "debye = [{ tau = 1 }]", "cylinders[0].debye[0].delta_eps: this key is missing"),
        ("0.034", "0", "cylinders[1].radius = 0: must be a number"),
        ("0.034", '"34 mm"', "cylinders[1].radius = '34 mm'"),
        ("x = 0.05", "x = nan", "cylinders[0].x = nan"),
        ("pec = true", "pec = true\neps_r = 2", "cylinders[1].eps_r: a perfect conductor (cylinders[1].pec) takes no"),
        ("pec = true", 'pec = "yes"', "cylinders[1].pec = 'yes'"),
        ("[[cylinders]]", "[[cylinder]]", "cylinder: unknown key; did you mean 'cylinders'?"),
        ("[source]", f"{REBARS}[source]", "cylinders: there are 21; must be at most 20"),
        ("[lower]", "[lowr]", "lowr: unknown key; did you mean 'lower'?"),
        ("[lower]", "[[layers]]\nthickness = 1", "lower: this key is missing"),
    ],
    ids=lambda value: value[:20],
)
def test_a_misuse_exits_2_with_one_line_that_names_the_key(run, case_file, units, old, new, message):
    assert old in in_units(units)
    case_file.write_text(in_units(units).replace(old, new))
    code, _, error = run("solve", case_file, "--out", "a.csv")
    assert (code, error.count("\n")) == (2, 1)
    assert error.startswith(f"dehoop: error: {case_file}: ")
    assert message in error
    assert units == "si" or not {"m", "m;", "(S/m)"} & set(error.split())
    assert list(Path().iterdir()) == [Path(case_file.name)]


@pytest.mark.parametrize("count", [1, 2])
def test_single_brackets_are_named(run, case_file, count):
    case_file.write_text(CASE_FILE + "[cylinders]\nx = 1\nz = -1\nradius = 0.1\n" * count)
    code, _, error = run("solve", case_file, "--out", "a.csv")
    assert (code, "cylinders" in error, "in double brackets" in error) == (2, True, True)


@pytest.mark.parametrize("units", ["si", "natural"])
@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--method cagniard", "cylinders"),
        ("--method paper", "use the exact solution"),
        ("--method vanderpol", "cylinders"),
        ("--inversion fourier", "cylinders"),
    ],
)
def test_a_method_that_cannot_take_cylinders_exits_2(run, case_file, units, flags, words):
    # On the boundary, the cylinders are all that keeps Van der Pol's formula from applying.
    case_file.write_text(in_units(units).replace("height = 0.05", "height = 0").replace("z = 0.05", "z = 0"))
    code, _, error = run("solve", case_file, "--out", "a.csv", *flags.split())
    assert (code, words in error, Path("a.csv").exists()) == (2, True, False)


def test_the_scattered_part_is_the_total_less_the_flat_ground_in_either_units(run, case_file):
    echoes = {}
    for units in "si", "natural":
        case_file.write_text(in_units(units))
        case = dehoop.load_case(case_file)
        for part in "total", "scattered":
            assert run("solve", case_file, "--out", f"{part}.csv", "--part", part)[0] == 0
        total, echo = (dehoop.Traces.load(f"{part}.csv", case)["near", "Hx"] for part in ("total", "scattered"))
        flat = dehoop.solve(replace(case, cylinders=()))["near", "Hx"]
        assert np.abs(echo).max() > 0.01 * np.abs(total).max()
        assert np.abs(total - flat - echo).max() < 1e-9 * np.abs(total).max()
        echoes[units] = echo
    # H is a current over a length, so it has the same value in both.
    assert np.abs(echoes["si"] - echoes["natural"]).max() < 1e-9 * np.abs(echoes["si"]).max()
