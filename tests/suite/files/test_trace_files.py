"""Trace files as people save them give the numbers of a clean one, or a message with the line and the cause."""

import io
import pickle
import zipfile
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dehoop
from dehoop.suite.files.output.trace_writing import write_csv, write_npz
from dehoop.suite.files.tables import text_tables
from dehoop.suite.files.tables.trace_files import read_traces
from support import make_case

ONE, TWO = make_case(), make_case((1, 1), (2, 2))
EXPECTED = dehoop.Traces([0.0, 1.5e-9, 3e-9], {("a", "Ez"): [-1.25, 2e5, 3e-120]})
quick = settings(derandomize=True, max_examples=150, deadline=None, database=None)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("traces")

    def read(data, case=ONE, name="traces.csv"):
        (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return read_traces(folder / name, case)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "t,a.Ez\n0,-1.25\n1.5e-9,2e5\n3e-9,3e-120",
        "# t a.Ez\n0,-1.25\n1.5e-9,2e5\n3e-9,3e-120\n",
        "Run 3, time step 2\n12 20 2026\n# t, then the field\n\nTIME , A.EZ\n\n"
        "0 , -1.25\n,\n1.5e-9 , 2e5 # peak\n# gap\n3e-9 , 3e-120\n\n",
        "  Time (ns)   Ez [mV/m]\n 0.0D+00 -1.25D+03\n 1.5d0 2D8\n 3. 3.0-117\n",
        "sep=;\nt;Ez;\n0;\u22121,25;\n1,5E-09;200000;\n3E-09;3E-120;\n;;\n",
        '"t","a.Ez"\n"0","-1,25"\n"1,5e-9","2e5"\n"3e-9","3e-120"\n',
        "time_ps\ta.E_z\n0\t-1,25\n1500\t2e5\n3000\t3e-120\n",
        "Ez t\n-1,25 0\n2e5 1,5e-9\n3e-120 3e-9\n",
        ",t,a.Ez\n0,0,-1.25\n1,1.5e-9,2e5\n2,3e-9,3e-120\n",
        "% t/ns,Ez\n0,-1.25\n1.5,+2e5\n3,3e-120\n",
        "# t Ez\n# ns V/m\n0 -1.25\n1.5 2e5\n3 3e-120\n",
        "# t a.Ez\n# Time domain\n0 -1.25\n1.5e-9 2e5\n3e-9 3e-120\n",
        "t,Ez\n[NS],V/m\n0,-1.25\n1.5,2e5\n3,3e-120\n",
        "t [µs] | Ez\n-------|----\n0 | -1.25\n.0015 | 2e5\n.003 | 3e-120\n",
    ],
    ids=range(14),
)
def test_forms_that_people_save(read, text):
    found = read(text)
    assert list(found) == list(EXPECTED)
    np.testing.assert_allclose([found.t, found["a", "Ez"]], [EXPECTED.t, EXPECTED["a", "Ez"]], rtol=3e-16)


@quick
@given(
    values=st.lists(st.floats(), min_size=2, max_size=16).map(lambda values: np.resize(values, (2, len(values)))),
    separator=st.sampled_from([",", ", ", ";", "\t", " ", "   "]),
    comma=st.booleans(),
    exponent=st.sampled_from("eEdD"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    preamble=st.sampled_from(["", "# ", "My run\n", "! made by a solver; t in s\n\n#"]),
    case_of=st.sampled_from([str.upper, str.lower, str]),
)
def test_any_mixture_of_forms_gives_the_same_numbers(
    read, values, separator, comma, exponent, encoding, newline, preamble, case_of
):
    t = np.arange(values.shape[1]) * 1.1e-9
    mark = "," if comma and "," not in separator else "."
    rows = [
        [f"{value:.17e}".replace("e", exponent).replace(".", mark) for value in row]
        for row in zip(t, *values, strict=True)
    ]
    text = preamble + "\n".join(separator.join(row) for row in [map(case_of, ["t", "b.Hphi", "a.Pi"]), *rows])
    assert read(text.replace("\n", newline).encode(encoding), TWO) == dehoop.Traces(
        t, {("b", "Hphi"): values[0], ("a", "Pi"): values[1]}
    )


@quick
@given(
    st.text(
        st.characters(exclude_categories=["C", "Z"]) | st.sampled_from(" ,;\"'()[].#=t"), min_size=1, max_size=12
    ).filter(lambda name: name == name.strip())
)
def test_any_receivers_name_survives_both_formats(read, name):
    case = replace(ONE, receivers=[dehoop.Receiver(name, 1, 1)])
    traces = dehoop.Traces(EXPECTED.t, {(name, component): EXPECTED["a", "Ez"] for component in ("Er", "Ez")})
    for write, file in (write_csv, "traces.csv"), (write_npz, "traces.npz"):
        stream = io.BytesIO()
        write(stream, traces)
        assert read(stream.getvalue(), case, file) == traces


@pytest.mark.filterwarnings("ignore:.*is not UTF-8")
@quick
@given(st.data())
def test_a_damaged_file_gives_increasing_times_or_a_message_and_never_a_crash(read, data):
    stream, name = io.BytesIO(), data.draw(st.sampled_from(["traces.csv", "traces.npz"]))
    (write_csv if name.endswith("csv") else write_npz)(stream, EXPECTED)
    damaged = bytearray(stream.getvalue())
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(damaged)))
        damaged[at : at + data.draw(st.integers(0, 3))] = data.draw(
            st.binary(max_size=2) | st.sampled_from([b",", b"\n", b'"', b" "])
        )
    with suppress(dehoop.InputError):
        assert (np.diff(read(bytes(damaged), name=name).t) > 0).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header was found"),
        ("title\n0,1\n1,2\n", "line 2: no header"),
        ("t,a.Ez\n", "line 1: no row of numbers"),
        ("t,a.Ez\n0,1\n\n1,2,3\n", "line 4: has 3 values where the header has 2"),
        ("t,a.Ez,b.Ez\n0,1,2\n1,2\n", "line 3: has 2 values where the header has 3"),
        ("t,a.Ez\n0,0,1,5\n", "line 2: has 4 values .* decimal commas"),
        ("t,a.Ez,b.Ez\n0,1,2\n1,,2\n", "line 3: a.Ez is empty"),
        ("t,a.Ez\n0,1\n1,\n", "line 3: a.Ez is empty"),
        ("a.Ez,t\n1,0\n#NUM!,1\n", "line 3: a.Ez is '#NUM!'"),
        ("a.Ez t\n1 0\n##### 1\n", "line 3: a.Ez is '#####'"),
        ("t,a.Ez\n0,1\n1,1_000\n", "line 3: a.Ez is '1_000', not a number"),
        ("t,a.Ez\n0,1\nt,a.Ez\n1,2\n", "line 3: t is 't'"),
        ("t,a.Ez\nO,1\n1,2\n", "line 2: .* is neither a row of numbers"),
        ("t,a.Ez\n# note\n# ns,5\n0,1\n1,2\n", "line 3: .* is neither a row of numbers"),
        ("t,a.Ez\n0,1\n2,1\n# note\n1,1\n", "line 5: times must increase.*sort"),
        ("t,a.Ez\n0,1\n0,1\n", "line 3: times must increase.*more digits"),
        ("t,a.Ez\n0,1\nnan,1\n", "line 3: the time is nan"),
        ("#\nt,c.Ez\n0,1\n", "line 2: 'c.Ez': unknown receiver 'c'"),
        ("t,a.Ew\n0,1\n", "unknown component 'Ew'"),
        ("t,Ez\n0,1\n", "several receivers"),
        ("t,a.Ez,A.ez\n0,1,1\n", "a.Ez is given twice"),
        ("t,time,a.Ez\n0,0,1\n", "one column of times"),
        ("t (steps),a.Ez\n0,1\n", "the unit 'steps' is not s"),
        ("t,a.Ez (A/m)\n0,1\n", "the unit 'A/m' is not V/m"),
        ("T,A.EZ (MV/M)\n0,1\n", "the unit 'MV/M'"),
        ("t;a.Ez\n0.5;1\n1;1,234\n", "line 3: .* ambiguous"),
        ("t,a.Ez\n0,1\0\n", "not a text file"),
    ],
    ids=lambda value: value[:16],
)
def test_what_is_ambiguous_or_broken_is_named_with_its_line(read, text, message):
    with pytest.raises(dehoop.InputError, match=f"traces.csv.*{message}"):
        read(text, TWO)


def test_the_spellings_of_a_blow_up(read):
    words = ["NaN", "-nan(ind)", "1.#QNAN", "******", "Infinity", "-1.#INF"]
    found = read("t Ez\n" + "\n".join(f"{index} {word}" for index, word in enumerate(words)))["a", "Ez"]
    np.testing.assert_array_equal(found, [np.nan] * 4 + [np.inf, -np.inf])


def test_pickles_are_never_loaded(read, tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    stream = io.BytesIO()
    np.savez(stream, t=np.array([Trap()], dtype=object), Ez=[1.0])
    for data, name in (
        (stream.getvalue(), "traces.npz"),
        (pickle.dumps(Trap()), "traces.npz"),
        (pickle.dumps(Trap()), "t.pkl"),
    ):
        with pytest.raises(dehoop.InputError, match=r"pickle|not a readable"):
            read(data, name=name)
    assert not (tmp_path / "sprung").exists()


def test_sizes_beyond_the_limits_are_refused_before_reading(read, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(text_tables.MOST_BYTES + 10**6)
    with pytest.raises(dehoop.InputError, match="over the limit of 2,000 MB"):
        read_traces(tmp_path / "huge.csv", ONE)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive, archive.open("t.npy", "w") as member:
        np.lib.format.write_array_header_1_0(member, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)})
    with pytest.raises(dehoop.InputError, match="more than 10,000,000 times"):
        read(stream.getvalue(), name="traces.npz")
