"""Which objects of a gprMax model become exact cylinders, and where."""

import pytest
from gprmax.fixtures import FIXTURES, MODEL, model_text, read_run

import dehoop

# The surface is at y = 0.32, the source at (0.21, 0.32), and the receiver at (0.29, 0.32).
EMPTY = model_text("pipe").rpartition("#cylinder")[0] + "#material: 9 0 1 0 clay\n#material: 9 0 1 5 ferrite\n"
METAL, CLAY, SAND = dehoop.Medium(pec=True), dehoop.Medium(9.0), dehoop.Medium(5.0, sigma=0.008)


def disc(x=0.25, y=0.11, radius=0.02, material="pec"):
    return f"#cylinder: {x} {y} 0 {x} {y} 0.002 {radius} {material}"


def with_objects(*lines):
    return read_run(EMPTY + "\n".join(lines), FIXTURES / "pipe.h5")


def cylinders(run):
    found = run.recordings[0].cylinders_at("rx1")
    return [(round(cylinder.x, 9), round(cylinder.z, 9), cylinder.radius, cylinder.medium) for cylinder in found]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([disc(0.2507, 0.1113, 0.0109)], [(0.04, -0.208, 0.0109, METAL)]),
        (["#sphere: 0.2507 0.1113 0 0.0109 clay"], [(0.04, -0.208, 0.0109, CLAY)]),
        ([disc(material="clay"), disc(0.2504, radius=0.01)], [(0.04, -0.21, 0.02, CLAY), (0.04, -0.21, 0.01, METAL)]),
        ([disc(), disc(radius=0.01, material="sand")], [(0.04, -0.21, 0.02, METAL), (0.04, -0.21, 0.01, SAND)]),
        ([disc(0.254, radius=0.01), disc(material="clay")], [(0.04, -0.21, 0.02, CLAY)]),
        ([disc(), "#box: 0.2 0.05 0 0.3 0.15 0.002 sand"], []),
        ([disc(material="sand")], []),
        ([disc(0.06, 0.35, 0.01, "clay")], [(-0.15, 0.03, 0.01, CLAY)]),
    ],
    ids=["rounded", "sphere", "core", "core-of-sand", "under-a-disc", "under-a-box", "of-sand", "in-the-air"],
)
def test_discs_become_cylinders_where_gprmax_puts_them(lines, expected):
    run = with_objects(*lines)
    assert cylinders(run) == expected
    assert not run.recordings[0].scatterers.other_echo_starts
    warnings = [warning for warning in run.warnings if "no exact echo" in warning]
    assert len(warnings) == lines[-1].startswith("#box")
    assert all("nothing is left once #box" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        (["#box: 0 0 0 0.5 0.1 0.002 clay", disc()], "cuts or touches a boundary"),
        ([disc(y=0.03)], "reaches into the PML"),
        ([disc(), disc(0.28)], "cuts or touches another cylinder"),
        ([disc(material="clay"), disc(0.256, radius=0.005)], "off its axis"),
        ([disc(), disc(0.27, material="sand")], "cuts or touches another cylinder"),
        ([disc(), "#box: 0.26 0.05 0 0.3 0.15 0.002 sand"], "painted over by #box"),
        ([disc(), "#cylindrical_sector: z 0.25 0.11 0 0.002 0.02 0 90 sand"], "painted over by #cylindrical_sector"),
        ([disc(material="clay"), disc(radius=0.01, material="ferrite")], "material that is not covered"),
        (["#cylinder: 0.2 0.11 0 0.3 0.11 0 0.02 pec"], "does not run straight through"),
        (["#sphere: 0.25 0.11 0.016 0.02 pec"], "well under its radius"),
    ],
)
def test_other_round_objects_end_the_window_and_the_warning_says_why(lines, reason):
    run = with_objects(*lines)
    assert cylinders(run) == []
    assert run.recordings[0].ends == run.recordings[0].scatterers.other_echo_starts != {}
    assert any("no exact echo" in warning and reason in warning for warning in run.warnings)


def test_a_cylinder_around_an_antenna_is_refused_with_the_reason():
    text = EMPTY.replace("#box", "no box") + disc(0.29, 0.32, 0.01, "clay")
    with pytest.raises(dehoop.NotApplicableError, match="since it holds a source or a receiver"):
        read_run(text, FIXTURES / "pipe.h5")


def test_a_cylinder_in_3d_has_no_exact_echo():
    with pytest.raises(dehoop.NotApplicableError, match="since it is in a 3-D model"):
        read_run(MODEL + "\n#cylinder: 0 0.1 0.1 0.2 0.1 0.1 0.03 pec")


def test_the_twenty_nearest_cylinders_are_taken():
    run = with_objects(*(disc(0.04 + 0.02 * index, radius=0.004) for index in range(22)))
    assert sorted(x for x, *_ in cylinders(run)) == pytest.approx([-0.15 + 0.02 * index for index in range(20)])
    assert any("line 12 and #cylinder on line 33, since each is past the limit" in text for text in run.warnings)
    assert run.recordings[0].scatterers.ends["rx1"] > run.recordings[0].ends["rx1"]


def test_each_trace_of_a_scan_sees_the_cylinder_from_its_own_source():
    (recording,) = read_run(model_text("pipe_scan"), FIXTURES / "pipe_scan_merged.h5").recordings
    offsets = [recording.cylinders_at(f"rx1_trace{number}")[0].x for number in range(1, 5)]
    assert offsets == pytest.approx([0.1, 0.06, 0.02, -0.02])
