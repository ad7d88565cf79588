"""A rerun removes what is left of the report before, and never a user's file."""

import hashlib
import json
from pathlib import Path

import pytest

from dehoop import InputError
from dehoop.suite.files.output.report_folders import write_report
from dehoop.suite.study.study_file import load_study
from support import CASE_FILE, STORED

RECORD = "dehoop-files.json"
BARE = {"index.html": b"page", "summary.json": b"{}"}
FULL = {
    "figures/a.png": b"a",
    "figures/a.pdf": b"b",
    "traces/a.csv": lambda stream: stream.write(b"c"),
    "results.csv": b"d",
} | BARE


def held(folder):
    """The files in a folder, but those that every report has."""
    names = {path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if not path.is_dir()}
    return names - {RECORD, "report.md", "junit.xml", *BARE}


@pytest.fixture
def out(tmp_path):
    write_report(tmp_path / "out", FULL, [])
    return tmp_path / "out"


def test_leftovers_go_with_their_empty_folders(out):
    write_report(out, {"figures/b.png": b"a"} | BARE, [])
    assert (held(out), (out / "traces").exists()) == ({"figures/b.png"}, False)


def test_what_a_user_added_edited_or_gave_as_input_stays(out, tmp_path):
    (out / "figures/copy.png").write_bytes(b"a")
    (out / "figures/a.png").write_bytes(b"edited")
    (tmp_path / "link.csv").symlink_to(out / "traces/a.csv")
    for inputs in [tmp_path / "link.csv"], []:
        write_report(out, BARE, inputs)
        assert held(out) == {"figures/copy.png", "figures/a.png", "traces/a.csv"}


def test_nothing_is_removed_through_a_link(out, tmp_path):
    for name in "figures", "results.csv":
        (out / name).rename(tmp_path / name)
        (out / name).symlink_to(tmp_path / name)
    write_report(out, BARE, [])
    assert (held(tmp_path / "figures"), (out / "results.csv").read_bytes()) == ({"a.png", "a.pdf"}, b"d")


def test_a_doctored_record_reaches_nothing_but_a_reports_own_names(out, tmp_path):
    names = ["../x.png", "figures/../../y.png", str(tmp_path / "z.png"), "points/p.json", "notes.txt", "figures/n.txt"]
    (out / "points").mkdir()
    record = json.loads((out / RECORD).read_text())
    for name in names:
        (out / name).write_bytes(b"mine")
        record["sha256"][name] = hashlib.sha256(b"mine").hexdigest()
    (out / RECORD).write_text(json.dumps(record))
    write_report(out, BARE, [])
    assert all((out / name).exists() for name in names)
    assert not (out / "results.csv").exists()


@pytest.mark.parametrize(
    "text", ["", "[]", '{"format": 1, "sha256": 3}', '{"format": 1, "sha256": {"results.csv": []}}']
)
def test_a_damaged_record_removes_nothing(out, text):
    (out / RECORD).write_text(text)
    write_report(out, BARE, [])
    assert len(held(out)) == 4


def test_a_run_that_fails_or_is_killed_leaves_the_leftovers_to_the_next(out, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    with pytest.raises(InputError, match="No space"):
        write_report(out, {"traces/b.csv": fail} | BARE, [])
    with monkeypatch.context() as patch:
        patch.setattr("dehoop.suite.files.output.report_folders._remove_stale", fail)
        with pytest.raises(OSError, match="No space"):
            write_report(out, BARE, [])
    assert len(held(out)) == 4
    write_report(out, BARE, [])
    assert not held(out)


def test_each_command_clears_the_report_of_another(run, case_file):
    Path("study.toml").write_text('case = "dry.toml"\nmethods = ["cagniard"]\n[sweep]\nlower.eps_r = [2, 3]')
    Path("wet.toml").write_text(CASE_FILE)
    run("solve", case_file, "--out", "mine.csv")
    check = ["check", "wet.toml", "mine.csv"]
    before = set()
    for command in ["validate", case_file, "--skip", "meep"], ["study", "study.toml", "--jobs", 1], check, None:
        if command:
            assert run(*command)[0] == 0
        else:
            write_report(Path("out"), BARE, [])
        assert all(name.startswith("points/") for name in before & held("out"))
        assert held("out") != before
        before = held("out")
    assert [name.partition("/")[0] for name in before] == ["points"] * 2


def test_a_report_of_the_first_release_is_written_over_and_loses_no_other_file(run, case_file):
    """It has no record, so its leftover figures cannot be told from the user's, and stay."""
    out, summary = Path("out"), (STORED / "v1-summary.json").read_bytes()
    theirs = ["figures/mine.png", "traces/mine.csv", "results.csv", "notes.txt"]
    leftovers = ["figures/old-traces-near.png", "traces/old-cagniard.csv"]
    for name in *theirs, *leftovers, "index.html", "figures/dry-traces-near.png":
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_text(name)
    (out / "summary.json").write_bytes(summary)
    (out / "report.md").write_text("![Traces](figures/old-traces-near.png)\n")
    assert run("validate", case_file, "--skip", "meep")[0] == 0
    assert (out / "summary.json").read_bytes() != summary
    assert (out / "figures/dry-traces-near.png").read_bytes().startswith(b"\x89PNG")
    # The next run has a record, and removes only what that lists.
    write_report(out, BARE, [])
    assert {name: (out / name).read_text() for name in held(out)} == {name: name for name in (*theirs, *leftovers)}


def test_a_studys_swept_waveforms_are_among_its_inputs(case_file):
    case_file.write_text(CASE_FILE.replace('"gaussian"\nwidth = 0.5e-9', '"sampled"\nfile = "a.csv"'))
    for name in "a.csv", "b.csv":
        case_file.with_name(name).write_text("t/ns,f\n0,0\n1,1\n2,1\n3,0")
    (path := case_file.with_name("study.toml")).write_text(
        'case = "dry.toml"\nmethods = ["cagniard"]\n[sweep]\nsource.file = ["b.csv"]'
    )
    assert [file.name for file in load_study(path).inputs()] == ["dry.toml", "a.csv", "b.csv"]
