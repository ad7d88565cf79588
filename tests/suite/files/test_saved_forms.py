"""What spreadsheets, CST and Octave save around a table: notes, formulas, other sheets, wrapped and marked headers."""

import csv
import io
import itertools
import struct
import zipfile
import zlib
from dataclasses import replace

import openpyxl
import pytest

import dehoop
from dehoop.suite.files.tables.trace_files import read_trace_files
from support import make_case

ONE = make_case((0.5, 0.2))
TABLE = [["t (ns)", "a.Ez"], [0, 1.5], [1, -2.5], [2, 4], [3, 8]]
EXPECTED = dehoop.Traces([0, 1e-9, 2e-9, 3e-9], {("a", "Ez"): [1.5, -2.5, 4, 8]})


def workbook(*changes, **sheets):
    """A workbook of these sheets, with each change (old, new) made in its XML."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(edited := io.BytesIO(), "w") as new:
        for name in old.namelist():
            text = old.read(name).decode().replace("<v></v>", "<v />").replace("<v/>", "<v />")
            for change in changes:
                text = text.replace(*change)
            new.writestr(name, text)
    return edited.getvalue()


def sheet(rows):
    return workbook(traces=rows)


def typed(rows, separator=","):
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
    return text.getvalue().encode()


def exported(rows, separator=","):
    """A table as a spreadsheet exports it, with all its rows equally long."""
    width = max(map(len, rows))
    return typed([[*row, *[""] * (width - len(row))] for row in rows], separator)


def with_tabs(rows):
    return exported(rows, "\t")


@pytest.fixture
def read(tmp_path):
    def read(data, columns=None):
        (path := tmp_path / "export").write_bytes(data)
        return read_trace_files([path], ONE, [columns])[0]

    return read


def beside(table, row, cells):
    """A table with more cells at the end of one row, which may be the row beneath it."""
    rows = [*table, ["", ""]]
    return [*rows[:row], rows[row] + cells, *rows[row + 1 :]]


@pytest.mark.parametrize("write", [sheet, typed, exported, with_tabs])
@pytest.mark.parametrize("table", [TABLE, [["t", "a.Ez"], ["ns", "V/m"], *TABLE[1:]]], ids=["plain", "units"])
def test_a_note_to_the_right_of_any_row_is_no_part_of_the_table(read, write, table):
    notes = [["", "peak of Ez, 1,5 % off"], ["", "eps_r", 9], ["", "", "time", 12.5], ["", 'a "long"\nnote (V)']]
    for row, cells in itertools.product(range(len(table) + 1), notes):
        assert read(write(beside(table, row, cells))) == (EXPECTED, []), (row, cells)
    for row in range(1, len(table) + 1):
        assert read(write(beside(table, row, ["arrival time"]))) == (EXPECTED, []), row


@pytest.mark.parametrize("write", [sheet, exported])
def test_notes_to_the_left_and_a_block_of_settings(read, write):
    for row in range(len(TABLE) + 1):
        rows = [["see 1,2" * (index == row), "", *cells] for index, cells in enumerate([*TABLE, ["", ""]])]
        assert read(write(beside(rows, 1, ["", "too"]))) == (EXPECTED, []), row
    settings = [["", "Source", "Value"], ["", "height", 0.5], ["", "width", 2], [], []]
    rows = [row + more for row, more in zip(TABLE, settings, strict=True)]
    assert read(write(rows)) == read(write(rows), "t,Ez") == read(write(rows), "t,Ez,-,-,-") == (EXPECTED, [])
    assert read(write(rows[1:]), "t (ns),Ez")[0] == EXPECTED
    traces, (warning,) = read(write(beside(TABLE, 0, ["Ez is the field"])))
    assert (traces, "skipped 'Ez is the field'" in warning) == (EXPECTED, True)


def test_a_number_that_touches_a_row_is_a_note_only_in_a_sheet(read):
    for row in 1, 3:
        assert read(sheet(beside(TABLE, row, [7]))) == (EXPECTED, [])
        for cell in 7, "mV/m":
            with pytest.raises(dehoop.InputError, match="3 values"):
                read(typed(beside(TABLE, row, [cell])))


@pytest.mark.parametrize("write", [sheet, exported])
def test_a_trace_beyond_an_empty_column_is_no_note(read, write):
    rows = [[*row, "", "a.Er" if row is TABLE[0] else 5] for row in TABLE]
    assert read(write(rows))[0]["a", "Er"].tolist() == [5] * 4
    rows[1][-1] = ""
    with pytest.raises(dehoop.InputError, match=r"line 2: a\.Er is empty"):
        read(write(rows))


def test_a_header_may_be_wrapped(read):
    wrapped = [["t\r\n(ns)", "a.Ez\n(V/m)"], *TABLE[1:]]
    assert read(typed(wrapped)) == read(sheet([["t_x000D_\n(ns)", "a.Ez_x000a_(V/m)"], *TABLE[1:]])) == (EXPECTED, [])
    with pytest.raises(dehoop.InputError, match=r"line 8: a\.Ez is 'x'"):
        read(typed([*wrapped, [4, "x"]]))
    assert read(b't (ns),Ez,note\n0,1.5,a\n1,-2.5,"\n2,4,"\n3,8,b')[0] == EXPECTED  # ditto marks join no rows


@pytest.mark.parametrize(
    "text",
    [
        "```csv\nt (ns),Ez\n0,1.5\n1,-2.5\n2,4\n3,8\n```\n",
        "t \uff08ns\uff09,Ez\n0,\uff11\uff0e\uff15\n1,\uff0d2.5\n2,4\n3,8\n",
        "Ez (V/m),% Time (ns)\n1.5,0\n-2.5,1\n4,2\n8,3\n",
        *(
            f'#"Time / ns"\t"E-Field (0.5 0 0.2)(Z){mark}"\n#---\n0\t1.5\n1\t-2.5\n2\t4\n3\t8\n'
            for mark in (" [1] [Real Part]", " [Real Part]", " [pw] [Re] / V/m", " [1] [Real]", " [1]", "", " [V/m]")
        ),
    ],
    ids=range(10),
)
def test_pasted_typed_and_marked_forms(read, text):
    assert read(text.encode()) == (EXPECTED, [])


@pytest.mark.parametrize("separator", "\t,;")
def test_csts_curves_one_below_another_may_pass_through_a_spreadsheet(read, separator):
    rows = [['#"Time / ns"', "E-Field (0.5 0 0.2)(Z) [1] [Real Part]"], [0, 1], [1, 2]]
    rows += [['#"Time / ns"', "H-Field (0.5 0 0.2)(Y) [1] [Real / mA/m]", ""], [0, 3], [1, 4]]
    expected = dehoop.Traces([0, 1e-9], {("a", "Ez"): [1, 2], ("a", "Hy"): [3e-3, 4e-3]})
    assert read(exported(rows, separator)) == read(sheet(rows)) == (expected, [])


def test_an_accent_may_be_saved_apart_from_its_letter(tmp_path):
    (path := tmp_path / "export.csv").write_text("t,pre\u0300s.Ez\n0,1\n", "utf-8")
    case = replace(ONE, receivers=[dehoop.Receiver("pr\xe8s", 1, 1)])
    assert list(dehoop.Traces.load(path, case)) == [("pr\xe8s", "Ez")]


def test_only_the_real_part_of_a_cst_signal_is_a_trace(read):
    names = [f"E-Field (0.5 0 0.2)(Z) [1] [{part}]" for part in ("Imaginary Part", "Real / kV/m", "Magnitude / V/m")]
    traces, (_,) = read(typed([["Time / ns", *names], [0, 1, 2, 3]], "\t"))
    assert traces == dehoop.Traces([0], {("a", "Ez"): [2e3]})


@pytest.mark.parametrize(
    "setup",
    [[["source", 0, 0.6], ["air", 1.2, 0.4]], [["x", "z"], [1, 2]], [["t", "current"], [0, 1], [1, 2]], [[1, 2, 3]]],
    ids=range(4),
)
def test_a_sheet_of_settings_is_passed_over(read, setup):
    warning = "export: only the sheet 'traces' was read, not 'setup'"
    assert read(workbook(setup=setup, traces=TABLE)) == (EXPECTED, [warning])
    for row, fault in ([4, "x"], "a.Ez is 'x'"), ([1, 1], "times must increase"):
        with pytest.raises(dehoop.InputError, match=f"export, sheet 'traces', line 6: {fault}"):
            read(workbook(setup=setup, traces=[*TABLE, row]))


def test_a_sheet_that_may_hold_the_traces_is_never_passed_over(read):
    with pytest.raises(dehoop.InputError, match=r"sheet 'mine', line 1: 'q\.Ez': unknown receiver"):
        read(workbook(mine=[["t", "q.Ez"], [0, 1]], exact=TABLE))
    assert read(workbook(mine=TABLE[1:], other=[["t", "Er"], [0, 1]]), "t (ns),Ez")[0] == EXPECTED
    assert read(workbook(setup=[["source", 0, 0.6]], mine=TABLE[1:]), "t (ns),Ez")[0] == EXPECTED


FORMULAS = [TABLE[0], *([t, f"={value}"] for t, value in TABLE[1:])]
AS_ZERO, AS_CALCULATED = ("<v />", "<v>0</v>"), ('fullCalcOnLoad="1"', "")


@pytest.mark.parametrize(
    ("rows", "changes", "message"),
    [
        (FORMULAS, [AS_ZERO], "the formulas of a.Ez were never calculated"),
        ([*TABLE[:2], ["=A2+1", 2], ["=A3+1", 3]], [AS_ZERO], "the formulas of t were never calculated"),
        (FORMULAS, [], "line 2: .* its formula was never calculated"),
        ([*TABLE, ["=A5+1", "=B5"]], [], "line 6: t is empty, as its formula was never calculated"),
        ([TABLE[0], ["=0", "=1"]], [], "line 2: .* its formula was never calculated"),
    ],
    ids=range(5),
)
def test_formulas_that_were_never_calculated_are_refused(read, rows, changes, message):
    with pytest.raises(dehoop.InputError, match=message):
        read(workbook(*changes, traces=rows))


def test_saved_values_are_read_and_a_column_of_zeros_is_in_doubt(read):
    saved = [(f"<f>{value}</f><v />", f"<f>{value}</f><v>{value}</v>") for _, value in TABLE[1:]]
    assert read(workbook(*saved, traces=FORMULAS)) == (EXPECTED, [])
    for changes in [], [AS_ZERO]:
        assert read(workbook(*changes, traces=beside(TABLE, 2, ["", "=MAX(B:B)"]))) == (EXPECTED, [])
    assert "were all saved as 0" in read(workbook(AS_ZERO, AS_CALCULATED, traces=FORMULAS))[1][0]
    with_zeros = [[*row, "a.Er" if row is TABLE[0] else "=0"] for row in FORMULAS]
    assert not read(workbook(*saved, AS_ZERO, AS_CALCULATED, traces=with_zeros))[1]
    assert "formulas of a.Er were all saved as 0" in read(workbook(*saved, AS_ZERO, traces=with_zeros))[1][0]


def octave_array(kind, shape, name, content):
    """An array as (bytes, the bytes that Octave counts for it but does not write), from its content in that form."""
    body = struct.pack("<8I2H4s", 6, 8, kind, 1, 5, 8, *shape, 1, len(name) or 1, name) + b"".join(
        x for x, _ in content
    )
    unwritten = sum(count for _, count in content)
    return struct.pack("<2I", 14, len(body) + unwritten) + body, unwritten


@pytest.mark.parametrize("is_compressed", [False, True])
def test_octave_miscounts_a_small_character_matrix_wherever_it_is(read, is_compressed):
    def numbers(name, values):
        return octave_array(6, (4, 1), name, [(struct.pack("<2I4d", 9, 32, *values), 0)])

    def letters(name=b""):
        return octave_array(4, (2, 2), name, [(struct.pack("<2H4s", 16, 4, b"EExz"), 4)])

    cell = octave_array(1, (1, 3), b"c", [letters()] * 3)
    fields = {b"one": letters(), b"many": cell, b"Ez": numbers(b"", EXPECTED["a", "Ez"]), b"last": letters()}
    names = struct.pack("<2H3I", 5, 4, 8, 1, 32) + b"".join(name.ljust(8, b"\0") for name in fields)
    structure = octave_array(2, (1, 1), b"a", [(names, 0), *fields.values()])
    data = b"MATLAB 5.0 MAT-file, written by Octave 7.3.0".ljust(124) + b"\0\1IM"
    for variable, _ in letters(b"u"), cell, structure, numbers(b"t", EXPECTED.t):
        packed = zlib.compress(variable)
        data += struct.pack("<2I", 15, len(packed)) + packed if is_compressed else variable
    assert read(data)[0] == EXPECTED
