"""Columns of B are read as mu H, and no other quantity is ever proposed as a component."""

import shlex
from dataclasses import replace

import numpy as np
import pytest

import dehoop
from dehoop.analytic.problem.constants import VACUUM_PERMEABILITY as MU_0
from dehoop.suite.files.tables.trace_files import read_trace_files
from dehoop.suite.files.tables.unit_prefixes import power_of
from support import make_case

ONE = make_case((0.5, 0.2))
# The receiver a is in the air, b in ground of mu_r = 3, and c on the surface.
MAGNETIC = make_case((1, 0.5, 1), (1, 0.5, -1), (1, 0.5, 0), lower=(4.0, 3.0), direction="x")


@pytest.fixture
def read(tmp_path):
    def read(header, case=ONE, columns=None, row="0,2"):
        """The first value of each trace by its name, and the warnings."""
        (path := tmp_path / "export.csv").write_text(f"{header}\n{row}\n", "utf-8")
        ((traces, warned),) = read_trace_files([path], case, [columns])
        return {".".join(key): values[0] for key, values in traces.items()}, warned

    return read


def refusal(read, *arguments, **options):
    """The message of a refusal, and the --columns that it proposes, or None."""
    with pytest.raises(dehoop.InputError) as error:
        read(*arguments, **options)
    message, _, option = str(error.value).partition("give it: ")
    return message, shlex.split(option)[1] if option else None


@pytest.mark.parametrize(
    ("name", "component", "teslas"),
    [
        ("a.By (T)", "Hy", 2),
        ("By", "Hy", 2),
        ("a_B_phi [nT]", "Hphi", 2e-9),
        ("bz / µT", "Hz", 2e-6),
        ("Br/(mT)", "Hr", 2e-3),
        ("a.Bx (Wb/m²)", "Hx", 2),
        ("Bx (mWb cm^-2)", "Hx", 20),
        ("Bx (V s/m^2)", "Hx", 2),
        ("Bx (picotesla)", "Hx", 2e-12),
        ("Bx (mG)", "Hx", 2e-7),
        ('"Magnetic flux density, z-component (T), Point: (0.5, 0.2)"', "Hz", 2),
        ("temw.By (T)", "Hy", 2),
        ("B-Field (0.5 0 0.2)(Y) [1] [Real / T]", "Hy", 2),
    ],
)
def test_b_is_divided_by_mu(read, name, component, teslas):
    assert read(f"t,{name}") == ({f"a.{component}": pytest.approx(teslas / MU_0, rel=1e-15)}, [])


@pytest.mark.parametrize("unit", ["MT", "PT", "t", "dt", "T/s", "A/m", "Wb"])
def test_what_may_not_be_teslas_is_refused(read, unit):
    assert power_of(unit, "T") is None
    assert f"the unit '{unit}' is not T" in refusal(read, f"t,By ({unit})")[0]


@pytest.mark.parametrize(("units", "mu_0"), [("si", MU_0), ("natural", 1)])
def test_mu_is_that_of_the_receivers_medium_and_on_a_boundary_of_the_one_above(read, units, mu_0):
    case = replace(MAGNETIC, units=units)
    found, warned = read("t,a.Bx,b.Bx,c.Bz", case, row="0,6,6,6")
    assert (found, warned) == (pytest.approx({"a.Hx": 6 / mu_0, "b.Hx": 2 / mu_0, "c.Hz": 6 / mu_0}), [])
    found, (warning,) = read("t,c.Bx", case)
    assert found == {"c.Hx": 2 / mu_0}
    assert "read as the value above it, or outside a cylinder, for c.Bx" in warning


def test_only_a_boundary_where_mu_changes_leaves_a_doubt(read):
    layers = [dehoop.Medium(mu_r=2, thickness=0.1), dehoop.Medium(mu_r=5, thickness=0.2)]
    layered = replace(MAGNETIC, layers=layers, receivers=[dehoop.Receiver("a", 1, -0.3)])
    found, (_,) = read("t,By", layered)
    assert found == pytest.approx({"a.Hy": 0.4 / MU_0})
    for case in make_case((1, 0)), make_case((1, 0), upper=(1, 2), lower="pec"):
        assert not read("t,By", case)[1]
    pipe = dehoop.Cylinder(x=1, z=-1, radius=0.5, medium=dehoop.Medium(mu_r=9))
    on_pipe = replace(make_case((1, 0, -0.5), shape="line", direction="y"), cylinders=[pipe])
    assert len(read("t,Bx", on_pipe)[1]) == 1


def test_b_needs_a_case_and_its_own_name_and_is_the_same_trace_as_h(read):
    assert "give the case" in refusal(read, "t,a.By", None)[0]
    assert "if it is B, name it so" in refusal(read, "t,By (T)", columns="t,Hy")[0]
    assert "not for a case in natural units" in refusal(read, "t,By (T)", replace(ONE, units="natural"))[0]
    message, columns = refusal(read, "t,Hy,By", row="0,1,2")
    assert ("a.Hy is given twice, since B is read as mu H" in message, columns) == (True, "t,a.Hy,-")


@pytest.mark.filterwarnings("ignore:no trace is given")
def test_a_solvers_b_passes_only_with_the_right_mu():
    exact = dehoop.solve(MAGNETIC)
    dehoop.assert_matches(MAGNETIC, exact.t, {("b", "By"): 3 * MU_0 * exact["b", "Hy"]}, tolerance=1e-9)
    with pytest.raises(AssertionError):
        dehoop.assert_matches(MAGNETIC, exact.t, {("b", "By"): MU_0 * exact["b", "Hy"]})


def test_a_scalar_with_the_name_of_b_is_a_parameter(tmp_path):
    np.savez(path := tmp_path / "run.npz", t=[0, 1], Ez=[1, 2], bx=0.5)
    ((traces, (warning,)),) = read_trace_files([path], ONE, [None])
    assert (list(traces), "skipped 'bx'" in warning) == ([("a", "Ez")], True)


@pytest.mark.parametrize(
    ("name", "proposed"),
    [
        ("B_y[1] (Wb/m²)", "a.By (Wb/m²)"),
        ("By_nT", "a.By (nT)"),
        ("Y (T)", "a.By (T)"),
        ("flux density", "a.Bphi"),
        ("B", "a.Bphi"),
        ("H", "a.Hphi"),
        ("magnetic field", "a.Hphi"),
        ("Magnetic field intensity x", "a.Hx"),
        ("probe B", "a.Ez"),
        ("field by solver", "a.Ez"),
    ],
)
def test_a_proposal_keeps_the_field_that_a_name_or_unit_gives(read, name, proposed):
    assert refusal(read, f"t,{name}")[1] == f"t,{proposed}"


@pytest.mark.parametrize(
    ("names", "quantity"),
    [
        (["dBz/dt", "a.dBdt_z", "dBz_dt (nT/s)", "∂B/∂t", "dHz/dt", "a.Ez_dot", "rx (T/s)", "dB/dt z"], "a rate of"),
        (["a.Dz", "Dx", "D", "a_D_y", "probe (C/m²)", "Electric displacement field z"], "the electric flux density"),
        (["a.Jz", "probe (A/m^2)", "current"], "a current"),
        (["a.Az", "rx1 (mV)"], "a voltage"),
        (["a.Sx", "Energy (J)"], "a power"),
        (["a.Etheta"], "a spherical"),
        (["|E|", "|B| (T)", "abs(Ez)", "a.|Hz|", "E-Field (0.5 0 0.2)(Z) [1] [Imaginary Part]"], "a magnitude"),
    ],
    ids=range(7),
)
def test_another_quantity_is_named_and_never_proposed(read, names, quantity):
    for name in names:
        message, columns = refusal(read, f"t,{name}")
        assert (quantity in message, columns) == (True, None), name
        assert refusal(read, f"t,{name},rx2", row="0,1,2")[1] == "t,-,a.Ez"


def test_columns_that_call_a_rate_of_change_b_are_warned_of(read):
    assert read("t,dBz/dt", columns="t,Bz")[1] == ["export.csv: against the header, --columns reads 'dBz/dt' as Bz"]


def test_a_receivers_name_is_no_quantity_and_a_frequency_is_no_time(read):
    assert refusal(read, "t,D probe", replace(ONE, receivers=[dehoop.Receiver("D", 1, 1)]))[1] == "t,D.Ez"
    assert refusal(read, "Frequency (GHz),Ez")[1] is None


@pytest.mark.parametrize(
    ("name", "hint"), [("B_x[1] (T)", "Hz, Bphi, Br, Bx, By, Bz"), ("a.Bzz", "did you mean 'Bz'?")]
)
def test_the_hint_for_an_unknown_component_knows_of_b(read, name, hint):
    assert hint in refusal(read, f"t,{name}")[0]
