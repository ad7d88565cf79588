"""Input past a limit is refused before it is parsed or held, and input within it reads as ever."""

import json
import tomllib
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dehoop
from dehoop.suite.files import text_files
from dehoop.suite.files.cases import toml_sizes
from dehoop.suite.files.cases.waveform_files import read_waveform
from dehoop.suite.files.output import baseline_files
from dehoop.suite.files.output.baseline_files import read_baseline
from dehoop.suite.files.tables import text_tables, trace_files
from dehoop.suite.files.tables.column_lists import SKIPPED
from dehoop.suite.files.tables.table_files import read_table
from dehoop.suite.files.tables.text_rows import count_rows, holds_data
from dehoop.suite.files.tables.trace_files import read_traces
from dehoop.suite.study.study_file import load_study
from support import CASE_FILE, STORED, make_case

quick = settings(derandomize=True, max_examples=200, deadline=None, database=None)
HEAD = CASE_FILE.partition("[[receivers]]")[0]
READERS = {
    "traces": lambda path: read_traces(path, make_case()),
    "waveform": lambda path: read_waveform(path, "C m"),
    "case": dehoop.load_case,
    "study": load_study,
    "baseline": read_baseline,
}


@pytest.fixture
def no_parsing(monkeypatch):
    for module, name in (text_tables, "_parse"), (tomllib, "loads"), (baseline_files, "parse_baseline"):
        monkeypatch.setattr(module, name, lambda *_: pytest.fail("the file was parsed"))
    monkeypatch.setattr(np.lib.format, "read_array", lambda *_, **__: pytest.fail("an array was unpacked"))


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("start", [b"", b"\x89PNG", b"t,a.Ez\n" + b"0,1\n" * 600_000], ids=["zeros", "image", "late"])
def test_binary_content_is_refused_without_holding_it(tmp_path, reader, start):
    with (path := tmp_path / "file").open("wb") as stream:
        stream.write(start)
        stream.truncate(19_000_000)
    tracemalloc.start()
    try:
        with pytest.raises(dehoop.InputError, match=r"is not (a )?text"):
            READERS[reader](path)
        assert tracemalloc.get_traced_memory()[1] < path.stat().st_size / 3
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    ("reader", "start", "repeated", "count", "message"),
    [
        ("traces", "t,a.Ez\r", "0,1\r", 10**7 + 1, "more than 10,000,000 rows"),
        ("traces", "t,a.Ez\n0,1\n", "1", 2 * 10**7 + 1, "line 3: is longer than 20,000,000"),
        ("traces", "t,a.Ez\n0,1\n", "1,", 2 * 10**6, "line 3: has more than 1,000,000 cells"),
        ("traces", "t ", "1 ", 2 * 10**6, "line 1: has more than 1,000,000 cells"),
        ("traces", "t,c.Ez\n", "0,1\n", 5, "line 1: 'c.Ez': unknown receiver"),
        ("waveform", "t,f\n", "0,1\n", 10**5 + 1, "more than 100,000 rows"),
        ("waveform", "t,f,g\n", "0,1,2\n", 5, "line 1: has 2 columns beside the time"),
        ("case", HEAD, '[[ "Receivers" ]]\n', 10**5 + 1, "receivers: there are 100,001"),
        ("case", "receivers = [", "{r=1}, # one\n", 10**5 + 1, "receivers: there are 100,001"),
        ("case", "", "a=1\n", 10**6, "more than 600,000 keys"),
        ("study", "sweep.lower.eps_r = [", "1,", 10**5 + 1, "a list of more than 100,000"),
        ("baseline", "[", "1,", 5, "no JSON object"),
        ("baseline", '{"data": [', "1,", 5, "lacks 'schema'"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_too_much_is_refused_unparsed(tmp_path, no_parsing, encoding, reader, start, repeated, count, message):
    (tmp_path / "file").write_bytes((start + repeated * count).encode(encoding))
    with pytest.raises(dehoop.InputError, match=message):
        READERS[reader](tmp_path / "file")


def test_a_long_waveform_in_an_archive_is_not_unpacked(tmp_path, no_parsing):
    np.savez(tmp_path / "pulse.npz", t=np.arange(10**5 + 1), f=np.ones(10**5 + 1))
    with pytest.raises(dehoop.InputError, match="more than 100,000 times"):
        read_waveform(tmp_path / "pulse.npz", "C m")


def test_comments_and_blank_lines_are_no_rows_wherever_the_pieces_are_cut(tmp_path, monkeypatch):
    monkeypatch.setattr(trace_files, "MOST_SAMPLES", 3)
    text = "Title\r\n\r\nt,a.Ez\r\n0,1\r\n# note\r\n\r\n1,2\r\n,\r\n2,3\r\n"
    for piece in range(1, 20):
        monkeypatch.setattr(text_files, "_PIECE", piece)
        (path := tmp_path / "file").write_bytes(text.encode())
        assert READERS["traces"](path) == dehoop.Traces([0, 1, 2], {("a", "Ez"): [1, 2, 3]})
        for changed, message in (text + "3,4", "more than 3 rows"), (text.replace("2,3", "2,x"), "line 9: a.Ez"):
            path.write_bytes(changed.encode())
            with pytest.raises(dehoop.InputError, match=message):
                READERS["traces"](path)


@quick
@given(st.text("a\r\né€😀"), st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]), st.integers(4, 9))
def test_text_in_pieces_is_the_text_as_a_whole(tmp_path_factory, text, encoding, piece):
    (path := tmp_path_factory.getbasetemp() / "pieces").write_bytes(text.encode(encoding))
    expected = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text_files, "_PIECE", piece)
        file = text_files.open_text(path, 10**6)
        assert file.read() == expected == "\n".join(block for _, block in file.blocks(10**6))


@quick
@given(st.lists(st.sampled_from(["\n", " ", ",", '"', "#", "//", "1", "-", "nan", "#N/A"])).map("".join))
def test_the_quick_count_of_rows_is_exact(block):
    assert count_rows(block) == sum(map(holds_data, block.split("\n")))


@pytest.mark.parametrize(
    "title",
    ['"a\\",{[{"', "'[{,{\\'", '"""\n[[a]]\n""\\""",{\n[[a]]""""', "'''\n[[a]]\n'',{''''", "'' # [{,{\n#[[a]]"],
    ids=range(5),
)
@pytest.mark.parametrize("inline", [False, True])
def test_strings_and_comments_hold_no_receivers(case_file, monkeypatch, title, inline):
    def write(count):
        keys = [(f'name = "[{{#{index}"', "r = 1", "z = 1") for index in range(count)]
        listed = "receivers = [" + "".join(f"{{{', '.join(key)}}},\n" for key in keys) + "]"
        headed = "".join("\n".join(["[[receivers]]", *key, ""]) for key in keys)
        head = HEAD.replace('"Dry ground"', f"{title}\n{listed}" if inline else title)
        case_file.write_text(head if inline else head + headed)
        return case_file

    monkeypatch.setattr(toml_sizes, "MOST_RECEIVERS", 3)
    assert len(dehoop.load_case(write(3)).receivers) == 3
    with pytest.raises(dehoop.InputError, match="there are 4; must be 1 to 3"):
        dehoop.load_case(write(4))


@pytest.mark.parametrize(
    "ground",
    [
        "[[layers]]\nthickness = 0.1\n[[layers]]\nThickness=0.2\n",
        "[[layers]]\nthickness = 0.1\ndebye = [{ delta_eps = 1, tau = 1e-9 }, { delta_eps = 1, tau = 1e-8 }]\n",
        "[[lower.debye]]\ndelta_eps = 1\ntau = 1e-9\n",
    ],
)
def test_layers_and_poles_are_not_counted_as_receivers(case_file, monkeypatch, ground):
    monkeypatch.setattr(toml_sizes, "MOST_RECEIVERS", 1)
    case_file.write_text(CASE_FILE + ground)
    assert not dehoop.load_case(case_file).stack.is_two_lossless_media
    case_file.write_text(CASE_FILE + ground + '[[receivers]]\nname = "far"\nr = 3\nz = 1')
    with pytest.raises(dehoop.InputError, match="there are 2; must be 1 to 1"):
        dehoop.load_case(case_file)


def test_an_archive_has_room_for_six_components_at_the_most_receivers(tmp_path):
    def columns_seen(count):
        np.savez(tmp_path / "wide.npz", t=[0.0, 1.0], fields=np.zeros((2, count), np.int8))
        seen = []
        read_table(tmp_path / "wide.npz", lambda header: seen.extend(header.columns) or [SKIPPED] * len(seen), 2)
        return len(seen)

    assert columns_seen(600_000) == 600_001
    with pytest.raises(dehoop.InputError, match="more columns than the limit of 600,001"):
        columns_seen(600_001)


def test_a_baseline_may_be_sorted_on_one_line_and_in_utf_16(tmp_path, monkeypatch):
    stored = STORED / "v1-summary.json"
    expected = read_baseline(stored)
    (tmp_path / "file").write_text("\n " + json.dumps(json.loads(stored.read_text()), sort_keys=True), "utf-16")
    monkeypatch.setattr(text_files, "_PIECE", 6)
    assert read_baseline(tmp_path / "file") == expected
