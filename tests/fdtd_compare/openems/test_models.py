"""What a model's XML is taken to mean, and what is refused."""

import math

import numpy as np
import pytest
from openems.stored_runs import added, box, case_of, edited, read

from dehoop import InputError, Medium
from dehoop.fdtd_compare.openems.elements import parse_elements
from dehoop.fdtd_compare.openems.mesh import OpenemsMesh
from dehoop.fdtd_compare.openems.shapes import solid_of

SLAB = (-999, -999, -30), (999, 999, -10)
EDGE = box((0, 0, 0), (0, 0, 5))
# In the model `target`, as deep as its sphere.
DEEP = box((0, 0, -160), (9, 9, -150))
TRIANGLE = '<Vertex X1="1" X2="2"/><Vertex X1="3" X2="2"/><Vertex X1="3" X2="6"/>'


def slab(constants, priority=-1, tag="Material", attributes='Name="new"', inside="", **options):
    return added(tag, box(*SLAB, priority), attributes, f"<Property {constants}/>{inside}", **options)


def moved(transforms):
    return box((1, 2, 3), (3, 5, 4), inside=f"<Transformation>{transforms}</Transformation>")


@pytest.mark.parametrize(
    ("changes", "medium"),
    [
        ([slab('Epsilon="4,1,1" Kappa="0.1,0,0"')], {"eps_r": 4, "sigma": 0.1}),
        ([slab('Epsilon="4,4,4" Mue="2,2,2"', attributes='Isotropy="0"')], {"eps_r": 4, "mu_r": 2}),
        ([slab('Epsilon="4"', inside='<Weight Epsilon="1.5"/>')], {"eps_r": 6}),
        ([slab('Epsilon="4"'), slab('Epsilon="5"')], {"eps_r": 4}),
        ([slab('Epsilon="4"', -2), slab('Epsilon="5"')], {"eps_r": 5}),
        ([slab('EpsilonDelta="3" EpsilonRelaxTime="1e-9"', tag="DebyeMaterial")], {"debye": [(3, 1e-9)]}),
        ([slab('Epsilon="4" EpsilonDelta="3" EpsilonRelaxTime="1e-9"')], {"eps_r": 4}),
        ([slab('Epsilon="4"'), slab('Sigma="1"', -2)], {"eps_r": 4}),
    ],
)
def test_materials(tmp_path, changes, medium):
    run = read(edited(tmp_path, "fine", *changes))
    case = case_of(run)
    assert (case.upper, *case.layers, case.lower) == (Medium(2), Medium(**medium, thickness=0.02), Medium(pec=True))


@pytest.mark.parametrize(
    "change",
    [
        ('xmin="PML_8"', 'xmin="3"'),
        ('xmin="PML_8"', 'xmin="MUR"'),
        ("<openEMS>", "<Mesher/>\n<openEMS>"),
        ("<XLines>", "<XLines>0,\n 5,"),
        ('f0="800000000"', 'f0="800000000" Function="t<1 & t>0"'),
        ('Excite="0,0,1"', 'Excite="7,7,1"'),
        ('Excite="0,0,1">', 'Excite="0,0,0.5"><Weight X="x" Z="2"/>'),
        added("DumpBox", '<PolyhedronReader FileName="any.stl"/>'),
        added("Novelty", ""),
        added("Excitation", EDGE, 'Type="1" Excite="0,0,1" Enabled="0"'),
    ],
)
def test_what_leaves_the_problem_as_it_is(tmp_path, change):
    one, other = case_of(read("fine")), case_of(run := read(edited(tmp_path, "fine", change)))
    assert (one.media, one.source, one.receivers, run.warnings) == (other.media, other.source, other.receivers, [])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (('Type="0" Excite', 'Type="1" Excite'), r"line 21: <Excitation> 'dipole' is a hard source.*use a soft"),
        (('Type="0" Excite', 'Type="10" Excite'), "is a plane wave"),
        (('X="0" Y="0" Z="5"', 'X="0" Y="0" Z="15"'), "excites Ez on 3 edges"),
        (('Excite="0,0,1"', 'Excite="1,0,0"'), "excites no edge"),
        (('Excite="0,0,1">', 'Excite="0,0,1"><Weight Z="x*y"/>'), "formula in its <Weight>"),
        (added("Excitation", box((0, 0, 0), (5, 0, 0)), 'Excite="1,0,0"'), "excites Ex beside the Ez of"),
        (added("Excitation", '<Curve><Vertex X="0" Y="0" Z="0"/></Curve>', 'Excite="1,0,0"'), "but a <Curve>"),
        (added("LumpedElement", box((0, 0, 0), (0, 0, 5), -9), 'Name="port" R="50"'), "'port' is a circuit element"),
        (added("Metal", EDGE), "is in metal or on it"),
        (('Type="0" f0', 'Type="1" f0'), r"the waveform \(sine\) .* starts so abruptly .* give --bandwidth"),
        (('Type="0" f0', 'Type="4" f0'), "line 4: <Excitation> has Type = 4.*use SetGaussExcite"),
        (('fc="800000000"', 'fc="0"'), "has no bandwidth"),
        (("<FDTD ", '<FDTD CylinderCoords="1" '), "line 3: <FDTD> has a cylindrical mesh"),
        (('xmin="PML_8"', 'xmin="PML 8"'), "line 6: .*xmin = 'PML 8'; give PEC"),
        (('xmin="PML_8"', 'xmin="PML_80"'), "leaves no cell outside the PML"),
        (('xmin="PML_8"', 'xmin="PMC"'), "make the PMC boundary xmin absorbing"),
        (('Name="E" Type="2"', 'Name="E" Type="0"'), "has no field probe"),
        (('Name="E" Type="2"', 'Name="E" Type="3"'), "E holds E, and .* is a probe of H"),
        (('Name="E"', 'Name="../E"'), "does not name a file of its own"),
        (added("ProbeBox", EDGE, 'Name="E" Type="3"'), "does not name a file of its own"),
        (('<P1 X="60"', '<P1 X="55"'), "That is not where the model's mesh puts"),
        (('DeltaUnit="0.001"', 'DeltaUnit="0.01"'), "That is not where the model's mesh puts"),
        (('<P1 X="60"', '<P1 X="w/2"'), "has 'w/2' in X; write a number"),
        (slab('Epsilon="2,3,4"', attributes='Isotropy="0"'), "is anisotropic in Epsilon"),
        (slab('Epsilon="3"', attributes='Isotropy="0"'), "is anisotropic in Epsilon"),
        (slab('Sigma="1"'), "has a magnetic conductivity"),
        (slab('Epsilon="2"', inside='<Weight Epsilon="1+z"/>'), "has a formula for Epsilon in its <Weight>"),
        (slab('Epsilon="-2"'), r"line \d+: <Material> 'new': eps_r = -2"),
        (slab("", tag="LorentzMaterial"), "is a Drude or Lorentz material"),
        (added("Metal", '<PolyhedronReader FileName="a.stl"/>'), "<PolyhedronReader> is a shape whose extent is not"),
        (added("Metal", moved('<Shear Argument="1"/>')), "<Shear> is a transformation"),
        (added("Novelty", EDGE), "<Novelty> 'new' is an unknown kind of property"),
        (added("Metal", box((20, 20, 0), (25, 25, 5))), "too little of any trace.*remove the <Box> of <Metal> 'new'"),
    ],
)
def test_refusals(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        read(edited(tmp_path, "fine", change))


@pytest.mark.parametrize("tag", ["LumpedElement", "ConductingSheet", "LorentzMaterial"])
def test_a_material_that_is_not_covered_can_be_a_target(tmp_path, tag):
    run = read(edited(tmp_path, "target", ('Z="-160"', 'Z="-1600"'), added(tag, DEEP.replace('"0"', '"1"', 1))))
    assert f"remove the <Box> of <{tag}> 'new'" in run.warnings[0]
    assert all(recording.ends for recording in run.recordings)


def test_probes_that_are_not_judged_are_named(tmp_path):
    outside = added("ProbeBox", box((900, 0, 0), (900, 0, 0)), 'Name="far" Type="2"')
    assert read(edited(tmp_path, "fine", added("ProbeBox", EDGE, 'Name="u" Type="0"'), outside)).warnings == [
        "left out u: only field probes, of type 2 or 3, are judged",
        "left out far: outside the mesh",
    ]


def test_a_probe_with_several_shapes_has_numbered_files(tmp_path):
    second = '<ProbeBox Name="E" Type="2">\n        <Primitives>'
    folder = edited(tmp_path, "fine", (second, second + box((900, 0, 0), (900, 0, 0))))
    (folder / "E").rename(folder / "E_1")
    assert [receiver.name for receiver in case_of(read(folder)).receivers] == ["E_1"]


def test_faults_of_boundaries(tmp_path):
    def faults(folder):
        return [(fault.kind, fault.message) for fault in read(folder).faults if fault.kind != "near-pml"]

    assert faults("debye_film") == faults("python") == faults(edited(tmp_path, "fine", slab('Epsilon="3"'))) == []
    ((kind, message),) = faults("debye")
    assert (kind, "at z = 0 bounds Debye poles" in message) == ("smoothing-off", True)
    for change in slab('Epsilon="3"', 1), slab('Epsilon="3"', 0, first=True):
        ((kind, message),) = faults(edited(tmp_path, "fine", change))
        assert (kind, "Give the metal the highest priority" in message) == ("boundary-position", True)


def floor(top, bottom=-99):
    return added("Metal", box((-999, -999, bottom), (999, 999, top), 9))


@pytest.mark.parametrize(
    ("name", "change", "height"),
    [
        ("fine", floor(-28), -0.002),
        ("fine", floor(-26), 0.001),
        ("fine", floor(-27, -27), math.nan),
        ("layer", ('Y="-3"', 'Y="-3.1"'), 0.001),
        # Up is along -x.
        ("magnetic", ('<P1 X="0"', '<P1 X="1"'), 0.001),
        (
            "fine",
            added("Material", box((-999, -999, -20), (999, 999, 999), 10), inside='<Property Epsilon="2"/>'),
            -0.005,
        ),
    ],
)
def test_a_boundary_that_is_moved_has_its_rise_in_the_cases_frame(tmp_path, name, change, height):
    changes = [change, floor(-20)] if "Material" in change[1] else [change]
    faults = [fault for fault in read(edited(tmp_path, name, *changes)).faults if fault.kind == "boundary-position"]
    assert [fault.value for fault in faults] == pytest.approx([height], nan_ok=True)


@pytest.mark.parametrize(
    "change",
    [floor(-30, -43), added("Material", box((-999, -999, -52), (999, 999, -41)), inside='<Property Epsilon="5"/>')],
)
def test_a_face_behind_the_floor_is_no_fault(tmp_path, change):
    assert read(edited(tmp_path, "fine", change)).faults == []


def test_a_pole_that_openems_skips_is_named(tmp_path):
    run = read(edited(tmp_path, "debye", ('EpsilonRelaxTime_1="4e-10"', 'EpsilonRelaxTime_1="1e-11"')))
    assert "skips a Debye pole that relaxes within two time steps" in run.warnings[0]


@pytest.mark.parametrize(
    ("shape", "low", "high", "is_box"),
    [
        (moved(f'<Translate Argument="1,-2,3"/><Rotate_Z Argument="{math.pi / 2:g}"/>'), (-3, 2, 6), (0, 4, 7), True),
        (moved('<Rotate_X Argument="1"/><Scale Argument="1.2"/>'), (1.2, -2.7, 4), (3.6, 0.2, 7.6), False),
        (moved('<Scale3 Argument="2,1,-1"/>'), (2, 2, -4), (6, 5, -3), True),
        (moved('<Rotate_Origin Argument="1,2,0,2"/>'), (3.2, 0.4, -3.3), (6, 4.1, 0), False),
        (moved('<Matrix Argument="0,1,0,1,1,0,0,-3,0,0,1,2,0,0,0,1"/>'), (3, -2, 5), (6, 0, 6), True),
        (f'<LinPoly Elevation="2" NormDir="1" Length="-3">{TRIANGLE}</LinPoly>', (2, -1, 1), (6, 2, 3), False),
        (f'<RotPoly NormDir="1" RotAxisDir="0">{TRIANGLE}</RotPoly>', (2, -3, -3), (6, 3, 3), False),
        (
            '<CylindricalShell Radius="2" ShellWidth="1"><P1 X="1" Y="2" Z="3"/><P2 X="3" Y="5" Z="4"/>'
            "</CylindricalShell>",
            (-1.1, 0.5, 0.6),
            (5.1, 6.5, 6.4),
            False,
        ),
        (
            '<Sphere Radius="2"><Center X="1" Y="2" Z="3"/><Transformation><Scale Argument="1,1,3"/></Transformation>'
            "</Sphere>",
            (-1, 0, 3),
            (3, 4, 15),
            False,
        ),
        (
            '<Wire WireRadius="1"><Vertex X="1" Y="2" Z="3"/><Vertex X="4" Y="2" Z="-3"/></Wire>',
            (0, 1, -4),
            (5, 3, 4),
            False,
        ),
        ("<Polyhedron><Vertex>1,2,3</Vertex><Vertex>0,5,-1</Vertex></Polyhedron>", (0, 2, -1), (1, 5, 3), False),
    ],
)
def test_the_bounds_of_shapes(shape, low, high, is_box):
    solid = solid_of(parse_elements(shape).children[0], OpenemsMesh((np.arange(-9.0, 10) * 1e-3,) * 3, 1e-3))
    assert np.array([solid.low, solid.high]) * 1e3 == pytest.approx(np.array([low, high]), abs=0.06)
    assert solid.is_box == is_box
