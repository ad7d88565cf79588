"""A damaged or oversized file is refused with a message, or read as a run. Nothing else may happen."""

import re
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openems.stored_runs import FOLDER, added, box, case_of, edited, read

from dehoop import InputError
from dehoop.fdtd_compare.openems import elements, model_file

quick = settings(derandomize=True, max_examples=100, deadline=None, database=None)
WORDS = [
    "",
    "0",
    "-1",
    "2",
    "1e-320",
    "1e-30",
    "1e29",
    "-1e29",
    "1e999",
    "nan",
    "1,2",
    "0,0,0",
    "x",
    "&a;",
    "\x01",
    "٣",
]
NUMBER = re.compile(r"(?<![\w.])-?\d[\d.]*(?:e[-+]?\d+)?")


@pytest.fixture(scope="module")
def copies(tmp_path_factory):
    return shutil.copytree(FOLDER, tmp_path_factory.mktemp("openems") / "runs")


def read_with(path, content):
    """Read a run with one file's content replaced. Unless refused, it has a finite source and increasing times."""
    original = path.read_bytes()
    path.write_bytes(content)
    try:
        run = read(path.parent)
    except InputError as error:
        message = str(error)
    else:
        assert np.isfinite(case_of(run).source.amplitude)
        assert all((np.diff(recording.traces.t) > 0).all() for recording in run.recordings)
        return
    finally:
        path.write_bytes(original)
    assert str(path.parent) in message
    assert len(message) < 2000


@quick
@given(name=st.sampled_from(["fine", "magnetic", "debye_film", "python"]), word=st.sampled_from(WORDS), data=st.data())
def test_any_attribute_may_be_anything(copies, name, word, data):
    text = (copies / name / "model.xml").read_text()
    start, end = data.draw(st.sampled_from([match.span(1) for match in re.finditer(r'="([^"]*)"', text)]))
    read_with(copies / name / "model.xml", (text[:start] + word + text[end:]).encode())


@quick
@given(file=st.sampled_from(["model.xml", "E", "et"]), word=st.sampled_from(WORDS), data=st.data())
def test_any_number_may_be_anything(copies, file, word, data):
    text = (copies / "fine" / file).read_text()
    start, end = data.draw(st.sampled_from([match.span() for match in NUMBER.finditer(text)]))
    read_with(copies / "fine" / file, (text[:start] + word + text[end:]).encode())


@pytest.mark.filterwarnings("ignore:.*is not UTF-8")
@quick
@given(file=st.sampled_from(["model.xml", "E", "et"]), patch=st.binary(max_size=4), data=st.data())
def test_any_bytes_may_be_lost_or_replaced(copies, file, patch, data):
    content = (copies / "fine" / file).read_bytes()
    start, lost = data.draw(st.integers(0, len(content))), data.draw(st.sampled_from([0, 1, 30, 300, 10**6]))
    read_with(copies / "fine" / file, content[:start] + patch + content[start + lost :])


@pytest.mark.parametrize("entity", ['"2"', 'SYSTEM "value.txt"'])
def test_entities_are_never_expanded(tmp_path, entity):
    doctype = ("<openEMS>", f"<!DOCTYPE openEMS [<!ENTITY e {entity}>]>\n<openEMS>")
    with pytest.raises(InputError, match="line 2: has a DOCTYPE"):
        read(edited(tmp_path, "fine", doctype, ('Epsilon="2"', 'Epsilon="&e;"')))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("<Properties>", "<a>" * 40 + "<Properties>"), "30 deep"),
        (("<Properties>", "<a/>" * 500 + "<Properties>"), "limit of 400 elements"),
        (("<XLines>", "<XLines>" + "0," * 100_000), "more than 100,000 lines"),
        (added("Metal", box((0, 0, 0), (1, 1, 1)) * 50), "53 shapes, over the limit of 50"),
    ],
)
def test_limits(tmp_path, monkeypatch, change, message):
    monkeypatch.setattr(elements, "_MOST_ELEMENTS", 400)
    monkeypatch.setattr(model_file, "_MOST_SHAPES", 50)
    with pytest.raises(InputError, match=message):
        read(edited(tmp_path, "fine", change))


@pytest.mark.parametrize("file", ["model.xml", "E", "et"])
def test_a_huge_file_is_refused_unread(tmp_path, file):
    folder = edited(tmp_path, "fine")
    with (folder / file).open("ab") as stream:
        stream.truncate(300_000_000)
    with pytest.raises(InputError, match="has 300 MB, over the limit"):
        read(folder)


def test_the_unfinished_line_of_a_stopped_run_is_dropped(tmp_path):
    folder = edited(tmp_path, "fine")
    (folder / "E").write_bytes((folder / "E").read_bytes()[:-5])
    assert np.array_equal(case_of(read(folder)).times, case_of(read("fine")).times[:-1])


def test_a_signal_from_another_run_is_refused(tmp_path):
    folder = edited(tmp_path, "fine")
    shutil.copy(FOLDER / "graded" / "et", folder)
    with pytest.raises(InputError, match="the files are of different runs"):
        read(folder)


def test_a_probes_first_interval_may_be_tiny(tmp_path):
    second = (FOLDER / "fine" / "E").read_text().splitlines()[5].split()[0]
    with pytest.raises(InputError, match="the files are of different runs"):
        read(edited(tmp_path, "fine", (second, "1e-320"), file="E"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows_are_the_same(tmp_path, encoding):
    folder = edited(tmp_path, "fine")
    for path in folder.iterdir():
        path.write_text(path.read_text(), encoding, newline="\r\n")
    one, other = read(folder).recordings[0], read("fine").recordings[0]
    assert (one.traces, one.case.source) == (other.traces, other.case.source)
