"""Other programs' headers, units and extra columns, and the --columns that a refusal proposes."""

import json
import re
import shlex
import subprocess
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dehoop
from dehoop.suite.commands.parser import build_parser
from dehoop.suite.files.tables.trace_files import read_trace_files, read_traces
from dehoop.suite.files.tables.unit_prefixes import power_of
from support import make_case

ONE, TWO = make_case((0.5, 0.2)), make_case((2, 2), (0.5, 0.2))
NAMED = replace(TWO, receivers=[dehoop.Receiver("near", 1, 1), dehoop.Receiver("far", 2, 2)])
ROWS = "0\t1\n2\t3\n"
CST = '#Parameters = {{h=0.3}}\n#"Time / ns"\t"{} [1] [Real / {}]"\n#--------\n'
COMSOL = "% Model:    ground.mph\n% Date:     Jan 1 2026, 00:00\n% Table:    Table 1 - Point Evaluation 1\n% Time (ns)"
OPENEMS = "% time-domain electric field probe\n% start-coordinates: ({0}) m -> [5,0,2]\n% stop-coordinates: ({0}) m\n"
quick = settings(derandomize=True, max_examples=60, deadline=None, database=None)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("exports") / "export.txt"

    def read(text, case=ONE, columns=None):
        """The traces as lists by name, the times among them, and the warnings."""
        path.write_text(text, "utf-8")
        ((traces, skipped),) = read_trace_files([path], case, [columns])
        return {"t": traces.t.tolist()} | {".".join(key): values.tolist() for key, values in traces.items()}, skipped

    return read


def proposal(read, *arguments):
    with pytest.raises(dehoop.InputError, match="give it: --columns") as refusal:
        read(*arguments)
    return shlex.split(str(refusal.value).rpartition("give it: ")[2])[1]


@pytest.mark.parametrize(
    ("header", "name"),
    [
        (CST.format("E-Field (0.5 0 0.2)(Z)", "kV/m"), "b.Ez"),
        (CST.format("H-Field (2 0 2)(Y)", "A/mm"), "a.Hy"),
        (COMSOL + "       Electric field, z-component (kV/m), Point: (0.5, 0.2)\n", "b.Ez"),
        (COMSOL + " Magnetic field, phi component (kA/m), Point: (2, 2)\n", "a.Hphi"),
        (COMSOL + ",Electric field, r-component (V/mm), Point: (0.50001, 1E-17, 0.2)\n", "b.Er"),
        (COMSOL + ',"temw.Ez (kV/m), Point: (2, 0, 2)"\n', "a.Ez"),
        (OPENEMS.format("0.5,0,0.2") + "% t/ns\tEx/(kV/m)\n", "b.Ex"),
        ("Time / ns     a.Ez / kV/m\n", "a.Ez"),
        ('"% Model","ground.mph"\n"% Time (ns)","a.Ez (kV/m)"\n', "a.Ez"),
        ('"#""Time / ns"""\tE-Field (2 0 2)(Z) [1] [Real / kV/m]\n', "a.Ez"),
        ("t_ns b_E_z [kV m^-1]\n", "b.Ez"),
    ],
    ids=range(11),
)
def test_a_header_that_says_enough_is_read_with_its_units(read, header, name):
    assert read(header + ROWS, TWO) == ({"t": [0, 2e-9], name: [1e3, 3e3]}, [])


def test_comsols_names_may_have_one_space_between_them(read):
    names = [
        f"Electric field, {axis}-component (V/m), Point: ({at})" for axis, at in [("z", "2, 2"), ("r", "0.5, 0.2")]
    ]
    found, _ = read(f"{COMSOL}    {' '.join(names)}\n0   1   2\n", TWO)
    assert found == {"t": [0], "a.Ez": [1], "b.Er": [2]}


def test_csts_curves_may_stand_one_below_another(read):
    curves = [("E-Field (2 0 2)(X)", ROWS), ("E-Field (2 0 2)(Abs)", ROWS), ("E-Field (0.5 0 0.2)(Z)", "0\t5\n2\t7\n")]
    text = "\n".join(CST.format(name, "V/m") + rows for name, rows in curves)
    found, (skipped,) = read(text, TWO)
    assert found == {"t": [0, 2e-9], "a.Ex": [1, 3], "b.Ez": [5, 7]}
    assert "(Abs)" in skipped
    assert read(text, TWO, "t,-,-,b.Ez")[0] == {"t": [0, 2e-9], "b.Ez": [5, 7]}
    for other in text.replace("2\t7", "3\t7"), text.removesuffix("2\t7\n"), "ps".join(text.rsplit("ns", 1)):
        with pytest.raises(dehoop.InputError, match="line 14: starts a curve against other times"):
            read(other, TWO)


@pytest.mark.parametrize(
    ("text", "case", "cause", "columns"),
    [
        ("t(s), Y\n0, 1\n", ONE, "no column is named as a trace", "t (s),a.Ez"),
        ("t   ground.fdtd_far_Hy_50_0_20.dat\n0 1\n", NAMED, "unknown component", "t,far.Hy"),
        ("t,nera.Er (mV/m),step\n0,1,2\n", NAMED, "unknown receiver 'nera'; did you mean 'near'", "t,near.Er (mV/m),-"),
        ("t,near.Ez,fra.Ez\n0,1,2\n", NAMED, "unknown receiver 'fra'", "t,near.Ez,far.Ez"),
        ("t,Ez,Ez_exact\n0,1,2\n", ONE, "unknown component", "t,a.Ez,-"),
        ("t,Ez,Ez\n0,1,2\n", TWO, "several receivers", "t,a.Ez,b.Ez"),
        ("0 1\n", ONE, "line 1: no header", "t,a.Ez"),
        ("Exported as text\n0 1 2\n", TWO, "one column of times", "t,a.Ez,b.Ez"),
        ("0 1 2 3\n", ONE, "no header", "t,a.Er,a.Ez,a.Hphi"),
        ("0,1,2,3,4\n", ONE, "no header", "t,a.Pi,a.Er,a.Ez,a.Hphi"),
        (";Feld (A/m);Zeit (ns)\n0;1,5;2\n", ONE, "one column of times", "-,a.Hphi (A/m),t (ns)"),
        ("Zeit_ns,Feld mV/m oben\n0,1\n", ONE, "one column of times", "t (ns),a.Ez (mV/m)"),
        ("Zeit Feld\nns mV/m\n0 1\n", ONE, "one column of times", "t (ns),a.Ez (mV/m)"),
        ("t (ns) Ez source current\n0 1 2\n", ONE, "4 names, but the first row 3", "t (ns),a.Ez,-"),
        ("  Time / ns    H-Field (2 0 2)(Y) [1]/real\n-----\n0 1\n", ONE, "unknown component", "t (ns),a.Hy"),
        (CST.format("E-Field (500 0 200)(X)", "V/m") + ROWS, TWO, "no receiver; the origin", "t (ns),b.Ex (V/m)"),
        (OPENEMS.format("0.5,0,0.21") + "% t/s\tEz/(V/m)\n0 1\n", ONE, "no receiver", "t (s),a.Ez (V/m)"),
        (COMSOL + "  temw.Ez (mV/m), Point: 3\n0 1\n", ONE, "coordinates", "t (ns),a.Ez (mV/m)"),
        (
            COMSOL + "  Electric field, z-component (V/m), Point: (0.5, 0.2)\n0 1\n",
            make_case((0.5, 0.2), shape="line", direction="y"),
            "2-D model, whose y and z are the case's z and -y",
            "t (ns),a.Ey (V/m)",
        ),
    ],
    ids=range(19),
)
def test_names_that_do_not_say_enough_are_refused_with_columns_that_work(read, text, case, cause, columns):
    with pytest.raises(dehoop.InputError, match=cause):
        read(text, case)
    assert proposal(read, text, case) == columns
    assert set(read(text, case, columns)[0]) == set(re.sub(r" \(.*?\)", "", columns).split(",")) - {"-"}


@pytest.mark.parametrize("name", ["source", "step", "x", "dt", "Energy (J)", "|E|", "temw.normE (V/m)", "I_src (A)"])
def test_a_column_that_is_plainly_no_trace_is_skipped_with_a_warning(read, name):
    found, (skipped,) = read(f"{name},t,near.Ez\nany text,0,1\n,2,3\n", NAMED)
    assert found == {"t": [0, 2], "near.Ez": [1, 3]}
    assert skipped.startswith(f"export.txt: skipped {name.partition(' ')[0]!r}")


@pytest.mark.parametrize(
    "name", ["nera.Ez", "far.Ew", "far.source", "far", "farr", "Ezz", "Hphy", "E", "rx1", "farEz", "Y (V/m)", "tH"]
)
def test_a_column_that_may_be_a_trace_is_never_skipped(read, name):
    with pytest.raises(dehoop.InputError, match=r"unknown (receiver|component)"):
        read(f"t,near.Ez,{name}\n0,1,2\n", NAMED)


def test_a_name_with_a_space_does_not_shift_the_others_over_an_index(read):
    assert read("\tt\tEz\tmy note\n7\t0\t1\t2\n")[0] == {"t": [0], "a.Ez": [1]}


@pytest.mark.parametrize("head", ["Run time\nVersion 2\nt Ez", "My run (a)  time (ns)\n# t Ez", "t Ez\n# Es geht"])
def test_titles_and_comments_are_not_taken_for_names_or_units(read, head):
    assert read(f"{head}\n2 1\n") == ({"t": [2], "a.Ez": [1]}, [])


def test_columns_keep_the_headers_units_and_say_where_they_overrule_it(read):
    text = "t (ns),Er (mV/m),Ez\n2,1,5\n"
    found, warned = read(text, ONE, "t, a.Ez, -")
    assert found == {"t": [2e-9], "a.Ez": [1e-3]}
    assert warned == [
        "export.txt: --columns leaves out 'Ez'",
        "export.txt: against the header, --columns reads a.Er as a.Ez",
    ]
    found, (warned,) = read(text, ONE, "t (ps),Er,Ez")
    assert found["t"] == [2e-12]
    assert "t in ps, not ns" in warned
    assert read("Zeit/ns,Ez in mV/m\n2,1\n", ONE, "t,Ez")[0] == {"t": [2e-9], "a.Ez": [1e-3]}
    with pytest.raises(dehoop.InputError, match=r"'a.u.' is not V/m.*--columns overrules"):
        read("t,Y (a.u.)\n0,1\n", ONE, "t,Ez")
    assert read("t,Y (a.u.)\n0,1\n", ONE, "t,Ez (V/m)") == ({"t": [0], "a.Ez": [1]}, [])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("t", "names 1 column, but the file has 2"),
        ("t,,", "is not a name or - for each column"),
        ("t,-", "needs one column of times"),
        ("a.Er,a.Ez", "needs one column of times"),
        ("t,source", "unknown component 'source'"),
        ("t,c.Ez", "unknown receiver 'c'"),
    ],
)
def test_wrong_columns_are_refused(read, columns, message):
    with pytest.raises(dehoop.InputError, match=f"--columns: .*{message}"):
        read("0 1\n", ONE, columns)


def test_every_prefix_on_either_side_of_a_unit():
    powers = [*range(-30, 0, 3), -2, -1, 0, 1, 2, *range(3, 31, 3)]
    prefixes = dict(zip([*"qryzafpnµmcd", "", "da", *"hkMGTPEZYRQ"], powers, strict=True))
    for above, high in prefixes.items():
        for below, low in prefixes.items():
            assert power_of(f"{above}V/{below}m", "V/m") == power_of(f"{above}A·{below}m⁻¹", "A/m") == high - low
            assert power_of(f"{above}V {below}m", "V m") == high + low
            assert power_of(f"{above}A {below}m^2", "A m^2") == high + 2 * low
    for unit, base, power in ("PS", "s", -12), ("Ms", "s", -3), ("KV/CM", "V/m", 5), ("v/mm", "V/m", 3):
        assert power_of(unit, base) == power
    for unit in "MV/M", "mv/m", "V/MM", "V m", "V/m2", "dBV/m", "V":
        assert power_of(unit, "V/m") is None
    assert power_of("V m-1", "V m") is None


def test_a_natural_case_takes_bare_numbers_and_no_si_unit(read):
    case = replace(ONE, units="natural")
    assert (
        read("t (a/c),Ez\n2,1\n", case)[0] == read("t (ns),Ez\n2,1\n", case, "t (1),Ez")[0] == {"t": [2], "a.Ez": [1]}
    )
    for header in "t (s),Ez", "t,Ez (V/m)":
        with pytest.raises(dehoop.InputError, match="not for a case in natural units"):
            read(f"{header}\n2,1\n", case)
    with pytest.raises(dehoop.InputError, match=r"but 1\.0 follows 2\.0;"):
        read("t,Ez\n2,1\n1,1\n", case)


def test_without_a_case_the_receivers_keep_the_files_names(tmp_path):
    (path := tmp_path / "t.csv").write_text("t,'=Far.ez (mV/m),step\n0,1,2\n")
    with pytest.warns(UserWarning, match="skipped 'step'"):
        assert read_traces(path) == dehoop.Traces([0], {("=Far", "Ez"): [1e-3]})
    with warnings.catch_warnings(action="ignore"):
        assert list(read_traces(path, columns="t,-,x.Hy")) == [("x", "Hy")]
    with pytest.raises(dehoop.InputError, match="names no receiver"):
        read_traces(path, columns="t,Ez,-")


@quick
@given(
    st.text(
        st.characters(exclude_categories=["C", "Z"]) | st.sampled_from(" ,;\"'`$!\\()[].#=-*"), min_size=1, max_size=9
    ).filter(lambda name: name == name.strip())
)
def test_a_proposal_survives_a_shell_whatever_the_receivers_name(read, name):
    case, text = replace(ONE, receivers=[dehoop.Receiver(name, 1, 1)]), ",t,Y\n7,0,1\n"
    with pytest.raises(dehoop.InputError) as refusal:
        read(text, case)
    option = str(refusal.value).partition("give it: ")[2]
    pasted = subprocess.run(f"printf '%s\\n' {option}", shell=True, capture_output=True, check=True).stdout.decode()
    (columns,) = build_parser().parse_args(["check", "c.toml", "t.csv", *pasted.split("\n")[:-1]]).columns
    assert read(text, case, columns)[0] == {"t": [0], f"{name}.Ez": [1]}


@settings(quick, max_examples=100)
@given(st.data())
def test_any_header_gives_traces_or_a_message_whose_columns_settle_the_names(read, data):
    pieces = ["t", "Time", "Ez", "a.", "b", "E-Field", " (2 0 2)", "(Z)", " (ns)", " (V/m)", ", Point: ", "(nan, 1)"]
    names = st.lists(st.sampled_from([*pieces, " ", "/", '"', "3", "x", "#"]), max_size=4).map("".join)
    header = data.draw(st.sampled_from([",", "\t", "  "])).join(data.draw(st.lists(names, max_size=4)))
    text, columns = f"{header}\n0,1,2\n1,3,4\n", None
    for _ in range(2):
        try:
            found, _ = read(text, TWO, columns)
        except dehoop.InputError as error:
            option = str(error).partition("give it: ")[2]
            assert not (option and columns)
            columns = shlex.split(option)[1] if option else None
        else:
            assert all(len(values) == 2 for values in found.values())


def pasted(run, *arguments):
    code, _, error = run("check", *arguments)
    assert code == 2
    return run("check", *arguments, *shlex.split(error.partition("give it: ")[2]))[0]


def test_pasting_the_proposal_passes_and_a_skipped_column_is_in_the_report(run, case_file):
    case_file.write_text(case_file.read_text() + '[[receivers]]\nname = "Bob\'s $far"\nr = 3.0\nz = 0.5\n')
    exact = dehoop.solve(dehoop.load_case(case_file))
    near, far = exact["near", "Ez"], exact["Bob's $far", "Ez"]
    np.savetxt("1.txt", np.c_[exact.t * 1e9, near], header="t(ns), Y", comments="", delimiter=", ")
    np.savetxt("2.txt", np.c_[exact.t, far])
    np.savetxt("3.txt", np.c_[exact.t, near, exact.t], header="t near.Ez source")
    assert pasted(run, case_file, "1.txt", "2.txt") == 0
    assert len(json.loads(Path("out/summary.json").read_text())["comparisons"]) == 2
    assert pasted(run, case_file, "3.txt", "2.txt") == 0
    for page in "summary.json", "index.html":
        assert "3.txt: skipped" in Path("out", page).read_text()
    assert "once for each file" in run("check", case_file, "1.txt", "--columns", "t,Ez", "--columns", "t,Er")[2]


@pytest.mark.parametrize("model", ["model.in", "model.xml"])
def test_a_model_takes_no_columns(run, model):
    code, _, error = run("check", model, "output", "--columns", "t,Ez")
    assert code == 2
    assert "--columns: is for a case file's traces" in error
