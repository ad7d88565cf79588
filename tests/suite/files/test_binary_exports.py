"""MATLAB's and Excel's files give the numbers that were saved, within the limits of any trace file."""

import io
import struct
import tracemalloc
import zipfile
import zlib
from contextlib import suppress

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import dehoop
from dehoop.suite.files.cases.waveform_files import read_waveform
from dehoop.suite.files.tables import mat5_arrays, trace_files, xlsx_sheets
from dehoop.suite.files.tables.trace_files import read_trace_files
from support import make_case

ONE, TWO = make_case(), make_case((1, 1), (2, 2))
T, EZ = np.array([0.0, 1.5e-9, 3e-9]), np.array([-1.25, 2e5, 3e-120])
EXPECTED = dehoop.Traces(T, {("a", "Ez"): EZ})
SHEET = "xl/worksheets/sheet1.xml"
quick = settings(derandomize=True, max_examples=25, deadline=None, database=None)


def mat5(variables, packed=False):
    scipy.io.savemat(stream := io.BytesIO(), variables, do_compression=packed)
    return b"MATLAB 5.0".ljust(116) + stream.getvalue()[116:]  # without the date


def mat7(variables):
    return mat5(variables, packed=True)


def mat73(variables, more=lambda file: None):
    def write(group, variables):
        for name, value in variables.items():
            if isinstance(value, dict):
                write(member := group.create_group(name), value)
            else:
                array = np.frombuffer(value.encode("utf-16-le"), "u2") if isinstance(value, str) else value
                member = group.create_dataset(name, data=np.atleast_2d(array).T, compression="gzip")
            member.attrs["MATLAB_class"] = np.bytes_({dict: "struct", str: "char"}.get(type(value), "double"))

    with h5py.File(stream := io.BytesIO(), "w", userblock_size=512) as file:
        write(file, variables)
        more(file)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + stream.getvalue()[128:]


def npz(variables):
    np.savez(stream := io.BytesIO(), **variables)
    return stream.getvalue()


def workbook(*sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"Run {number}")
        sheet.sheet_state = "hidden" if number in hidden else "visible"
        for row in rows:
            sheet.append(list(row))
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def xlsx(variables):
    return workbook([variables, *np.column_stack(list(variables.values())).tolist()])


def edited(data, changes, method=zipfile.ZIP_DEFLATED):
    """An archive with each of some parts passed through a function, or added."""
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream := io.BytesIO(), "w", method) as new:
        for name in dict.fromkeys([*old.namelist(), *changes]):
            new.writestr(name, changes.get(name, bytes)(old.read(name) if name in old.namelist() else b""))
    return stream.getvalue()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("binary") / "export"

    def read(data, case=ONE, columns=None):
        path.write_bytes(data)
        return read_trace_files([path], case, [columns])[0]

    return read


@pytest.mark.parametrize("write", [mat5, mat7, mat73, xlsx])
@quick
@given(values=st.lists(st.floats(-1e300, 1e300).map(lambda x: float(f"{x:.15g}")), min_size=1, max_size=9))
def test_any_numbers_come_back(read, write, values):
    t = np.arange(len(values)) / 4
    found = read(write({"b_Hphi": np.array(values), "time_ns": t, "a_Ez": -np.array(values)}), TWO)
    assert found == (dehoop.Traces(t / 1e9, {("b", "Hphi"): values, ("a", "Ez"): -np.array(values)}), [])


@pytest.mark.parametrize("write", [mat5, mat7, mat73])
def test_a_workspace_is_read_for_its_traces_and_its_structures_name_receivers(read, write):
    others = {"T": 300.0, "h": 0.3, "note": "abc", "grid": np.ones((4, 5)), "source": T}
    traces, warned = read(write(others | {"a": {"label": "x", "Ez": EZ[:, None], "gain": 2.0}, "t": T}), TWO)
    assert traces == EXPECTED
    assert all(f"'{name}'" in " ".join(warned) for name in [*others, "a.label", "a.gain"])


@pytest.mark.parametrize("write", [mat5, mat73, npz])
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_matrix_is_a_table_without_a_header(read, write, turn):
    data = write({"data": turn(np.c_[T, EZ])})
    with pytest.raises(dehoop.InputError, match=r'--columns "t,a.Ez"'):
        read(data)
    assert read(data, columns="t,a.Ez") == (EXPECTED, [])
    data = write({"Hy": turn(np.c_[EZ, -EZ]), "t": T})
    with pytest.raises(dehoop.InputError, match=r"are 'Hy:1', 'Hy:2' and 't'.*--columns .a.Hy,b.Hy,t.$"):
        read(data, TWO)
    assert read(data, TWO, "-,b.Hy,t")[0] == dehoop.Traces(T, {("b", "Hy"): -EZ})


@pytest.mark.parametrize("write", [mat5, mat7, mat73, npz])
@pytest.mark.parametrize(
    ("array", "message"),
    [
        (EZ + 1j, "real numbers"),
        ("abc", "real numbers"),
        (EZ[:2], "has 2 values for 3 times"),
        (np.ones((3, 3)), "is square"),
        (np.ones((3, 2, 2)), "has shape"),
    ],
    ids=range(5),
)
def test_a_trace_that_is_no_list_of_real_numbers_is_refused(read, write, array, message):
    with pytest.raises(dehoop.InputError, match=f"export: Er .*{message}"):
        read(write({"t": T, "Ez": EZ, "Er": array}))


def variable(name, shape, kind, data, order="<", size=None):
    """A level 5 variable of class double, whose values are stored as the type `kind` and claim this `size`."""
    body = struct.pack(f"{order}8I", 6, 8, 6, 0, 5, 8, *shape) + struct.pack(f"{order}I4s", len(name) << 16 | 1, name)
    body += struct.pack(f"{order}2I", kind, size or len(data)) + data + bytes(-len(data) % 8)
    return struct.pack(f"{order}2I", 14, len(body)) + body


def test_matlab_may_store_doubles_as_small_integers_in_either_byte_order(read):
    for order, mark in ("<", b"\0\1IM"), (">", b"\1\0MI"):
        field = variable(b"Ez", (3, 1), 3, struct.pack(f"{order}3h", -300, 0, 7), order)
        data = b"MATLAB".ljust(124) + mark + variable(b"t", (1, 3), 2, bytes([0, 1, 200]), order) + field
        assert read(data)[0] == dehoop.Traces([0, 1, 200], {("a", "Ez"): [-300, 0, 7]})


def test_a_signalling_nan_is_a_nan(read):
    data = mat5({"t": T[:1]}) + variable(b"Ez", (1, 1), 9, struct.pack("<Q", 0x7FF0000000000001))
    assert np.isnan(read(data)[0]["a", "Ez"]).all()


def test_a_sheet_is_read_as_a_text_table_is(read):
    rows = [["My run"], [], [None, "Time", "a.Ez", 'my "note"'], [None, "ns", "V/m"]]
    rows += [[None, 0, "-1.25", "first\tof\nthree"], [], [None, 1.5, 200000], [None, 3, 3e-120]]
    traces, warned = read(workbook([["t", "Er"], [0, 1]], [], [["Notes", 1]], rows, hidden=[1]))
    assert traces == EXPECTED
    assert warned[1] == "export: only the sheet 'Run 4' was read, not 'Run 3'"
    with pytest.raises(dehoop.InputError, match=r'--columns "-,t,a.Ez"'):
        read(workbook([[None, 0, 1]]))
    for cell, message in (None, "empty"), ("=A3*2", "empty"), (True, "'TRUE'"), ("#DIV/0!", "'#DIV/0!'"):
        with pytest.raises(dehoop.InputError, match=f"line 3: Ez is {message}"):
            read(workbook([["t", "Ez"], [0, 1], [1, cell]]))


def test_shared_strings_saved_formulas_and_cells_without_references(read):
    strings = b"<sst><si><t>t</t></si><si><r><t>E</t></r><r><t>z</t></r><rPh><t>ii</t></rPh></si></sst>"
    link = b'<Relationship Id="s" Type="x/sharedStrings" Target="sharedStrings.xml"/></Relationships>'
    sheet = b"""<x:worksheet xmlns:x="x"><x:row><x:c t="s"><x:v>0</x:v></x:c><x:c t="s"><x:v>1</x:v></x:c></x:row>
        <x:row><x:c><x:v>2</x:v></x:c><x:c><x:f>A2*3</x:f><x:v>6</x:v></x:c></x:row></x:worksheet>"""
    changes = {
        "xl/sharedStrings.xml": lambda _: strings,
        "xl/_rels/workbook.xml.rels": lambda old: old.replace(b"</Relationships>", link),
        SHEET: lambda _: sheet,
    }
    assert read(edited(xlsx({"t": T}), changes))[0] == dehoop.Traces([2], {("a", "Ez"): [6]})


@pytest.mark.parametrize("write", [mat7, mat73, xlsx])
def test_rows_are_limited_and_a_waveform_is_read(read, write, tmp_path, monkeypatch):
    (tmp_path / "pulse").write_bytes(write({"t": np.arange(4.0), "f": np.array([0.0, 1, 1, 0])}))
    assert read_waveform(tmp_path / "pulse", "C m").values.tolist() == [0, 1, 1, 0]
    monkeypatch.setattr(trace_files, "MOST_SAMPLES", 2)
    with pytest.raises(dehoop.InputError, match=r"more than 2 (rows|times)"):
        read(write({"t": T, "Ez": EZ}))


@pytest.mark.parametrize(("write", "module"), [(mat7, mat5_arrays), (xlsx, xlsx_sheets)])
def test_the_limit_of_size_holds_for_what_a_file_unpacks_to(read, write, module, monkeypatch):
    data = write({"t": np.arange(2000.0), "Ez": np.zeros(2000)})
    monkeypatch.setattr(module, "MOST_BYTES", len(data))
    with pytest.raises(dehoop.InputError, match="unpacks to more than the limit"):
        read(data)


BOMB = 20_000_000


def packed(data):
    return mat5({"t": T}) + struct.pack("<2I", 15, len(data := zlib.compress(data, 1))) + data


def chunk_bomb(file):
    dataset = file.create_dataset("Ez", (3,), "f8", compression="gzip")
    dataset.id.write_direct_chunk((0,), zlib.compress(bytes(BOMB), 1))


def in_sheet(old, new):
    return edited(xlsx({"t": T, "Ez": EZ}), {SHEET: lambda text: text.replace(old, new, 1)})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: packed(variable(b"Ez", (1, 3), 9, bytes(BOMB))), "longer than its shape allows"),
        (lambda: packed(variable(b"Ez", (1, 3), 9, bytes(24)) + bytes(BOMB)), "longer than it claims"),
        (lambda: packed(variable(b"Ez", (3, 10**9), 9, b"")), "more than 10,000,000 times or"),
        (lambda: mat73({}, lambda file: file.create_dataset("t", (10**12,), "f8", chunks=(9,))), "more than 10,000"),
        (lambda: mat73({"t": T}, lambda file: file.create_dataset("Ez", (3,), "f8")), "never written"),
        (lambda: mat73({"t": T}, chunk_bomb), "does not unpack to its size"),
        (lambda: mat73({"t": T}, lambda file: file.create_dataset("Ez", data=EZ, compression="lzf")), "than deflate"),
        (lambda: in_sheet(b"<v>", b"<v>" + b"1" * BOMB), "longer than Excel allows"),
        (lambda: in_sheet(b"<v>", b'<v a="' + b"1" * BOMB + b'">'), "tag of its XML is too long"),
        (lambda: in_sheet(b"<v>", b"<v>" * (BOMB // 3)), "nested too deeply"),
        (lambda: in_sheet(b'<row r="4"', b'<row r="4000000000"'), "beyond Excel's last"),
        (lambda: in_sheet(b'r="B4"', b'r="ZZZZ4"'), "beyond Excel's last column"),
        (lambda: in_sheet(b"<worksheet", b'<!DOCTYPE w [<!ENTITY e "1">]><worksheet'), "entities are never expanded"),
        (lambda: edited(xlsx({"t": T}), {"xl/workbook.xml": lambda old: old + b" " * BOMB}), "unpacks to more"),
        (lambda: edited(npz({"t": T, "Ez": EZ}), {}, zipfile.ZIP_BZIP2), "other than deflate"),
    ],
    ids=range(15),
)
def test_a_small_file_that_claims_or_unpacks_to_much_is_refused_without_holding_it(read, make, message):
    data = make()
    tracemalloc.start()
    try:
        with pytest.raises(dehoop.InputError, match=message):
            read(data)
        assert tracemalloc.get_traced_memory()[1] < BOMB / 3
    finally:
        tracemalloc.stop()


def test_nothing_outside_a_matlab_file_is_read(read, tmp_path):
    EZ.tofile(raw := tmp_path / "raw")
    with h5py.File(other := tmp_path / "other.h5", "w") as file:
        file["Ez"] = EZ
    layout = h5py.VirtualLayout((3,), "f8")
    layout[:] = h5py.VirtualSource(other, "Ez", (3,))
    for more in (
        lambda file: file.update(Ez=h5py.ExternalLink(other, "Ez")),
        lambda file: file.update(out=h5py.ExternalLink(other, "/"), Ez=h5py.SoftLink("/out/Ez")),
        lambda file: file.create_dataset("Ez", (3,), "f8", external=[(raw, 0, 24)]),
        lambda file: file.create_virtual_dataset("Ez", layout),
    ):
        with pytest.raises(dehoop.InputError, match=r"Ez is a link.*never followed"):
            read(mat73({"t": T}, more))


@pytest.mark.filterwarnings("ignore:.*is not UTF-8")
@pytest.mark.parametrize("write", [mat5, mat7, mat73, xlsx, "sheet"])
def test_a_damaged_file_gives_increasing_times_or_a_message_and_never_a_crash(read, write):
    random, book = np.random.default_rng(1), xlsx({"t": T, "Ez": EZ})

    def damaged(data):
        data = bytearray(data)
        for at in random.choice(np.flatnonzero(data), random.integers(1, 4)):
            data[at] = random.choice([0, 1, 255, ord("9"), random.integers(256)])
        return bytes(data[: random.integers(len(data))] if random.random() < 0.1 else data)

    whole = book if write in (xlsx, "sheet") else write({"t": T, "a": {"Ez": EZ}})
    for _ in range(150):
        with suppress(dehoop.InputError):
            traces, _ = read(edited(book, {SHEET: damaged}) if write == "sheet" else damaged(whole))
            assert (np.diff(traces.t) > 0).all()
            # A checksum covers the numbers in these.
            assert write not in (mat7, xlsx) or traces == EXPECTED
